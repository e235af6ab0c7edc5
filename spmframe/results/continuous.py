"""What a fit in continuous time holds, and what there is to say of it."""

import json
from collections.abc import Callable, Iterator
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np
import xarray as xr

from spmframe.model.coordinates.continuous.advice import ices_advice
from spmframe.model.coordinates.continuous.normal import NormalTarget
from spmframe.model.coordinates.continuous.target import FineTarget
from spmframe.model.equations.continuous import draws as naming
from spmframe.model.equations.continuous.trajectory import Path
from spmframe.model.equations.draws import draw_coords
from spmframe.model.specification.problem import Problem
from spmframe.results.contents import Contents
from spmframe.results.tables import ADVICE, GRID, levels

# The quantiles along the grid are of at most so many draws.
MOST_ON_GRID = 2000
HARDLY_BOUND = "The data hardly bound"


class FineContents(Contents):
    """Beside the usual groups: the states on the `grid`, the fit to the `catches`, and the ICES rule's `advice`."""

    _target: FineTarget
    _path: Path

    @cached_property
    def not_held(self) -> list[str]:
        return []

    def _makers(self) -> dict[str, Callable[[], xr.Dataset | None]]:
        return super()._makers() | {GRID: self._grid, "catches": self._catches, ADVICE: self._advice}

    def _named(self, path: Path, chains: int) -> xr.Dataset:
        found = naming.named_draws(self._target.equations, path, chains)
        if isinstance(self._target, NormalTarget):
            best = {name: float(each[0]) for name, each in self._target.estimate.scalars.items() if each[0] == each[0]}
            free = [slot.name for slot in self._problem.free if slot.label is None]
            found.attrs["linearised"] = json.dumps({"free": free, "estimates": best})
        return found

    def _prior(self) -> None:
        """The catches are data here, so there is no prior given them."""

    def _coordinates(self) -> xr.Dataset:
        """The parameters alone: the latents would be twenty times the size of all the rest."""
        position = ("chain", "draw", "coordinate"), self._draws.positions[..., : self._target.n_parameters].copy()
        coords = draw_coords(*self._shape) | {"parameter": list(self._target.names)}
        return xr.Dataset({"position": position}, coords, {"pad_to": self._pad_to})

    @cached_property
    def _observations(self) -> xr.Dataset:
        return naming.observations(self._target.equations)

    @cached_property
    def _index_values(self) -> list[np.ndarray]:
        return naming.index_values(self._target.equations, self._path, np.random.default_rng([self._seed, 1]))

    def _grid(self) -> xr.Dataset:
        target, grid, ends = self._target, self._target.equations.fine.grid, levels(0.95)
        if isinstance(target, NormalTarget):
            best, errors = naming.on_grid(target.estimate), target.grid_errors()
            scores = np.array([[NormalDist().inv_cdf(each)] for each in ends.values()])
            found = {name: best[name] * np.exp(scores * np.minimum(np.nan_to_num(errors[name]), 20)) for name in best}
        else:
            rows = self._draws.positions.reshape(-1, target.dimension)
            drawn = target.gathered(naming.on_grid, rows[:: -(-len(rows) // MOST_ON_GRID)])
            found = {name: np.quantile(each, list(ends.values()), axis=0) for name, each in drawn.items()}
        variables = {name: (("level", "time"), each[:, : grid.size]) for name, each in found.items()}
        return xr.Dataset(variables, {"level": list(ends), "time": grid.times(grid.size)})

    def _catches(self) -> xr.Dataset:
        catches, ends = self._target.equations.fine.catches, levels(0.95)
        fitted = np.quantile(self._path.fitted["catch"][:, : catches.time.size], list(ends.values()), axis=0)
        given = {"observed": ("start", np.exp(catches.log_value)), "duration": ("start", catches.duration)}
        return xr.Dataset(
            given | {"fitted": (("level", "start"), fitted)}, {"level": list(ends), "start": catches.time}
        )

    def _advice(self) -> xr.Dataset:
        with np.errstate(all="ignore"):
            return xr.Dataset(ices_advice(self._draws))


def stated_priors(problem: Problem) -> list[tuple[str, Any, bool]]:
    """Those that are on no parameter. SPiCT's on a fixed shape or an absent effort's sd are only constants."""
    fine = problem.continuous
    assert fine
    added = [each for each in fine.added if not (each.is_default and each.title in ("m", "observation_sd"))]
    stated: list[Any] = [*filter(None, (fine.initial_depletion, fine.initial_F)), *added, *fine.status]
    return [(each.title, each.stated, each.is_default) for each in stated]


def notices(target: FineTarget, path: Path) -> Iterator[str]:
    fine, is_estimate = target.equations.fine, isinstance(target, NormalTarget)
    if fine.wide and not is_estimate:
        yield (
            f"SPiCT has no prior on {', '.join(fine.wide)}. A posterior needs one, so each has a wide default, which "
            "`Fit.priors()` lists."
        )
    if target.problem.model.defaults != "spict":
        return
    if "season" in path.labelled:
        yield (
            "As in SPiCT, the ICES advice scales the F of the advice interval's first instant to its target, season "
            "and all, so the year's mean F is not that target: the advice's mean_F_over_target says by how much."
        )
    if fine.stochastic and "m" in path.scalars and np.median(path.scalars["m"]) < 1:
        yield (
            "The shape m is below 1, where the stochastic reference points have no derivation. As in SPiCT they are "
            'used all the same. reference_points = "deterministic" gives the others.'
        )


def warnings(target: FineTarget, path: Path) -> Iterator[str]:
    best = target.estimate if isinstance(target, NormalTarget) else path
    if target.equations.fine.stochastic:
        yield from _of_undefined_points(best, best is not path, target.problem.model.defaults == "spict")
    if best is path and (loose := _hardly_bound(target, path)):
        yield (
            f"{HARDLY_BOUND} {', '.join(loose)}. SPiCT has no prior there, and with none the posterior may not "
            "be proper. Status and the TAC rest on a wide default, and may be too hopeful. Give priors of your own."
        )


def _hardly_bound(target: FineTarget, path: Path) -> list[str]:
    """The wide parameters that have a 95% limit further from their median, in the log, than their prior's sd."""
    low, middle, high = np.log(np.quantile(path.free, list(levels(0.95).values()), axis=0))
    reaches = zip(target.problem.free, np.maximum(middle - low, high - middle), strict=True)
    wide = target.equations.fine.wide
    return [slot.title for slot, reach in reaches if slot.title in wide and reach > slot.stated.get("log_sd", np.inf)]


def _of_undefined_points(path: Path, is_estimate: bool, spict: bool) -> Iterator[str]:
    names = {"Bmsy": "Bmsy", "Hmsy": "Fmsy", "MSY": "MSY"}
    shares = {shown: np.isnan(path.scalars[f"{name}_stochastic"]).mean() for name, shown in names.items()}
    if (share := max(shares.values())) <= 0.001:
        return
    where = "at the estimate" if is_estimate else f"in {share:.1%} of the draws"
    low = "" if spict else ", or the shape is 1 or less"
    outcome = "Status and advice there are against the deterministic ones."
    if kept := [name for name, each in shares.items() if not each]:
        outcome = (
            f"As in SPiCT, the stochastic {' and '.join(kept)} stay{'s' * (len(kept) == 1)} in use, which is hard to "
            'defend; the rest are deterministic. Set reference_points = "deterministic".'
        )
    yield (
        f"The stochastic reference points are undefined {where}: process_sd² is so large beside Fmsy that one of "
        f"them is negative{low}. {outcome}"
    )
