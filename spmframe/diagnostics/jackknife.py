"""A stock and a model as they would be without one index."""

from collections.abc import Mapping
from typing import Any

from spmframe.data.stock import Stock
from spmframe.model.specification.options import Model
from spmframe.model.specification.problem import Problem, resolve

BY_INDEX = {"q": "q_group", "observation_sd": "variance_group", "observation_variance": "variance_group"}


def without_index(stock: Stock, model: Model, name: str) -> tuple[Stock, Model]:
    """Every other index keeps its options and its priors, even those stated under the name of the one left out."""
    rest = stock.sel(series=[each for each in stock.index_names if each != name])
    options = _options(model, name)
    tables = [key for key in BY_INDEX if _is_by_label(model.priors.get(key))]
    unused = [] if options["q_drift"] else ["q_drift_sd"]
    bare = model.replace(**options, priors=dict.fromkeys(tables + unused))
    before, after = resolve(model, stock), resolve(bare, rest)
    return rest, bare.replace(priors={key: _relabelled(key, before, after, name) or None for key in tables})


def _is_by_label(prior: Any) -> bool:
    return isinstance(prior, Mapping) and not isinstance(prior.get("family"), str)


def _options(model: Model, name: str) -> dict[str, Any]:
    def rest(names: Any) -> Any:
        if isinstance(names, dict):
            return {key: value for key, value in names.items() if key != name}
        return [each for each in names if each != name] if isinstance(names, list) else names

    options = {key: rest(getattr(model, key)) for key in ("q_changes", "q_drift", "effort", "timing")}
    return options | {
        key: list(filter(None, map(rest, getattr(model, key)))) for key in ("q_groups", "variance_groups")
    }


def _relabelled(key: str, before: Problem, after: Problem, name: str) -> dict[str, Any]:
    """The stated priors of one parameter, under the labels that their groups and blocks now have."""
    stated = {slot.label: slot.stated for slot in before.slots if slot.name == key and not slot.is_default}
    rows = zip([row for row in before.rows if row.series != name], after.rows, strict=True)
    labels = ([getattr(row, BY_INDEX[key]).label for row in pair] for pair in rows)
    return {new: stated[old] for old, new in labels if old in stated}
