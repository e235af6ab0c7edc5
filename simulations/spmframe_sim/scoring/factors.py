"""A study's factors as columns of its tables."""

from __future__ import annotations

import ast
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from spmframe import InputError
from spmframe.errors import suggest
from spmframe_sim.grid import Place, as_level
from spmframe_sim.scoring.outcome import QUANTITY_FIELDS

KINDS = ("scenario", "estimator", "procedure")
# The columns of all the tables together, so that a factor has one name in them all.
TAKEN = {
    *("scenario", "replicate", "year", "metric", "value", "mcse", "n", "reason"),
    *("quantity", "horizon", "status", "loss", "rank", "behind_best", "paired_mcse", "runner_up", "lead", "is_clear"),
    *("as_good", "estimate", "relative_error", *QUANTITY_FIELDS),
    *("against", "objective", "verdict", "option", "value_mcse", "outcome", "reached", "reached_mcse", "fresh"),
    *("fresh_mcse", "confirmed"),
}


class Factor(NamedTuple):
    """For each name in the column `of` that has this factor: its level, and the name that it shares with the others."""

    of: str
    levels: dict[str, Any]
    rest: dict[str, str]


class Factors(dict[str, Factor]):
    """By column. That is the factor's last key, or its whole path if another has that too.

    Where that is still not its own, `scenario_`, `estimator_` or `procedure_` goes in front.
    """

    def __init__(self, study: Mapping[str, Any]) -> None:
        super().__init__()
        found = [(kind, *each) for kind in KINDS for each in _factors(kind, _places(study, kind)).items()]
        uses = Counter([*TAKEN, "procedure" if "management" in study else "estimator", *(each[1] for each in found)])
        for kind, name, factor in found:
            column = name if uses[name] == 1 else f"{kind}_{name}"
            while column in self or (column != name and column in uses):
                column += "_"
            self[column] = _of_procedures(factor, study) if kind == "estimator" and "management" in study else factor

    def added_to(self, table: pd.DataFrame) -> pd.DataFrame:
        """After its own columns. A row whose scenario, estimator or procedure lacks a factor is empty there."""
        columns = {name: table[each.of].map(each.levels) for name, each in self.items() if each.of in table}
        return pd.concat([table, pd.DataFrame(columns, table.index)], axis=1)

    def named(self, name: str) -> Factor:
        if name not in self:
            raise InputError(f"The study has no factor '{name}'. {suggest(str(name), [*self, 'scenario'])}")
        return self[name]


def _places(study: Mapping[str, Any], kind: str) -> dict[str, Place]:
    """A folder from before the factors were stored has them only in its names."""
    if "factors" in study:
        return {name: Place(**each) for name, each in study["factors"].get(f"{kind}s", {}).items()}
    return {name: _read_from(name) for name in study.get(f"{kind}s", ())}


def _read_from(name: str) -> Place:
    table, *labels = re.split(r"/(?=[^/=]+=)", name)
    levels: dict[str, Any] = {}
    for key, text in (label.split("=", 1) for label in labels):
        try:
            level = ast.literal_eval(text)
        except (ValueError, SyntaxError):
            level = text
        levels[f"{key}_{len(levels) + 1}" if key in levels else key] = as_level(level)
    return Place(table, levels)


def _factors(kind: str, places: Mapping[str, Place]) -> dict[str, Factor]:
    last = {path: path.rpartition(".")[2] for place in places.values() for path in place.levels}
    uses = Counter(last.values())
    names = {path: key if uses[key] == 1 else path for path, key in last.items()}

    def without(path: str, place: Place) -> str:
        return "/".join([place.table, *(f"{names[key]}={each}" for key, each in place.levels.items() if key != path)])

    return {
        name: Factor(
            kind,
            {cell: place.levels[path] for cell, place in places.items() if path in place.levels},
            {cell: without(path, place) for cell, place in places.items() if path in place.levels},
        )
        for path, name in names.items()
    }


def _of_procedures(factor: Factor, study: Mapping[str, Any]) -> Factor:
    """A closed loop's rows are of procedures, each of which has the levels of its estimator."""
    uses = {name: each["estimator"] for name, each in study["procedures"].items() if each["estimator"] in factor.levels}
    return Factor(
        "procedure",
        {name: factor.levels[each] for name, each in uses.items()},
        {name: name.replace(f"={each}", f"={factor.rest[each]}") for name, each in uses.items()},
    )
