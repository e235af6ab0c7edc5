"""The result of assessing many stocks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from spmframe.display import Plots, Shown, percent
from spmframe.overview.folder import PAGE, PLOT, TABLE
from spmframe.overview.rows import COLUMNS, CONVERGED, FAILED, NOT_CONVERGED, NOT_RUN, Row, caution
from spmframe.results.zones import is_overfished, is_overfishing

ROWS_SHOWN = 25
FAILURES_SHOWN = 10
STATES = {
    (False, False): "neither overfished nor subject to overfishing",
    (True, False): "overfished only",
    (False, True): "subject to overfishing only",
    (True, True): "both overfished and subject to overfishing",
}


@dataclass(repr=False, eq=False)
class Overview(Shown):
    """What `assess_many` found.

    - `table` has a row for each stock, by name. Its column `report` is a path within `folder`.
    - `notices` say what was guessed or left out in reading a table of many stocks.
    - `reused` counts the stocks whose results an earlier run had left.
    """

    table: pd.DataFrame
    folder: Path
    notices: list[str] = field(default_factory=list)
    reused: int = 0

    plot = Plots("spmframe.overview.plots", "kobe")

    @property
    def converged(self) -> bool:
        """Whether every stock was assessed, and converged."""
        return bool((self.table["result"] == CONVERGED).all())

    @property
    def failures(self) -> dict[str, str]:
        """By stock, why it could not be assessed."""
        return self.table["reason"][self.table["result"] == FAILED].to_dict()

    def _finding(self) -> Iterator[str | pd.DataFrame]:
        yield from headlines(self.table)
        if 0 < len(assessed := self.table[self.table["report"] != ""]) <= ROWS_SHOWN:
            yield _brief(assessed)
        failures = list(self.failures.items())
        yield from (f"Failed: {name}. {reason.splitlines()[0]}" for name, reason in failures[:FAILURES_SHOWN])
        if len(failures) > FAILURES_SHOWN:
            yield f"And {len(failures) - FAILURES_SHOWN} more failed."
        yield from (f"Note: {notice}" for notice in self.notices)
        if self.reused:
            yield f"An earlier run had already assessed {stocks(self.reused)}."
        yield f"{self.folder / PAGE} links to each stock's report. Beside it are {TABLE} and {PLOT}."


def table_of(rows: Mapping[str, Row]) -> pd.DataFrame:
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="stock"), list(COLUMNS))
    texts = [name for name, kind in COLUMNS.items() if kind == "str"]
    table[texts] = table[texts].astype(object).where(table[texts].notna(), "")
    table = table.astype(COLUMNS)
    # Only in continuous time is status that of an instant within a year.
    return table.astype({"year": "Int64"}) if (table["year"].dropna() % 1 == 0).all() else table


def headlines(table: pd.DataFrame) -> list[str]:
    """No stock counts towards a status that its own report would not state."""
    results = Counter(table["result"])
    words = {CONVERGED: "converged", NOT_CONVERGED: "did not converge", FAILED: "failed", NOT_RUN: "not yet run"}
    counts = ", ".join(f"{results[result]} {text}" for result, text in words.items() if results[result])
    lines = [f"{stocks(len(table))}: {counts}."]
    converged = table[table["result"] == CONVERGED]
    settled = converged[~(converged["status_from_priors"] | converged["unexplained"])]
    if len(settled):
        states = Counter(zip(is_overfished(settled["B_Bmsy"]), is_overfishing(settled["H_Hmsy"]), strict=True))
        counts = "; ".join(f"{states[state]} {text}" for state, text in STATES.items() if states[state])
        lines.append(f"The data give the status of {stocks(len(settled))}. By best estimate: {counts}.")
    doubts = {
        "status_from_priors": "Status is mostly the priors' for {}.",
        "size_from_priors": "Size, and so catch advice, is mostly the priors' for {}.",
        "unexplained": "The model does not explain {}.",
    }
    said = [text.format(stocks(count)) for name, text in doubts.items() if (count := converged[name].sum())]
    return lines + [" ".join(said)] * bool(said)


def stocks(count: int) -> str:
    return f"{count} stock{'s' * int(count != 1)}"


def harvest_ratio(table: pd.DataFrame) -> str:
    return " or ".join(f"{each}/{each}msy" for each in sorted(set(table["harvest_label"]) - {""}) or ["H"])


def _brief(table: pd.DataFrame) -> pd.DataFrame:
    columns = {
        "year": table["year"].map("{:.6g}".format),
        "B/Bmsy": table["B_Bmsy"].map("{:.2f}".format),
        harvest_ratio(table): table["H_Hmsy"].map("{:.2f}".format),
        "P(green)": table["p_green"].map(percent),
        "MSY": table["MSY"],
        "caution": [caution(row) for _, row in table.iterrows()],
    }
    return pd.DataFrame(columns).rename_axis(None)
