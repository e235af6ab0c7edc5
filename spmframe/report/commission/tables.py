"""A commission's tables as one result."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from spmframe import files
from spmframe.advice import Projection
from spmframe.advice.limits import Level, levels_of
from spmframe.display import Shown
from spmframe.errors import InputError
from spmframe.report import wording
from spmframe.report.commission import contents, page
from spmframe.report.commission.sheets import Sheet
from spmframe.report.findings import ADVICE, Findings
from spmframe.results import support
from spmframe.results.fit import Fit


@dataclass(frozen=True, repr=False)
class CommissionTables(Shown):
    """The summary of status and the Kobe II matrices, coloured by probability. A notebook shows them, ready to copy."""

    sheets: Sequence[Sheet]

    def save(self, path: str | os.PathLike[str]) -> None:
        """As a workbook (.xlsx) with a sheet for each table, or as a page (.html) that a word processor opens."""
        suffix = Path(path).suffix.lower()
        if suffix == ".xlsx":
            # openpyxl takes a third of a second to import.
            from spmframe.report.commission.workbook import workbook

            files.write_bytes(path, workbook(self.sheets))
        elif suffix in (".html", ".htm"):
            files.write_text(path, page.document(self.sheets))
        else:
            raise InputError(f"Cannot tell what to write to {path}. End the name with .xlsx or .html.")

    def _finding(self) -> Iterator[str | pd.DataFrame]:
        for sheet in self.sheets:
            headings, *rows = ([cell.text for cell in row] for row in sheet.on_paper())
            yield sheet.title
            yield pd.DataFrame([row[1:] for row in rows], [row[0] for row in rows], headings[1:])
            yield from sheet.notes

    def _repr_html_(self) -> str:
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(map(page.table, self.sheets))}</div>'


def commission_tables(
    result: Projection | Fit,
    *,
    interval: float = 0.8,
    limits: Iterable[str | float] = (),
    rebuild_to: str | float | None = None,
) -> CommissionTables:
    """A projection's summary of status, and its Kobe II matrices with each draw's own and with fixed reference points.

    `limits`, such as ["0.4 Bmsy"], add the risks of passing them, and `rebuild_to`, such as "Bmsy", the years of
    rebuilding. A Fit gives the summary of status alone.
    """
    if not isinstance(result, Projection | Fit):
        raise InputError(
            f"Expected a Projection or a Fit, and got a {type(result).__name__}. What `assess` returns has its own, "
            "as `.commission_tables()`."
        )
    if isinstance(result, Fit) and rebuild_to is not None:
        raise InputError("rebuild_to needs scenarios, and this is a Fit. Give a projection: spmframe.project(fit).")
    fit = result.fit if isinstance(result, Projection) else result
    levels = levels_of(fit, limits)
    notes = [
        *fit.failures,
        *wording.approximation(fit),
        *support.cautions(fit, support.stored_information(fit)),
        wording.status_sentence(fit),
        support.priors_sentence(fit, "These figures rest"),
    ]
    sheets = [contents.status(fit, interval, list(levels.values()), list(filter(None, notes)))]
    if isinstance(result, Projection):
        rebuilt = [] if rebuild_to is None else [contents.rebuilding(result, rebuild_to)]
        sheets += _projected(result, levels, rebuilt, result.notices)
    return _titled(fit, fit.converged, sheets)


def tables_found(found: Findings) -> CommissionTables:
    """With the catch advice, and all that the report says of how far to trust it."""
    fit, plan, projection = found.basis, found.assessment.plan, found.projection
    levels = levels_of(fit, plan.limits)
    notes = [
        *wording.cautions(found),
        wording.status_sentence(fit, found.information),
        support.priors_sentence(fit, "These figures rest"),
        wording.basis_sentence(found),
    ]
    undone = [f"{title}: not done. {found.skipped[title]}" for title in ADVICE if title in found.skipped]
    advised = wording.advice_sentences(found) + undone
    sheets = [
        contents.status(fit, plan.interval, list(levels.values()), list(filter(None, notes))),
        replace(contents.catch_advice(fit, wording.advised_catches(found)), notes=advised),
    ]
    if projection is not None:
        goal = plan.rebuilding
        rebuilt = [] if goal is None else [contents.rebuilding(projection, goal.to, [goal.probability])]
        sheets += _projected(projection, levels, rebuilt, wording.assumptions(found))
    return _titled(fit, found.converged, sheets)


def _projected(
    projection: Projection, limits: Mapping[str | float, Level], rebuilt: list[Sheet], notes: Sequence[str]
) -> list[Sheet]:
    own, fixed = contents.kobe_matrices(projection, False, notes), contents.kobe_matrices(projection, True)
    return [*own, *contents.risks(projection, limits), *rebuilt, *fixed]


def _titled(fit: Fit, converged: bool, sheets: list[Sheet]) -> CommissionTables:
    """A table is copied on its own, so each says whose it is, and if it must not be used."""
    name = fit.stock.attrs.get("name")
    before = "NOT CONVERGED: do not use these numbers. " * (not converged) + (f"{name}. " if name else "")
    return CommissionTables([replace(each, title=before + each.title) for each in sheets])
