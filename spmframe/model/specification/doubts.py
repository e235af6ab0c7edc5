"""What a model states that is likely not what was meant, or that can have no effect."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from spmframe.model.specification.components import Components
from spmframe.model.specification.indices import Row
from spmframe.model.specification.options import Model, inline
from spmframe.model.specification.parameters import Slot
from spmframe.model.specification.priors import TruncatedPrior
from spmframe.model.specification.shorthand import OPTION_FOR
from spmframe.model.specification.status_priors import StatusPrior

# For each quantity that is often given in percent: a value beyond any real stock's, and what it is.
_FRACTION, _ERROR = "depletion is a fraction of K", "it is on the log scale, where 20% is about 0.2"
BEYOND_BELIEF = {
    "initial_depletion": (2.0, _FRACTION),
    "depletion": (2.0, _FRACTION),
    "B_Bmsy": (8.0, "it is a ratio, and 1 at Bmsy"),
    "H_Hmsy": (15.0, "it is a ratio, and 1 at Hmsy"),
    "r": (4.0, "it is a rate per year, and 30% is 0.3"),
    "Hmsy": (2.0, "it is a rate per year, and 30% is 0.3"),
    **dict.fromkeys(
        ("process_sd", "observation_sd", *(name for name in OPTION_FOR if name.endswith("_sd"))), (1.5, _ERROR)
    ),
    **dict.fromkeys(("catch_cv", "min_se", "missing_se", "smoother_cv"), (1.5, _ERROR)),
}
LARGEST_CV = 5.0
# A normal that is centred on its bound loses half, and is meant to.
MOST_LOST = 0.6
# Between its quartiles, a prior this wide was meant to be flat, and its bounds to say where.
VAGUE = 1000.0
OF_INDICES = ("min_se", "missing_se", "smoother_cv", "shared_variance", "timing", "observation")


def doubtful_priors(model: Model, slots: list[Slot], status: list[StatusPrior]) -> list[str]:
    stated = [(slot.name, slot.title, slot.stated, slot.prior) for slot in slots if not slot.is_default]
    stated += [(each.quantity, each.title, each.stated, each.prior) for each in status]
    found = [line for each in stated for line in (*_too_large(*each), *_cut_off(*each[1:]))]
    return found + list(_options_in_percent(model))


def _too_large(name: str, title: str, stated: Any, prior: TruncatedPrior | None) -> Iterator[str]:
    limit, meaning = BEYOND_BELIEF.get(name, (np.inf, ""))
    # A vague prior reaches such values too, but leaves room for the real ones. Depletion has no need of one.
    level = 0.5 if meaning == _FRACTION else 0.005
    if limit < np.inf and (prior.quantile(level) if prior else stated) > limit:
        yield f"The prior for {title}, {inline(stated)}, looks like a percentage: {meaning}. Divide it by 100."
    if isinstance(stated, Mapping) and isinstance(stated.get("cv"), int | float) and stated["cv"] >= LARGEST_CV:
        yield f"The prior for {title} has cv = {stated['cv']:g}, which is {100 * stated['cv']:g}%. For 30%, write 0.3."


def _cut_off(title: str, stated: Any, prior: TruncatedPrior | None) -> Iterator[str]:
    if prior is None:
        return
    lost = {"below": prior.below, "above": 1 - prior.below - prior.mass}
    side, end = ("below", prior.low) if lost["below"] > lost["above"] else ("above", prior.high)
    negative_range = stated["family"] == "uniform" and prior.family.support[0] < prior.low == 0
    if negative_range or (lost[side] > MOST_LOST and not _is_vague(prior)):
        advice = (
            'If it was meant for the logarithm, use family = "lognormal" or "log_uniform", on the natural scale.'
            if (side, end) == ("below", 0) or negative_range
            else "Check its arguments and its bounds, and their units."
        )
        side, end = ("below", 0) if negative_range else (side, end)
        yield (
            f"The prior for {title}, {inline(stated)}, has {lost[side]:.0%} of its mass {side} {end:g}, "
            f"and is truncated there. {advice}"
        )


def _is_vague(prior: TruncatedPrior) -> bool:
    with np.errstate(all="ignore"):
        lower, upper = prior.family.quantile(np.array([0.25, 0.75]))
    return bool(prior.family.support[0] >= 0 and not upper < VAGUE * lower)


def _options_in_percent(model: Model) -> Iterator[str]:
    for key in ("catch_cv", "min_se", "missing_se", "smoother_cv"):
        value, (limit, meaning) = getattr(model, key), BEYOND_BELIEF[key]
        if (largest := max(value.values(), default=0) if isinstance(value, dict) else value or 0) > limit:
            yield f"{key} is {largest:g}, which looks like a percentage: {meaning}."
    if model.depletion_bounds and (model.depletion_bounds[0] >= 1 or model.depletion_bounds[1] > 20):
        yield f"depletion_bounds is {inline(model.depletion_bounds)}, which looks like percentages: {_FRACTION}."


def idle_options(model: Model, rows: list[Row], slots: list[Slot], components: Components) -> list[str]:
    """A sentence for each option that is stated, and changes nothing with these data and the other options."""
    stated, reasons = model.to_dict(), {}
    if not components.varies("catch"):
        reasons["harvest_from"] = "without catch error the estimated catch is the reported one. Add catch_cv"
    if not rows:
        reasons |= dict.fromkeys(OF_INDICES, "the stock has no index")
    elif len({row.series for row in rows}) == 1:
        reasons["shared_variance"] = "the stock has one index"
    if rows and not any(row.lacks_se for row in rows):
        reasons["missing_se"] = "every index value has a standard error"
    if not rows and not components.process.noises:
        reasons["bias_correction"] = "there is neither process error nor an index"
    if not components.process.noises:
        reasons["process_start"] = "there is no process error"
    for key in ("q_groups", "variance_groups"):
        reasons |= {key: "no group has two indices"} if all(len(each) < 2 for each in getattr(model, key)) else {}
    lines = [f"{key} has no effect here: {reason}." for key, reason in reasons.items() if key in stated]
    if "K" in (model.soft_bounds or {}) and any(slot.name == "K" and slot.prior is None for slot in slots):
        lines.append("soft_bounds on K has no effect here: K is fixed.")
    return lines
