"""A stock and a model with less data: as they stood in an earlier year, or without one index."""

from typing import Any

from spmframe.data.stock import Stock
from spmframe.errors import InputError
from spmframe.model.specification import shorthand
from spmframe.model.specification.components import Components
from spmframe.model.specification.defaults import completed
from spmframe.model.specification.indices import Row, index_rows
from spmframe.model.specification.options import Model
from spmframe.model.specification.parameters import is_one_prior, label_keys
from spmframe.model.specification.problem import Problem, resolve
from spmframe.model.specification.status_priors import STATUS_QUANTITIES
from spmframe.model.specification.variations import make_variation

BY_INDEX = {"q": "q_group", "observation_sd": "variance_group", "observation_variance": "variance_group"}


def peel(stock: Stock, model: Model, last_year: int) -> tuple[Stock, Model]:
    """The stock as it was with `last_year`'s catch, and the model without what it says of later years.

    A survey that runs a year past the catches keeps that lead.
    """
    if not stock.first_year < last_year <= stock.last_year:
        raise InputError(f"Cannot peel to {last_year}. Choose a year from {stock.first_year + 1} to {stock.last_year}.")
    before = resolve(model, stock)
    leading = [row.series for row in before.rows if row.present[-1]]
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
    if model.process_start is not None:
        changes["process_start"] = min(model.process_start, last_year + 1)
    status = {
        name: {year: each for year, each in model.priors[name].items() if int(year) <= last_year} or None
        for name in model.priors.keys() & set(STATUS_QUANTITIES)
    }
    return cut, _with_its_priors(before, model.replace(**changes, priors=status), cut)


def without_index(stock: Stock, model: Model, name: str) -> tuple[Stock, Model]:
    """Every other index keeps its options and its priors, even those stated under the name of the one left out."""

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
    others = stock.sel(series=rest(stock.index_names))
    return others, _with_its_priors(resolve(model, stock), model.replace(**changes), others)


def _until(table: dict[str, Any], last_year: int, ahead: set[str], stock: Stock) -> dict[str, Any] | None:
    variation, indices = make_variation(table), table.get("indices", stock.index_names)
    leads = variation.quantity == "q" and not ahead.isdisjoint([indices] if isinstance(indices, str) else indices)
    changes = variation.until(last_year + leads)
    return None if changes is None else {**table, **changes}


def _with_its_priors(before: Problem, model: Model, stock: Stock) -> Model:
    """Priors on what is gone are dropped, and those by index follow their groups and blocks to their new labels."""
    options = completed(model, stock)
    components = Components.of(options, stock)
    declared = components.parameters
    priors: dict[str, Any] = dict.fromkeys(before.components.parameters.keys() - declared.keys())
    for name, stated in model.priors.items():
        if name in declared and declared[name].labels and not is_one_prior(stated):
            keys = {key for label in declared[name].labels for key in label_keys(label)}
            priors[name] = {key: each for key, each in stated.items() if key in keys} or None
        elif name in BY_INDEX and not is_one_prior(stated):
            rows = index_rows(options, stock.transpose("series", ..., "year"), components.varying, None, [])
            priors[name] = _relabelled(name, before, rows) or None
    return model.replace(priors=priors)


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
