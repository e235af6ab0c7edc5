"""One estimate against its truth, reduced to the few numbers that are kept."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from spmframe import Fit
from spmframe.advice import is_overfished, is_overfishing
from spmframe.registry import find
from spmframe_sim.management.methods import draws_of
from spmframe_sim.operating.interface import World
from spmframe_sim.scoring.montecarlo import LEVELS, RANKS
from spmframe_sim.scoring.trajectories import in_years, posteriors

QUANTITIES = (
    *("K", "r", "MSY", "Bmsy", "Hmsy", "Bmsy_K", "B", "H", "depletion", "B_Bmsy", "H_Hmsy", "initial_depletion"),
    *("q", "observation_sd", "process_sd", "productivity", "catch_sd", "fishing_sd"),
)
STATUS = ("B_Bmsy", "H_Hmsy")
QUANTITY_FIELDS = ("truth", "median", *(f"{end}_{level}" for level in LEVELS for end in ("lower", "upper")), "rank")
DECISION_FIELDS = ("zone_correct", "p_overfished", "overfished", "p_overfishing", "overfishing")


class Estimates(NamedTuple):
    """By quantity: draws, or a point estimate as a single one; and the number to report, where that is no median."""

    draws: Mapping[str, np.ndarray]
    best: Mapping[str, float]

    @classmethod
    def of_fit(cls, fit: Fit, names: Sequence[str], year: int) -> Estimates:
        maximum = fit.group("point_estimate")
        best = {name: _number(maximum, name, year) for name in names} if maximum is not None else {}
        parts = posteriors(fit)
        return cls({name: pooled(parts, name, year) for name in (*names, *STATUS)}, best)

    @classmethod
    def of_method(cls, returned: Any, year: int) -> Estimates:
        return cls(draws_of(returned, year), {})


def in_year(values: xr.Dataset, name: str, year: int) -> np.ndarray | None:
    """A quantity of a posterior or a truth, flattened; None if there is no such single number in that year."""
    variables = values.variables
    found = variables.get(f"{name}_by_year", variables.get(name))
    if found is None or any(size > 1 for dim, size in found.sizes.items() if dim not in ("chain", "draw", "year")):
        return None
    return in_years(values, name, np.array([year])).ravel()


def pooled(parts: Sequence[xr.Dataset], name: str, year: int) -> np.ndarray:
    """The draws of all of a fit's `posteriors`."""
    return np.concatenate([np.asarray(in_year(each, name, year)) for each in parts])


def comparable(fit: Fit, world: World, name: str, year: int) -> bool:
    """Whether both have the quantity, and mean the same by it: Fox's r is not Schaefer's."""
    of_curve = name in find("dynamics", fit.model.dynamics).parameters
    if of_curve and fit.model.dynamics != world.dynamics:
        return False
    return all(in_year(values, name, year) is not None for values in (world.truth, fit.posterior))


def estimates(
    found: Estimates, world: World, names: Sequence[str], year: int, rng: np.random.Generator
) -> dict[str, Any]:
    """For each quantity: the truth, the median or a maximum's estimate, and from draws the intervals and the rank."""
    tails = [0.5 + sign * level / 200 for level in LEVELS for sign in (-1, 1)]
    fields = {}
    for name in names:
        draws, truth = found.draws[name], _number(world.truth, name, year)
        values = [truth, found.best.get(name, float(np.median(draws)))]
        values += [*np.quantile(draws, tails).tolist(), rank(draws, truth, rng)] if draws.size > 1 else []
        if np.isnan(draws).any() or not np.isfinite(values).all():
            raise ArithmeticError(f"the estimate of {name}, or its interval, is not finite")
        fields[name] = dict(zip(QUANTITY_FIELDS, values, strict=False))
    return fields


def rank(draws: np.ndarray, truth: float, rng: np.random.Generator) -> int:
    """How many of 99 draws are below the truth, with ties broken at random (Talts et al. 2018).

    The draws are evenly spaced, and so close to independent. Under a calibrated posterior each rank is equally likely.
    """
    thinned = draws[np.linspace(0, len(draws) - 1, RANKS - 1).round().astype(int)]
    return int((thinned < truth).sum() + rng.integers((thinned == truth).sum() + 1))


def decisions(found: Estimates, world: World, year: int) -> dict[str, float]:
    """As far as status was estimated. The Kobe zone is right if the one with the most draws is the true one."""
    fields, verdicts = dict[str, float](), []
    for name, ratio, holds in zip(("overfished", "overfishing"), STATUS, (is_overfished, is_overfishing), strict=True):
        if ratio in found.draws:
            if np.isnan(found.draws[ratio]).any():
                raise ArithmeticError("some draws of the status are not numbers")
            verdicts.append(holds(found.draws[ratio]))
            fields |= {f"p_{name}": float(verdicts[-1].mean()), name: float(holds(_number(world.truth, ratio, year)))}
    if len(verdicts) == 2 and len({each.size for each in verdicts} - {1}) < 2:
        likeliest = np.bincount(verdicts[0] + 2 * verdicts[1]).argmax()
        fields["zone_correct"] = float(likeliest == fields["overfished"] + 2 * fields["overfishing"])
    return fields


def _number(values: xr.Dataset, name: str, year: int) -> float:
    return float(np.asarray(in_year(values, name, year)).item())
