"""Bounds that hold the answer in the data's place."""

from collections.abc import Iterator, Mapping

import numpy as np

from spmframe.model.coordinates.target import ModelTarget
from spmframe.model.equations.trajectory import Trajectory
from spmframe.model.specification.problem import Problem

# A posterior is pressed against a bound if its density there is still about this fraction of its highest.
PRESSED, BINS = 0.5, 15
# A soft bound lets draws past it: half of them where it holds the answer, and a few where it only trims a tail.
PAST_SOFT_BOUND = 0.05
ADVICE = "The bound, and not the data, limits it: widen the bound unless you mean it."


def pressed_by_soft_bounds(target: ModelTarget, path: Trajectory) -> Iterator[str]:
    if not target.data.soft_bounds:
        return
    stock, fixed = target.problem.stock, {slot.title for slot in target.problem.slots if slot.prior is None}
    errors = [slot for slot in target.problem.slots if slot.name in ("observation_sd", "observation_variance")]
    informed = {row.variance_group.label for row in target.problem.rows if row.seen.any()}
    by_title = {
        "depletion": {
            f"depletion in {stock.first_year + at}": np.exp(path.log_depletion[:, at])
            for at in range(stock.catches.size)
        },
        "observation_sd": {
            f"observation_sd[{slot.label}]": np.sqrt(variance)
            for slot, variance in zip(errors, path.values.observation_variance.T, strict=True)
            if slot.prior and slot.label in informed
        },
    }
    for name, ends in target.data.soft_bounds.items():
        series = by_title[name] if name in by_title else {name: path.values.scalars[name]}
        option = "depletion_bounds" if name == "depletion" else "soft_bounds"
        for side, sign, end in zip(("lower", "upper"), (-1, 1), np.exp(np.asarray(ends)), strict=True):
            held = [title for title, each in series.items() if title not in fixed and _is_held(each, end, sign)]
            if held:
                more = f", and {len(held) - 1} more," * (len(held) > 1)
                bound = f"its {side} bound in {option}, {end:g}"
                yield f"The posterior of {held[0]}{more} is pressed against {bound}. {ADVICE}"


def _is_held(values: np.ndarray, bound: float, sign: int) -> bool:
    past = sign * (values - bound) > 0
    return bool(past.mean() > PAST_SOFT_BOUND or (past.any() and _is_pressed(values[~past], bound)))


def pressed_by_priors(problem: Problem, quantities: Mapping[str, np.ndarray]) -> Iterator[str]:
    """Bounds that a prior states, and that cut the posterior off while it is still high."""
    rows = problem.rows
    informed = {group.label for row in rows if row.seen.any() for group in (row.q_group, row.variance_group)}
    uninformed = {group.label for row in rows for group in (row.q_group, row.variance_group)} - informed
    for slot in (slot for slot in problem.free if slot.label not in uninformed):
        on_variance = slot.title not in quantities
        values = quantities.get(slot.title.replace("_variance", "_sd", 1) if on_variance else slot.title)
        if values is None or slot.prior is None or not np.isfinite(values).all():
            continue
        stated = slot.stated.get("bounds", ())
        for side, bound in (("lower", slot.prior.low), ("upper", slot.prior.high)):
            # An error that may well be nothing is a finding, not a fault of its prior.
            vanishing = side == "lower" and slot.name.startswith(("process_", "observation_")) and 0 <= bound <= 1e-4
            if bound in stated and not vanishing and _is_pressed(values.ravel() ** (1 + on_variance), bound):
                yield (
                    f"The posterior of {slot.title} is pressed against its prior's {side} bound, {bound:g}. {ADVICE}"
                )


def _is_pressed(values: np.ndarray, bound: float) -> bool:
    """Whether the last bin before the bound is nearly the fullest, on the natural scale or on the log scale."""
    scales = [(values, bound)] + ([(np.log(values), np.log(bound))] if bound > 0 and values.min() > 0 else [])
    for each, end in scales:
        distance = np.abs(each - end)
        if distance.min() > distance.max() / BINS:
            continue
        counts, _ = np.histogram(distance, bins=BINS, range=(0.0, np.quantile(distance, 0.99)))
        # Positive values that span magnitudes crowd any lower bound on the natural scale, wherever it is.
        if counts[0] > PRESSED * counts.max() and (each is not values or bound > np.median(values) / 10):
            return True
    return False
