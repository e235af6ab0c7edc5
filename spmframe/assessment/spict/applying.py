"""A model with an input list's settings beneath its own, and a stock whose notices say so."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from spmframe.assessment.spict.entries import Entries
from spmframe.assessment.spict.options import model_options
from spmframe.assessment.spict.priors import model_priors
from spmframe.data import Stock
from spmframe.data.formats.grid import Grid
from spmframe.data.formats.rfile import ONLY_DATA
from spmframe.data.notices import quoted
from spmframe.data.stock import RECORD_NOTICES
from spmframe.model.specification.options import Model, inline
from spmframe.model.specification.parameters import is_one_prior
from spmframe.model.specification.problem import resolve
from spmframe.schema import located


def with_settings(source: Grid, stock: Stock, model: Model) -> tuple[Stock, Model]:
    """What the model itself states comes first."""
    entries, own, notices = Entries(source.settings, stock), model.to_dict(), list[str]()
    with located(source.label):
        options, priors = model_options(entries), model_priors(entries, notices)
        listed = Model(defaults="spict", **options, priors=priors)
    merged = {name: _merged(priors.get(name), prior) for name, prior in model.priors.items()}
    with located(f"with the settings in {source.label}"):
        whole = listed.replace(**own | {"priors": merged})
        resolve(whole, stock)
    taken = {key: value for key, value in options.items() if key not in own}
    taken |= {name: whole.priors[name] for name in priors if whole.priors.get(name) != model.priors.get(name)}
    units = stock.attrs["units"] or "".join(map(str, entries.take("catchunit")[:1]))
    lines = [f"{source.label}: {line}" for line in (*_account(taken, entries.unused()), *notices)]
    return _noted(stock.assign_attrs(units=units), lines), whole


def _merged(listed: Any, own: Any) -> Any:
    """Tables by index or by time keep the parts of both."""
    return own if is_one_prior(listed) or is_one_prior(own) else listed | own


def _account(taken: Mapping[str, Any], unused: list[str]) -> Iterator[str]:
    if stated := "; ".join(f"{key} = {inline(value)}" for key, value in taken.items()):
        yield f"these were taken from the list's settings: {stated}."
    if unused:
        yield f"start values and other entries that were not used: {quoted(unused)}."


def _noted(stock: Stock, lines: list[str]) -> Stock:
    """In place of the reader's notice that the settings were not read."""
    kept = {key: json.loads(stock.attrs[key]) for key in ("notices", RECORD_NOTICES) if key in stock.attrs}
    return stock.assign_attrs(
        {key: json.dumps([x for x in each if ONLY_DATA not in x] + lines) for key, each in kept.items()}
    )
