"""A model resolved against a stock: every name looked up and every option checked, before anything is compiled."""

from dataclasses import dataclass

import numpy as np

from spmframe.data.stock import Stock
from spmframe.errors import InputError, suggest
from spmframe.model.specification.components import Components
from spmframe.model.specification.continuous.cells import observed_records, rows_and_cells, series_in
from spmframe.model.specification.continuous.parameters import other_priors
from spmframe.model.specification.continuous.refusals import refuse_annual_options
from spmframe.model.specification.continuous.resolved import Continuous
from spmframe.model.specification.covariates import assumptions
from spmframe.model.specification.defaults import completed
from spmframe.model.specification.doubts import doubtful_priors, idle_options
from spmframe.model.specification.indices import Row, effort_warnings, index_rows
from spmframe.model.specification.joint_priors import Joint
from spmframe.model.specification.magnitudes import out_of_scale
from spmframe.model.specification.options import Model, sd_name
from spmframe.model.specification.parameters import Slot, parameter_slots
from spmframe.model.specification.status_priors import StatusPrior, status_priors
from spmframe.model.specification.variations import covariates_ahead

CATCH_ONLY = (
    "No index informs this fit. Its status follows from the catches and the priors alone, and can be no better "
    "than the prior on status."
)


@dataclass(frozen=True)
class Problem:
    """`model` is as the user stated it, and `options` is that with its defaults filled in."""

    model: Model
    options: Model
    stock: Stock
    components: Components
    rows: list[Row]
    slots: list[Slot]
    joints: list[Joint]
    status: list[StatusPrior]
    hide_after: int | None
    notices: list[str]
    warnings: list[str]
    continuous: Continuous | None = None

    @property
    def free(self) -> list[Slot]:
        """The estimated parameters, in the order of their coordinates. The q's come last."""
        return [slot for slot in self.slots if slot.prior is not None]

    @property
    def drifting(self) -> list[str]:
        """The indices whose q has a factor by year."""
        return [name for name in self.stock.index_names if any(name in each.indices for each in self.components.paths)]

    def is_hidden(self, year: int) -> bool:
        return self.hide_after is not None and year > self.hide_after


def resolve(model: Model, stock: Stock, hide_after: int | None = None) -> Problem:
    """With `hide_after`, later index values and later priors on status are kept from the model."""
    stock = _checked(stock)
    if model.time == "continuous":
        return _in_continuous_time(model, stock, hide_after)
    if stock.annual_refusal:
        raise InputError(f'{stock.annual_refusal} Only a model with time = "continuous" can use this stock.')
    seen_years = stock.years <= (np.inf if hide_after is None else hide_after)
    options = completed(model, stock, has_se=bool((stock.variables["se"].values[:, seen_years] > 0).any()))
    components, notices = Components.of(options, stock), list[str]()
    components.check(options)
    _check_start(model, stock)
    rows = index_rows(options, stock, components.varying, hide_after, notices)
    slots, joints = parameter_slots(options, stock, rows, components)
    status = status_priors(model, stock)
    _check_soft_bounds(model, slots)
    _check_variances(options, rows, slots)
    warnings = [] if any(row.seen.any() for row in rows) else [CATCH_ONLY]
    warnings += effort_warnings(model, stock.index_names)
    warnings += doubtful_priors(model, slots, status) + out_of_scale(stock, rows)
    notices += idle_options(model, rows, slots, components) + _covariate_notices(model, stock, components, rows)
    problem = Problem(model, options, stock, components, rows, slots, joints, status, hide_after, notices, warnings)
    notices += [
        f"The prior on {each.title} is hidden, like that year's indices."
        for each in status
        if problem.is_hidden(each.year)
    ]
    return problem


def _in_continuous_time(model: Model, stock: Stock, hide_after: int | None) -> Problem:
    refuse_annual_options(model)
    records, notices = observed_records(model, stock), list[str]()
    efforts = list(dict.fromkeys(records["series"][records["kind"] == "effort"]))
    options = completed(model, stock).model_copy(update={"effort": efforts})
    components = Components.of(options, stock, series_in(records))
    components.check(options)
    rows, cells = rows_and_cells(options, stock, records, components.varying, hide_after)
    slots, joints = parameter_slots(options, stock, rows, components, other_priors(options, components))
    fine = Continuous.of(options, components, records, cells, slots, rows, hide_after, notices)
    _check_variances(options, rows, slots)
    warnings = [] if any(row.seen.any() for row in rows) else [CATCH_ONLY]
    warnings += effort_warnings(options, stock.index_names) + doubtful_priors(model, slots, [])
    warnings += out_of_scale(stock, rows)
    notices += idle_options(model, rows, slots, components) + _covariate_notices(model, stock, components, rows)
    slots = fine.parameters(slots)
    return Problem(model, options, stock, components, rows, slots, joints, [], hide_after, notices, warnings, fine)


def _covariate_notices(model: Model, stock: Stock, components: Components, rows: list[Row]) -> list[str]:
    """The year after the last catch may lack a covariate, unless an index value of that year depends on it."""
    for each in components.paths:
        seen = any(row.present[-1] for row in rows if row.series in each.indices or each.quantity == "K")
        for name in (name for name in each.covariates if seen and np.isnan(stock.covariates[name][-1])):
            raise InputError(
                f"The covariate '{name}' has no value in {stock.last_year + 1}, and an index value of that year "
                "depends on it. Give it one, or leave that index value out."
            )
    used = components.covariates
    unused = [f"The covariate '{name}' is not used by this model." for name in stock.covariates if name not in used]
    return unused + assumptions(stock, covariates_ahead(model, stock), {}, stock.last_year + 1)


def _checked(stock: Stock) -> Stock:
    """A Stock can be edited or sliced like any Dataset, so its invariants are checked here as well."""
    if not isinstance(stock, Stock):
        raise InputError(f"Expected a Stock, and got {type(stock).__name__}. Make one with spmframe.read_stock(...).")
    if "series" not in stock.dims or "year" not in stock.dims:
        raise InputError("The stock has lost a dimension. Select with lists, as in stock.sel(series=['name']).")
    years, catches = stock.years, stock.variables["catch"].values
    if len(years) < 2 or np.any(np.diff(years) != 1):
        raise InputError("The stock's years must be consecutive and rising. Make it with spmframe.read_stock(...).")
    if not np.isnan(catches[-1]):
        # A slice by year has cut off the year after the last catch.
        stock = stock.reindex(year=np.append(years, years[-1] + 1), fill_value={"se": 0.0, "timing": 0.0})
    for position in np.flatnonzero(~(np.isfinite(stock.catches) & (stock.catches >= 0))):
        raise InputError(f"The catch of {years[position]} is {catches[position]:g}. It must be zero or more.")
    # A copy, since a fit reads its stock again when its results are asked for.
    return stock.transpose("series", ..., "year").copy(deep=True)


def _check_start(model: Model, stock: Stock) -> None:
    first, last = stock.first_year, stock.last_year + 1
    if model.process_start is not None and not first <= model.process_start <= last:
        raise InputError(
            f"process_start: {model.process_start} is outside the stock's years. Choose from {first} to {last}."
        )


def soft_bounded(slots: list[Slot]) -> set[str]:
    """The names that can take soft bounds. An error term takes them on its sd."""
    single = [slot for slot in slots if slot.label is None or slot.name.startswith("observation_")]
    return {sd_name(slot.name) for slot in single if slot.prior and slot.prior.low >= 0} | {"K"}


def _check_soft_bounds(model: Model, slots: list[Slot]) -> None:
    known = soft_bounded(slots)
    for name in (model.soft_bounds or {}).keys() - known:
        raise InputError(f"soft_bounds: '{name}' is not an estimated, positive parameter. {suggest(name, known)}")


def _check_variances(options: Model, rows: list[Row], slots: list[Slot]) -> None:
    exact = {slot.label for slot in slots if slot.name.startswith("observation_") and slot.stated == 0}
    for row in rows:
        if row.variance_group.label in exact and not options.min_se and (row.se[row.present] == 0).any():
            raise InputError(
                f"{row.series} has values with no error at all: observation_sd is 0, and they have no standard error. "
                "Give standard errors, min_se, or an observation_sd above 0."
            )
