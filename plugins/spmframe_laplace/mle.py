"""Maximum likelihood as a Sampler (Kitakado and Nishida 2011)."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from spmframe import InputError
from spmframe.errors import whole_number
from spmframe.interfaces import Draws, Sampler, Settings, Target
from spmframe.mixing import Mixing
from spmframe_laplace.drawing import draw
from spmframe_laplace.integrated import IntegratedLikelihood, Point
from spmframe_laplace.maximum import NEGLIGIBLE, Maximum
from spmframe_laplace.ridge import Ridge
from spmframe_laplace.search import search
from spmframe_laplace.uncertainty import Estimate, Normal, estimates

if TYPE_CHECKING:
    import xarray as xr

FEWEST_DRAWS = 2000
# More irregular draws than this can move the end of a 95% interval anywhere.
IRREGULAR_SHARE = 0.025
# Half the 95% point of chi-squared with one degree of freedom: the data cannot rule out a maximum this close.
RIVAL_MARGIN = 1.92
WITHOUT_PRIORS = (
    "This is a maximum-likelihood fit: the priors' densities were left out. Fixed values and hard bounds hold."
)
WITH_PRIORS = (
    "This is a posterior mode: the priors' densities were included, on each parameter's own scale. It has no AIC."
)
APPROXIMATE = "Probabilities, intervals and projections come from draws that follow the likelihood's profile."


class MaximumLikelihood(Sampler):
    """The maximum of the likelihood, with the states integrated out by Laplace's approximation.

    It climbs from several `starts`. With `priors`, it maximises the likelihood times the priors' densities.
    The draws follow the likelihood (see `drawing`), with any parameter that is on a bound held there.
    In continuous time it gives SPiCT's estimates and normal approximation; `defaults = "spict"` implies `priors`.
    """

    name = "mle"
    thread_safe = True
    maximises = True

    def __init__(self, starts: int = 5, priors: bool = False) -> None:
        if not isinstance(priors, bool):
            raise InputError(f"priors is {priors!r}. It must be True or False; the priors themselves go in the Model.")
        self.starts, self.priors = whole_number("starts", starts, 1), priors

    def sample(self, target: Target, settings: Settings) -> Draws:
        if own := target.maximum(settings, self.starts, self.priors):
            return own
        rng = np.random.Generator(np.random.SFC64(settings.seed))
        target, maximum, normal, ridge, heights = search(target, self.priors, self.starts, rng, settings)
        found = estimates(target, maximum, normal)
        positions, irregular = draw(target, self.priors, ridge, max(settings.min_ess, FEWEST_DRAWS), rng)
        return Draws(
            target,
            positions[None],
            failures=list(_failures(normal, found)),
            warnings=[*_cautions(found, heights), *_unbounded(ridge, target), *_irregular(irregular)],
            notices=[f"{WITH_PRIORS if self.priors else WITHOUT_PRIORS} {APPROXIMATE}"],
            mixing=_independent,
            details=self._details(target, maximum, heights),
            groups=_Groups(target, maximum, found),
            kind="likelihood",
            estimate=maximum.point.position,
        )

    def _details(self, target: Target, maximum: Maximum, heights: list[float]) -> dict[str, Any]:
        value, size = maximum.point.value, target.n_parameters
        details = {"priors_included": self.priors, "n_parameters": size, "starts": heights}
        if not self.priors:
            return details | {"log_likelihood": value, "AIC": 2 * size - 2 * value}
        return details | {"log_likelihood": _without_priors(target, maximum.point), "log_posterior": value}


def _without_priors(target: Target, point: Point) -> float:
    """Priors that bear on no state only add to the integrated likelihood. Others need the states integrated again."""
    (both, slopes), (alone, own) = (target.likelihood(each).gradients(point.position[None]) for each in (True, False))
    if np.allclose(slopes[0, target.n_parameters :], own[0, target.n_parameters :], rtol=0, atol=1e-12):
        return float(point.value + alone[0] - both[0])
    return IntegratedLikelihood(target.likelihood()).height(point.parameters)


def _failures(normal: Normal, found: Mapping[str, Estimate]) -> Iterator[str]:
    if normal.shortfall > NEGLIGIBLE:
        yield f"The optimiser stopped {normal.shortfall:.2g} in log-likelihood short of a maximum. Try more starts."
    lost = [name for name, each in found.items() if math.isnan(each.estimate)]
    if lost or len(normal.flat):
        cause = "The Hessian is singular" if len(normal.flat) else "The likelihood has no maximum inside the bounds"
        yield (
            f"{cause}, so the data alone do not give {', '.join(lost) or 'every parameter'}. "
            "Fix a parameter, or use the priors with a Bayesian sampler."
        )


def _cautions(found: Mapping[str, Estimate], heights: list[float]) -> Iterator[str]:
    if held := [f"{name} is {each.flag}, {each.estimate:g}" for name, each in found.items() if "at its" in each.flag]:
        yield (
            f"The estimate is on a boundary: {'; '.join(held)}. The other standard errors and the draws take that as "
            "known, and so understate the uncertainty."
        )
    if vague := [name for name, each in found.items() if each.se > each.estimate > 0]:
        yield f"The standard error exceeds the estimate of {', '.join(vague)}. The draws are poor: use a profile."
    gaps = [heights[0] - height for height in heights[1:]]
    if close := [gap for gap in gaps if 0.05 < gap < RIVAL_MARGIN]:
        yield f"Another start ended only {close[0]:.2f} lower in log-likelihood: there may be a second maximum."
    elif gaps and gaps[0] > 0.05:
        yield f"Only one of {len(heights)} starts reached this maximum, so there may be a higher one. Try more starts."


def _unbounded(ridge: Ridge, target: Target) -> Iterator[str]:
    for side, end in (("below", ridge.nodes[0]), ("above", ridge.nodes[-1])) if ridge.lead is not None else ():
        if ridge.lead is not None and end.root**2 / 2 < RIVAL_MARGIN:
            name, value = target.names[ridge.lead], target.values(end.point.position[None])[0, ridge.lead]
            yield (
                f"The data do not bound {name} from {side}: at {value:.4g} the log-likelihood is only "
                f"{end.root**2 / 2:.2f} lower. The draws stop there, and so do the intervals of all that depends on it."
            )


def _irregular(share: float) -> Iterator[str]:
    if share > IRREGULAR_SHARE:
        yield (
            f"The likelihood is far from normal in more than one direction, for {share:.0%} of the draws. Intervals, "
            "probabilities and advice may understate the uncertainty: check a profile, or use a Bayesian sampler."
        )


def _independent(values: np.ndarray) -> Mixing:
    return Mixing(np.full(len(values), float(values[0].size)), np.full(len(values), np.nan))


class _Groups(Mapping[str, "xr.Dataset"]):
    """Each is made when it is asked for, which a refit in a study seldom does."""

    def __init__(self, target: Target, maximum: Maximum, found: Mapping[str, Estimate]) -> None:
        columns = zip(Estimate._fields, zip(*found.values(), strict=True), strict=True)
        self._parts: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
            "estimates": ({name: ("quantity", list(column)) for name, column in columns}, {"quantity": list(found)}),
            "maximum": ({"coordinate": ("parameter", maximum.point.parameters)}, {"parameter": list(target.names)}),
        }

    def __getitem__(self, name: str) -> xr.Dataset:
        import xarray as xr

        return xr.Dataset(*self._parts[name])

    def __contains__(self, name: object) -> bool:
        return name in self._parts

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)
