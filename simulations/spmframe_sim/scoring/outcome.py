"""One fit against its truth, reduced to the few numbers that are kept."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from spmframe import Fit
from spmframe.advice import is_overfished, is_overfishing
from spmframe.registry import find
from spmframe_sim.operating.interface import World
from spmframe_sim.scoring.montecarlo import RANKS

LEVELS = (50, 80, 95)
QUANTITY_FIELDS = ("truth", "median", *(f"{end}_{level}" for level in LEVELS for end in ("lower", "upper")), "rank")
DECISION_FIELDS = ("zone_correct", "p_overfished", "overfished", "p_overfishing", "overfishing")


def in_year(values: xr.Dataset, name: str, year: int) -> np.ndarray | None:
    """A quantity of a posterior or a truth, flattened; None if there is no such single number in that year."""
    variables = values.variables
    found = variables.get(f"{name}_by_year", variables.get(name))
    if found is None or any(size > 1 for dim, size in found.sizes.items() if dim not in ("chain", "draw", "year")):
        return None
    numbers = found.values
    if "year" in found.dims:
        numbers = numbers.take(year - variables["year"].values[0], axis=found.dims.index("year"))
    # A Model's r is that of its last catch year, which a horizon puts after the assessment.
    productivity = in_year(values, "productivity", year) if name == "r" else None
    return np.ravel(numbers) * (1.0 if productivity is None else productivity)


def pooled(fit: Fit, name: str, year: int) -> np.ndarray:
    """The draws of all of a fit's members."""
    return np.concatenate([np.asarray(in_year(member.posterior, name, year)) for member in fit.members])


def comparable(fit: Fit, world: World, name: str, year: int) -> bool:
    """Whether both have the quantity, and mean the same by it: Fox's r is not Schaefer's."""
    of_curve = name in find("dynamics", fit.model.dynamics).parameters
    if of_curve and fit.model.dynamics != world.dynamics:
        return False
    return all(in_year(values, name, year) is not None for values in (world.truth, fit.posterior))


def estimates(fit: Fit, world: World, names: Sequence[str], year: int, rng: np.random.Generator) -> dict[str, Any]:
    """For each quantity: the truth, the median or a maximum's estimate, the central intervals, and the rank."""
    tails = [0.5 + sign * level / 200 for level in LEVELS for sign in (-1, 1)]
    found = {}
    for name in names:
        draws, truth = pooled(fit, name, year), _true(world, name, year)
        values = [truth, *np.quantile(draws, [0.5, *tails]).tolist(), rank(draws, truth, rng)]
        if best := fit.tree.children.get("point_estimate"):
            values[1] = float(np.asarray(in_year(best.to_dataset(), name, year)).item())
        if np.isnan(draws).any() or not np.isfinite(values).all():
            raise ArithmeticError(f"the estimate of {name}, or its interval, is not finite")
        found[name] = dict(zip(QUANTITY_FIELDS, values, strict=True))
    return found


def rank(draws: np.ndarray, truth: float, rng: np.random.Generator) -> int:
    """How many of 99 draws are below the truth, with ties broken at random (Talts et al. 2018).

    The draws are evenly spaced, and so close to independent. Under a calibrated posterior each rank is equally likely.
    """
    thinned = draws[np.linspace(0, len(draws) - 1, RANKS - 1).round().astype(int)]
    return int((thinned < truth).sum() + rng.integers((thinned == truth).sum() + 1))


def decisions(fit: Fit, world: World, year: int) -> dict[str, float]:
    """The Kobe zone is right if the one with the most draws is the true one."""
    ratios = pooled(fit, "B_Bmsy", year), pooled(fit, "H_Hmsy", year)
    if np.isnan(ratios).any():
        raise ArithmeticError("some draws of the status are not numbers")
    overfished, overfishing = is_overfished(ratios[0]), is_overfishing(ratios[1])
    truth = is_overfished(_true(world, "B_Bmsy", year)), is_overfishing(_true(world, "H_Hmsy", year))
    correct = np.bincount(overfished + 2 * overfishing).argmax() == truth[0] + 2 * truth[1]
    values = correct, overfished.mean(), truth[0], overfishing.mean(), truth[1]
    return dict(zip(DECISION_FIELDS, map(float, values), strict=True))


def _true(world: World, name: str, year: int) -> float:
    return float(np.asarray(in_year(world.truth, name, year)).item())
