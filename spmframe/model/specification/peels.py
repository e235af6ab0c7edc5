"""An assessment as it would have stood in an earlier year."""

from typing import Any

from spmframe.data.stock import Stock
from spmframe.errors import InputError
from spmframe.model.specification.indices import block_labels, index_rows
from spmframe.model.specification.options import Model
from spmframe.model.specification.status_priors import STATUS_QUANTITIES


def peel(stock: Stock, model: Model, last_year: int) -> tuple[Stock, Model]:
    """The stock as it was with `last_year`'s catch, and the model without what it says of later years.

    A survey that runs a year past the catches keeps that lead.
    """
    if not stock.first_year < last_year <= stock.last_year:
        raise InputError(f"Cannot peel to {last_year}. Choose a year from {stock.first_year + 1} to {stock.last_year}.")
    leading = _leading(stock, model)
    cut = stock.sel(year=slice(None, last_year + 1)).copy(deep=True)
    cut["catch"].loc[{"year": last_year + 1}] = float("nan")
    # A value from later in that year would need its catch.
    kept = cut["series"].isin(leading) & (cut["timing"].sel(year=last_year + 1, drop=True) == 0)
    for name, blank in {"index": float("nan"), "se": 0.0, "timing": 0.0}.items():
        cut[name].loc[{"year": last_year + 1, "series": cut["series"][~kept].values}] = blank
    changes = _earlier_options(model, last_year, leading)
    return cut, model.replace(**changes, priors=_earlier_priors(model, changes, last_year))


def _leading(stock: Stock, model: Model) -> list[str]:
    """The indices whose value in the year after the last catch is fitted."""
    rows = index_rows(model, stock.transpose("series", "year"), None, [])
    return list(dict.fromkeys(row.series for row in rows if row.present[-1]))


def _earlier_options(model: Model, last_year: int, leading: list[str]) -> dict[str, Any]:
    # Indices that share a q change it together.
    ahead = {*leading, *(name for group in model.q_groups if set(group) & set(leading) for name in group)}
    changes: dict[str, Any] = {
        "q_changes": {
            name: [year for year in years if year <= last_year + (name in ahead)]
            for name, years in model.q_changes.items()
        },
        "regime_starts": [year for year in model.regime_starts if year <= last_year],
    }
    if model.productivity == "regimes" and not changes["regime_starts"]:
        changes["productivity"] = "constant"
    if isinstance(model.catch_cv, dict):
        changes["catch_cv"] = {year: cv for year, cv in model.catch_cv.items() if year <= last_year}
        if not any(changes["catch_cv"].values()):
            changes["catch_error"] = "random"
    if model.process_start is not None:
        changes["process_start"] = min(model.process_start, last_year + 1)
    return changes


def _earlier_priors(model: Model, changes: dict[str, Any], last_year: int) -> dict[str, Any]:
    """The priors that change. None removes one."""
    priors: dict[str, Any] = {}
    for name in model.priors.keys() & set(STATUS_QUANTITIES):
        priors[name] = {year: each for year, each in model.priors[name].items() if int(year) <= last_year} or None
    regimes = model.priors.get("regime_productivity")
    if not changes["regime_starts"]:
        priors["regime_productivity"] = None
    elif isinstance(regimes, dict) and "family" not in regimes:
        priors["regime_productivity"] = {
            key: each for key, each in regimes.items() if int(key.split()[-1]) <= last_year
        }
    q = model.priors.get("q")
    if isinstance(q, dict) and not isinstance(q.get("family"), str):
        priors["q"] = _earlier_q(model, changes["q_changes"], q)
    return priors


def _earlier_q(model: Model, changes: dict[str, list[int]], by_label: dict[str, Any]) -> dict[str, Any]:
    """Priors on blocks that are gone are dropped. That on a first block, now the only one, takes the index's name."""
    kept = dict(by_label)
    for name, years in model.q_changes.items():
        group = " + ".join(next((members for members in model.q_groups if name in members), [name]))
        before, after = block_labels(group, sorted(set(years))), block_labels(group, sorted(set(changes[name])))
        kept = {label: each for label, each in kept.items() if label not in before}
        kept |= {new: by_label[old] for old, new in zip(before, after, strict=False) if old in by_label}
    return kept
