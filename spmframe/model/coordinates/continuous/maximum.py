"""SPiCT's estimate: the maximum of Laplace's approximation, with its standard errors and what there is to say of it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from spmframe.errors import InputError
from spmframe.interfaces import Draws, Settings
from spmframe.mixing import Mixing
from spmframe.model.coordinates.continuous.climbing import Peak, climb, peak_at
from spmframe.model.coordinates.continuous.marginal import Marginal, Points
from spmframe.model.coordinates.continuous.normal import NormalTarget
from spmframe.model.coordinates.continuous.starts import starts
from spmframe.model.coordinates.transforms import unconstrain
from spmframe.model.equations.continuous.assembly import FineEquations
from spmframe.model.equations.continuous.draws import by_title
from spmframe.model.specification.options import sd_name

FEWEST_DRAWS = 2000
# In the objective: where a climb hands over to Newton's method, and a difference between maxima of no meaning.
NEARLY, NEGLIGIBLE, SAME = 1e-5, 1e-4, 0.02
# Half the 95% point of chi-squared with one degree of freedom: the data cannot rule out a maximum this close.
RIVAL_MARGIN = 1.92
# A climb that ends on a steeper slope has run into a pole.
STEEP = 1.0
WITH_PRIORS = "The priors count, each as a density of the logarithm, so it has no AIC."
WITHOUT_PRIORS = (
    "The priors were left out, but for those of the first biomass and F. Fixed values and hard bounds hold."
)
POLE = (
    "The objective has no minimum that any start could reach: it falls without limit where the states' mode is about "
    "to vanish, and Laplace's approximation breaks down. SPiCT calls this false convergence."
)


def maximum(
    equations: FineEquations, count: int, priors: bool, settings: Settings, earlier: np.ndarray | None
) -> Draws:
    """With `defaults = "spict"` the priors always count, and the estimate is that from SPiCT's start, if it has one."""
    spict = equations.problem.model.defaults == "spict"
    equations, rng = equations.as_likelihood(priors or spict), np.random.Generator(np.random.SFC64(settings.seed))
    settings.progress("Maximising", 0.05)
    remedy = _remedy(equations, priors or spict)
    marginal, begun = Marginal(equations), starts(equations, count, rng, equations.random_start)
    if earlier is not None:
        begun = begun._replace(parameters=np.vstack([begun.parameters, np.median(earlier, axis=0)]))
    ends, free = climb(marginal, *begun, NEARLY), begun.basis.any(axis=0)
    if not np.isfinite(ends.value).any():
        raise InputError(f"No start gives the states a mode. Check the units of the priors on K and q. {remedy}")
    level = np.isfinite(ends.value) & (np.abs(ends.gradient[:, free]).max(axis=1, initial=0.0) < STEEP)
    row, peak = _chosen(equations, marginal, ends, level, free, spict)
    target = NormalTarget.about(equations, peak, peak.root() if _is_regular(peak) else np.zeros((0, free.size)))
    held = [slot for slot, was, now in zip(equations.problem.free, free, peak.free, strict=True) if was and not now]
    flags = {slot.title.replace(slot.name, sd_name(slot.name), 1): "at its bound" for slot in held}
    return Draws(
        target,
        target.draw(rng, max(settings.min_ess, FEWEST_DRAWS))[None],
        failures=[f"{each} {remedy}" for each in _failures(target, peak, bool(level[row]))],
        warnings=[*_of_rivals(ends, level, row, peak, spict), *_of_bounds(flags)] if _is_regular(peak) else [],
        notices=[
            "This is the maximum of Laplace's approximation. Intervals, probabilities and advice are from the normal "
            f"approximation to each quantity's logarithm. {WITH_PRIORS if priors or spict else WITHOUT_PRIORS}"
        ],
        mixing=lambda values: Mixing(np.full(len(values), float(values[0].size)), np.full(len(values), np.nan)),
        details=_details(peak, priors or spict, int(free.sum()), np.where(level, -ends.value, np.nan)),
        groups={"estimates": _estimates(target, flags, _is_regular(peak))},
        kind="likelihood",
        estimate=target.centre,
    )


def _remedy(equations: FineEquations, priors: bool) -> str:
    shape = "fix the shape m, or " * any(slot.name == "m" for slot in equations.problem.free)
    counted = "add priors on r and initial_depletion"
    left_out = "fix catch_sd and process_sd, or let the priors count, by MaximumLikelihood(priors=True)"
    return f"Take the posterior, with the default sampler; or {shape}{counted if priors else left_out}."


def _chosen(
    equations: FineEquations, marginal: Marginal, ends: Points, level: np.ndarray, free: np.ndarray, spict: bool
) -> tuple[int, Peak]:
    """The best end that is a regular maximum; failing that, the best that is level, or the first."""
    order = sorted(np.flatnonzero(level).tolist(), key=lambda row: (not (spict and row == 0), -ends.value[row]))
    tried: list[tuple[int, Peak]] = []
    for row in order:
        if all(abs(ends.value[row] - ends.value[other]) > NEGLIGIBLE for other, _ in tried):
            point = ends.rows([row])
            tried.append((row, peak_at(marginal, point, free & ~_at_bounds(equations, marginal, point, free))))
            if _is_regular(tried[-1][1]):
                return tried[-1]
    first = int(np.isfinite(ends.value).argmax())
    return tried[0] if tried else (first, Peak(ends.rows([first]), free, np.zeros((free.sum(),) * 2), np.inf))


def _at_bounds(equations: FineEquations, marginal: Marginal, point: Points, free: np.ndarray) -> np.ndarray:
    """A bound is infinitely far off in its coordinate, as is an error of 0. On the way there the objective is level."""
    slots, bounds, here = equations.problem.free, equations.data.parameters.bounds, point.parameters[0]
    is_error = np.array([slot.name.endswith(("_sd", "_variance")) for slot in slots])
    small = is_error & (here < unconstrain(np.full(here.size, 0.01), bounds))
    # A q's coordinate is ln(qK), which its bounds do not measure.
    sides = np.where(
        [slot.name == "q" for slot in slots], 0, (here > bounds.high) * 1.0 - (small | (here < bounds.low))
    )
    found = np.zeros(here.size, dtype=bool)
    if (columns := np.flatnonzero(sides * free)).size:
        further = marginal(here + 3 * np.diag(sides)[columns], point.states)
        found[columns] = further.value > point.value[0] - NEGLIGIBLE
    return found


def _is_regular(peak: Peak) -> bool:
    return peak.shortfall < NEGLIGIBLE and peak.is_curved


def _failures(target: NormalTarget, peak: Peak, level: bool) -> Iterator[str]:
    if not level:
        yield POLE
    elif not peak.is_curved:
        direction = np.abs(np.linalg.eigh(peak.curvature)[1][:, 0])
        names = np.array(target.names)[peak.free][direction > direction.max() / 3]
        yield f"The Hessian is singular, so the data do not give {', '.join(names)}."
    elif not _is_regular(peak):
        yield f"The optimiser stopped {peak.shortfall:.2g} short of the objective's minimum."


def _of_rivals(ends: Points, level: np.ndarray, row: int, peak: Peak, spict: bool) -> Iterator[str]:
    gains = ends.value[level] - peak.value
    if spict and row:
        yield "From SPiCT's start values the optimiser finds no minimum, so SPiCT may not. This one is from others."
    if gains.max() > SAME:
        yield (
            f"Other start values lead to an objective that is {gains.max():.2f} lower, so these estimates may not be "
            "the best. Check them against the posterior, which weighs every explanation."
        )
    elif (close := gains[(gains < -SAME) & (gains > -RIVAL_MARGIN)]).size:
        yield f"Other start values lead to a second minimum, with an objective only {-close.max():.2f} higher."


def _of_bounds(flags: dict[str, str]) -> Iterator[str]:
    if flags:
        yield (
            f"The estimate is on a boundary, or is an error that has run to 0: {', '.join(flags)}. The other standard "
            "errors take that as known, and so understate the uncertainty."
        )


def _details(peak: Peak, priors: bool, size: int, objectives: np.ndarray) -> dict[str, Any]:
    """`starts` has the height that each start reached, and None for one that found no level place."""
    heights = [None if np.isnan(each) else -each for each in objectives.tolist()]
    details = {"objective": -peak.value, "priors_included": priors, "n_parameters": size, "starts": heights}
    return details | ({} if priors else {"log_likelihood": peak.value, "AIC": 2 * size - 2 * peak.value})


def _estimates(target: NormalTarget, flags: dict[str, str], regular: bool) -> xr.Dataset:
    """`log_se` is the standard error of the logarithm, and `se` that times the estimate."""
    values, errors, rows = by_title(target.problem, target.estimate), target.log_errors(), []
    signed = {slot.title for slot in target.problem.free if slot.prior and slot.prior.low < 0}
    for name, (value,) in values.items():
        flag = "undefined" if np.isnan(value) else "" if regular else "not converged"
        flag = flag or flags.get(name, "" if errors[name] > 1e-6 else "fixed")
        log_se = np.nan if flag else errors[name]
        rows.append((float(value), abs(value) * log_se, np.nan if name in signed else log_se, flag))
    columns = zip(("estimate", "se", "log_se", "flag"), zip(*rows, strict=True), strict=True)
    return xr.Dataset({name: ("quantity", list(each)) for name, each in columns}, {"quantity": list(values)})
