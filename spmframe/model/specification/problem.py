"""A model resolved against a stock: every name looked up and every option checked, before anything is compiled."""

from dataclasses import dataclass

import numpy as np

from spmframe.data.stock import Stock
from spmframe.errors import InputError, suggest
from spmframe.model.equations.callers import OF_THE_STOCK, Curve, Observer, is_built_in
from spmframe.model.specification.defaults import completed
from spmframe.model.specification.doubts import doubtful_priors, idle_options
from spmframe.model.specification.indices import Row, effort_warnings, index_rows
from spmframe.model.specification.options import Model
from spmframe.model.specification.parameters import RESERVED, Slot, parameter_slots, refuse_names, typical_values
from spmframe.model.specification.status_priors import StatusPrior, status_priors
from spmframe.numerics import in_64_bits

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
    curve: Curve
    observer: Observer
    rows: list[Row]
    slots: list[Slot]
    status: list[StatusPrior]
    catch_sd: np.ndarray
    hide_after: int | None
    notices: list[str]
    warnings: list[str]

    @property
    def free(self) -> list[Slot]:
        """The estimated parameters, in the order of their coordinates. The q's come last."""
        return [slot for slot in self.slots if slot.prior is not None]

    def is_hidden(self, year: int) -> bool:
        return self.hide_after is not None and year > self.hide_after


def resolve(model: Model, stock: Stock, hide_after: int | None = None) -> Problem:
    """With `hide_after`, later index values and later priors on status are kept from the model."""
    stock = _checked(stock)
    seen_years = stock["year"].values <= (np.inf if hide_after is None else hide_after)
    options = completed(model, stock, has_se=bool((stock["se"].values[:, seen_years] > 0).any()))
    curve, observer = Curve.of(model), Observer.of(model)
    _check_years(model, stock)
    notices: list[str] = []
    rows = index_rows(options, stock, hide_after, notices)
    slots = parameter_slots(options, stock, rows, curve.dynamics, observer.observation)
    status = status_priors(model, stock)
    _check_soft_bounds(model, slots)
    _check_variances(options, rows, slots)
    _check_curve(curve, observer, slots)
    warnings = [] if any(row.seen.any() for row in rows) else [CATCH_ONLY]
    warnings += effort_warnings(model, stock.index_names)
    warnings += doubtful_priors(model, slots, status)
    catch_sd = catch_log_sd(options, stock)
    notices += idle_options(model, rows, slots, catch_sd)
    problem = Problem(
        model, options, stock, curve, observer, rows, slots, status, catch_sd, hide_after, notices, warnings
    )
    notices += [
        f"The prior on {each.title} is hidden, like that year's indices."
        for each in status
        if problem.is_hidden(each.year)
    ]
    return problem


def check_model(stock: Stock, model: Model) -> None:
    """Raise InputError if the model cannot be applied to this stock. Nothing is compiled."""
    resolve(model, stock)


def catch_log_sd(options: Model, stock: Stock) -> np.ndarray:
    """√ln(1 + cv²) in each catch year. In a table by year, each CV holds until the next."""
    given = options.catch_cv if isinstance(options.catch_cv, dict) else {stock.first_year: options.catch_cv or 0.0}
    if not given or min(given) > stock.first_year:
        raise InputError(f"catch_cv by year must begin with the first catch. Add a CV for {stock.first_year}.")
    starts = sorted(given)
    cv = np.array([given[year] for year in starts])[np.searchsorted(starts, stock["year"].values[:-1], "right") - 1]
    if options.catch_error == "under" and not any(given.values()):
        raise InputError('catch_error = "under" needs the size of the error. Add catch_cv.')
    return np.sqrt(np.log1p(cv**2))


def _checked(stock: Stock) -> Stock:
    """A Stock can be edited or sliced like any Dataset, so its invariants are checked here as well."""
    if not isinstance(stock, Stock):
        raise InputError(f"Expected a Stock, and got {type(stock).__name__}. Make one with spmframe.read_stock(...).")
    if "series" not in stock.dims or "year" not in stock.dims:
        raise InputError("The stock has lost a dimension. Select with lists, as in stock.sel(series=['name']).")
    years, catches = stock["year"].values, stock["catch"].values
    if len(years) < 2 or np.any(np.diff(years) != 1):
        raise InputError("The stock's years must be consecutive and rising. Make it with spmframe.read_stock(...).")
    if not np.isnan(catches[-1]):
        # A slice by year has cut off the year after the last catch.
        stock = stock.reindex(year=np.append(years, years[-1] + 1), fill_value={"se": 0.0, "timing": 0.0})
    for position in np.flatnonzero(~(np.isfinite(stock.catches) & (stock.catches >= 0))):
        raise InputError(f"The catch of {years[position]} is {catches[position]:g}. It must be zero or more.")
    return stock.transpose("series", "year")


def _check_years(model: Model, stock: Stock) -> None:
    first, last = stock.first_year, stock.last_year
    ranges = [("process_start", [model.process_start] if model.process_start is not None else [], first, last + 1)]
    ranges += [("regime_starts", model.regime_starts, first + 1, last)]
    ranges += [(f"q_changes of {name}", years, first + 1, last + 1) for name, years in model.q_changes.items()]
    ranges += [("catch_cv", list(model.catch_cv), 0, last)] if isinstance(model.catch_cv, dict) else []
    for option, years, low, high in ranges:
        for year in years:
            if not low <= year <= high:
                raise InputError(
                    f"{option}: {year} is outside the stock's years. Choose from {low or first} to {high}."
                )


def soft_bounded(slots: list[Slot]) -> set[str]:
    """The names that can take soft bounds. An error term takes them on its sd."""
    names = {slot.name.replace("_variance", "_sd") for slot in slots if slot.prior and slot.prior.low >= 0}
    return (names | {"K"}) - {"q", "regime_productivity"}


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


def _check_curve(curve: Curve, observer: Observer, slots: list[Slot]) -> None:
    """What the core takes for granted of a plugin's curve. The built-in ones are known to meet it."""
    if is_built_in(curve.dynamics):
        return
    refuse_names(curve.dynamics, curve.derived_names, {*RESERVED, *observer.observation.parameters})
    typical, name = typical_values(slots), curve.dynamics.name

    @in_64_bits()
    def production(**changes: float) -> np.ndarray:
        values = OF_THE_STOCK | {"r": 0.3} | typical | changes
        return np.array([curve.production(each, {**values, **curve.derived(values)}) for each in (0.02, 0.2, 0.7)])

    if "r" in curve.stated and "r" not in typical and not np.allclose(production(r=0.3), 0.3 * production(r=1.0)):
        raise InputError(
            f"A prior on Hmsy or MSY in place of r needs production proportional to r, and that of '{name}' "
            "is not. Put the prior on r."
        )
    if "K" not in typical and not all(
        np.allclose(production(K=size * typical["MSY"]), production()) for size in (1, 99)
    ):
        raise InputError(f"The production of '{name}' depends on K, so K cannot follow from MSY. Put the prior on K.")
