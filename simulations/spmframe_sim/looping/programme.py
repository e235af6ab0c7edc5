"""Which data the managed years will give, and how an estimator's model stood in each of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from spmframe import InputError, Model, Stock
from spmframe.errors import suggest
from spmframe.model import peel
from spmframe_sim.design.management import Management
from spmframe_sim.operating.futures import last_sampling
from spmframe_sim.operating.interface import Conditions, in_whole_years

# An index is taken every few years if its last values, so many of them, are evenly spaced.
REGULAR_VALUES = 4


class Programme:
    """`stock` spans the history and the managed years. Its numbers say only where there will be a value."""

    def __init__(self, conditions: Conditions, management: Management) -> None:
        self._history, self._ahead, count = conditions.stock, conditions.covariates_ahead, management.years
        history, self._blanks, self._models = self._history, dict[int, Stock](), dict[tuple[str, int], Model]()
        if history.annual_refusal:
            raise InputError(f"A closed loop gives its procedures whole years. {history.annual_refusal}")
        past = ~np.isnan(history["index"].values)
        _check_names(management.indices or [], history, past)
        chosen = [None if management.indices is None else name in management.indices for name in history.index_names]
        self.due = np.array([_due(*each, count) for each in zip(past, chosen, strict=True)], bool).reshape(-1, count)
        self.due[:, 0] |= past[:, -1]
        present = np.hstack([past[:, :-1], self.due, np.zeros((len(past), 1), dtype=bool)])
        se, timing = (
            np.hstack([history[key].values[:, :-1], last[:, None].repeat(count + 1, axis=1)])
            for key, last in zip(("se", "timing"), last_sampling(history), strict=True)
        )
        catches = np.append(history.catches, np.full(count, history.catches.max() or 1.0))
        covariates = {name: self._covariate(name, count) for name in history.covariates}
        cells = history.index_names, np.where(present, 1.0, np.nan), se, timing
        self.stock = Stock.from_arrays(history.first_year, catches, *cells, covariates=covariates)

    def blank(self, last_year: int) -> Stock:
        """With no catch and no index value, and nothing of the years after this one."""
        if last_year not in self._blanks:
            stock, count = self.stock, last_year - self.stock.first_year + 1
            se, timing = (np.pad(stock[key].values[:, :count], ((0, 0), (0, 1))) for key in ("se", "timing"))
            covariates = {name: each[:count] for name, each in stock.covariates.items()}
            cells = np.zeros(count), stock.index_names, np.nan, se, timing
            self._blanks[last_year] = Stock.from_arrays(stock.first_year, *cells, covariates=covariates)
        return self._blanks[last_year]

    def models(self, stated: Mapping[str, Model], last_year: int) -> dict[str, Model]:
        """Without what they say of later years, such as a change in q that has yet to come."""
        for name, model in stated.items():
            if (name, last_year) not in self._models:
                self._models[name, last_year] = peel(self.stock, model, last_year)[1]
        return {name: self._models[name, last_year] for name in stated}

    def notices(self) -> Iterator[str]:
        names = self.stock.index_names
        if stopped := [name for name, due in zip(names, self.due, strict=True) if not due.any()]:
            which = "every index" if len(stopped) == len(names) else ", ".join(stopped)
            yield f"the managed years have no value of {which}. To say which go on, list them in management.indices."
        if not self._history.records.equals(in_whole_years(self._history).records):
            yield "the procedures see whole years: total catches and the indices, with no other effort and no factors."
        for name in self._history.covariates:
            if len(self._ahead.get(name, ())) < self.due.shape[1]:
                yield f"the covariate '{name}' is at its past mean in the managed years for which it has no value."

    def _covariate(self, name: str, count: int) -> np.ndarray:
        own, ahead = self._history.covariates[name], np.full(count, np.nan)
        given = self._ahead.get(name, own[-1:])[:count]
        ahead[: len(given)] = given
        return np.append(own[:-1], np.where(np.isnan(ahead), own[:-1].mean(), ahead))


def _due(past: np.ndarray, chosen: bool | None, count: int) -> np.ndarray:
    """By managed year, whether an index has a value. `past` ends in the first of them."""
    if not (years := np.flatnonzero(past)).size or chosen is False:
        return np.zeros(count, dtype=bool)
    gaps, first = np.diff(years[-REGULAR_VALUES:]), past.size - 1
    every = gaps[0] if gaps.size > 1 and np.all(gaps == gaps[0]) else 1
    goes_on = chosen or years[-1] + every >= first
    return goes_on & ((first + np.arange(count) - years[-1]) % every == 0)


def _check_names(listed: list[str], history: Stock, past: np.ndarray) -> None:
    known = [name for name, present in zip(history.index_names, past, strict=True) if present.any()]
    for name in (name for name in listed if name not in known):
        raise InputError(f"management: indices names '{name}', of which the world has no value. {suggest(name, known)}")
