"""A stock and a model with less data: as they stood in an earlier year, or without one index."""

from __future__ import annotations

from typing import Any

from spmframe.data.stock import Stock
from spmframe.errors import InputError
from spmframe.model.specification import shorthand
from spmframe.model.specification.components import Components
from spmframe.model.specification.continuous.cells import observed_records, rows_and_cells, series_in
from spmframe.model.specification.continuous.parameters import AT_A_TIME, is_seasonal
from spmframe.model.specification.defaults import completed
from spmframe.model.specification.indices import Row, index_rows
from spmframe.model.specification.options import Model
from spmframe.model.specification.parameters import is_one_prior, label_keys
from spmframe.model.specification.problem import Problem, resolve
from spmframe.model.specification.status_priors import STATUS_QUANTITIES
from spmframe.model.specification.variations import make_variation, variations

BY_INDEX = {"q": "q_group", "observation_sd": "variance_group", "observation_variance": "variance_group"}


def peel(stock: Stock, model: Model, last_year: int) -> tuple[Stock, Model]:
    """The stock as it was with `last_year`'s catch, and the model without what it says of later years.

    A survey that runs a year past the catches keeps that lead; but in continuous time, all is cut at the year's end.
    """
    if not stock.first_year < last_year <= stock.last_year:
        raise InputError(f"Cannot peel to {last_year}. Choose a year from {stock.first_year + 1} to {stock.last_year}.")
    before = resolve(model, stock)
    leading = [row.series for row in before.rows if row.present[-1] and not before.continuous]
    cut = stock.sel(year=slice(None, last_year + 1)).copy(deep=True)
    cut["catch"].loc[{"year": last_year + 1}] = float("nan")
    # A value from later in that year would need its catch.
    kept = cut["series"].isin(leading) & (cut["timing"].sel(year=last_year + 1, drop=True) == 0)
    for name, blank in {"index": float("nan"), "se": 0.0, "timing": 0.0}.items():
        cut[name].loc[{"year": last_year + 1, "series": cut["series"][~kept].values}] = blank
    # Indices that share a q change it together.
    ahead = {*leading, *(name for group in model.q_groups if set(group) & set(leading) for name in group)}
    changes = shorthand.until(model, last_year, ahead)
    changes["variations"] = [new for table in model.variations if (new := _until(table, last_year, ahead, stock))]
    if before.continuous:
        return cut, _in_continuous_time(before, _with_times_until(model.replace(**changes), cut), cut)
    if model.process_start is not None:
        changes["process_start"] = min(model.process_start, last_year + 1)
    status = {
        name: {year: each for year, each in model.priors[name].items() if int(year) <= last_year} or None
        for name in model.priors.keys() & set(STATUS_QUANTITIES)
    }
    return cut, _with_its_priors(before, model.replace(**changes, priors=status), cut)


def without_index(stock: Stock, model: Model, name: str) -> tuple[Stock, Model]:
    """Every other index keeps its options and its priors, even those stated under the name of the one left out."""
    before, others = resolve(model, stock), stock.sel(series=[each for each in stock.index_names if each != name])
    if not before.continuous:
        return others, _with_its_priors(before, _without_series(model, name), others)
    if name not in stock.index_names and name in before.options.effort:
        others = others.isel(record=others["record_series"].values != name)
    return others, _in_continuous_time(before, _without_series(model, name), others)


def _without_series(model: Model, name: str) -> Model:
    def rest(names: Any) -> Any:
        if isinstance(names, dict):
            return {key: value for key, value in names.items() if key != name}
        return [each for each in names if each != name] if isinstance(names, list) else names

    changes = shorthand.without_index(model, name)
    changes |= {key: rest(getattr(model, key)) for key in ("effort", "timing", "observation")}
    changes |= {key: list(filter(None, map(rest, getattr(model, key)))) for key in ("q_groups", "variance_groups")}
    changes["variations"] = [
        table | ({"indices": rest(table["indices"])} if "indices" in table else {})
        for table in model.variations
        if table.get("indices") not in (name, [name])
    ]
    return model.replace(**changes)


def _with_times_until(model: Model, cut: Stock) -> Model:
    """Without the priors on later times, and with advice for the year after the data."""
    records = cut.records
    used = records[records["value"] > 0] if model.defaults == "spict" else records
    end = (used["time"] + used["duration"]).max()

    def is_kept(time: float) -> bool:
        return bool(time <= end and time < cut.last_year + 1)

    priors = {
        name: {time: each for time, each in model.priors[name].items() if is_kept(float(time))} or None
        for name in model.priors.keys() & AT_A_TIME.keys()
    }
    return model.replace(advice_interval=None, priors=priors)


def _in_continuous_time(before: Problem, model: Model, stock: Stock) -> Model:
    """A series with no value left is no longer in the model, and nor is a season with no quarterly catch left."""
    left = series_in(observed_records(model, stock))
    for name in dict.fromkeys(row.series for row in before.rows if row.series not in left):
        model = _without_series(model, name)
    gone = ["season"] * (not is_seasonal(stock)) + list(BY_INDEX) * (not left)
    model = _with_its_priors(before, model.replace(priors=dict.fromkeys(gone)), stock)
    rows = [row for row in _rows(completed(model, stock), stock) if row.series not in before.options.effort]
    return model.replace(priors={"observation_ratio": _ratios(before, rows)})


def _ratios(before: Problem, rows: list[Row]) -> Any:
    """The prior on observation_ratio, for the indices in these rows."""
    assert before.continuous
    if is_one_prior(stated := before.model.priors.get("observation_ratio")):
        return stated if rows or before.model.defaults == "spict" else None
    own = [each for each in before.continuous.added if each.quantity == "observation_ratio" and not each.is_default]
    by_label, was = {each.label: each.stated for each in own}, {x.series: x.variance_group.label for x in before.rows}
    return {row.variance_group.label: by_label[was[row.series]] for row in rows if was[row.series] in by_label} or None


def _until(table: dict[str, Any], last_year: int, ahead: set[str], stock: Stock) -> dict[str, Any] | None:
    variation, indices = make_variation(table), table.get("indices", stock.index_names)
    leads = variation.quantity == "q" and not ahead.isdisjoint([indices] if isinstance(indices, str) else indices)
    changes = variation.until(last_year + leads)
    return None if changes is None else {**table, **changes}


def _with_its_priors(before: Problem, model: Model, stock: Stock) -> Model:
    """Priors on what is gone are dropped, and those by index follow their groups and blocks to their new labels."""
    options = completed(model, stock)
    series = series_in(observed_records(options, stock)) if before.continuous else None
    declared = Components.of(options, stock, series).parameters
    priors: dict[str, Any] = dict.fromkeys(before.components.parameters.keys() - declared.keys())
    for name, stated in model.priors.items():
        if name in declared and declared[name].labels and not is_one_prior(stated):
            keys = {key for label in declared[name].labels for key in label_keys(label)}
            priors[name] = {key: each for key, each in stated.items() if key in keys} or None
        elif name in BY_INDEX and not is_one_prior(stated):
            priors[name] = _relabelled(name, before, _rows(options, stock)) or None
    return model.replace(priors=priors)


def _rows(options: Model, stock: Stock) -> list[Row]:
    varying, stock = variations(options, stock), stock.transpose("series", ..., "year")
    if options.time == "continuous":
        return rows_and_cells(options, stock, observed_records(options, stock), varying, None)[0]
    return index_rows(options, stock, varying, None, [])


def _relabelled(name: str, before: Problem, rows: list[Row]) -> dict[str, Any]:
    """An index's blocks keep their order, and only its last ones can be gone."""
    stated = {slot.label: slot.stated for slot in before.slots if slot.name == name and not slot.is_default}
    found: dict[str, Any] = {}
    for series in dict.fromkeys(row.series for row in rows):
        old, new = (
            [getattr(row, BY_INDEX[name]).label for row in each if row.series == series] for each in (before.rows, rows)
        )
        found |= {label: stated[was] for was, label in zip(old, new, strict=False) if was in stated}
    return found
