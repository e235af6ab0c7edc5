"""What an assessment found."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from spmframe import advice, diagnostics
from spmframe.advice.catches import held_advice
from spmframe.advice.status import in_units
from spmframe.assessment import Assessment
from spmframe.diagnostics.acceptance import FAILED
from spmframe.diagnostics.fits import is_continuous
from spmframe.diagnostics.inputs import whole_catches
from spmframe.display import Offered, Shown
from spmframe.errors import InputError
from spmframe.results.fit import Fit
from spmframe.results.printing import figure

if TYPE_CHECKING:
    from spmframe.report.commission import CommissionTables

T = TypeVar("T")
MAIN = "main"
AHEAD = "One-step-ahead residuals"
ADVICE = ("Projections", "Largest catch", "Rebuilding catch", "ICES advice")
UNFISHED = "Dynamic B0"


@dataclass(repr=False)
class Findings(Shown):
    """What `assess` found. An analysis that was not done is None, and `skipped` says why under its title.

    `fits` has the main model first, then the alternatives. `basis` is the fit behind status and advice: their
    average if there is one, and otherwise the main fit. `report` is the path of the page.
    """

    assessment: Assessment
    fits: dict[str, Fit]
    basis: Fit
    skipped: dict[str, str] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    retrospective: diagnostics.Retrospective | None = None
    hindcast: diagnostics.Hindcast | None = None
    sensitivity: diagnostics.Sensitivity | None = None
    projection: advice.Projection | None = None
    largest_catch: float | None = None
    ices_advice: float | None = None
    rebuilding_catch: float | None = None
    report: Path | None = None

    @property
    def fit(self) -> Fit:
        """The main model's fit, to which the diagnostics belong."""
        return self.fits[MAIN]

    @property
    def converged(self) -> bool:
        return self.fit.converged and self.basis.converged

    @property
    def plot(self) -> Offered:
        """Those of status. The others belong to `fit`, `projection`, `retrospective`, `hindcast` and `sensitivity`."""
        return Offered(self.basis, "spmframe.report.plots", ("kobe", "trajectories", "production", "dynamic_B0"))

    def commission_tables(self) -> CommissionTables:
        """Those of the report and of its workbook."""
        # These modules describe Findings, and so import this one.
        from spmframe.report.commission.tables import tables_found

        return tables_found(self)

    def _finding(self) -> Iterator[str | pd.DataFrame]:
        from spmframe.report import wording
        from spmframe.report.checklist import checklist

        yield from wording.cautions(self)
        yield wording.status_sentence(self.basis, self.information)
        yield from filter(None, [*wording.summary(self), wording.basis_sentence(self)])
        failed = [check for check in checklist(self) if check.result == FAILED]
        yield f"Failed diagnostics: {len(failed) or 'none'}."
        yield from (f"- {check.check}. {check.finding}" for check in failed)
        yield from (f"Not done: {title}. {reason}" for title, reason in self.skipped.items())
        if self.report is not None:
            yield f"The report is {self.report}"

    @cached_property
    def information(self) -> pd.DataFrame | None:
        """What the indices add to the fit behind status and advice, where that can be measured."""
        if is_continuous(self.basis):
            return None
        try:
            return self.tables.get("information") if self.basis is self.fit else diagnostics.information(self.basis)
        except InputError:
            return None

    @property
    def green_year(self) -> int:
        plan = self.assessment.plan
        return plan.green_year or self.fit.stock.last_year + plan.years

    @property
    def rebuilding_deadline(self) -> int:
        """That by which the `rebuilding_catch` meets the plan's goal."""
        plan = self.assessment.plan
        return (plan.rebuilding and plan.rebuilding.year) or self.fit.stock.last_year + plan.years

    @property
    def recent_years(self) -> int:
        return self.assessment.plan.recent_years or min(3, whole_catches(self.fit.stock).size)

    @property
    def first_year(self) -> int:
        """That of management, after any interim."""
        return self.fit.stock.last_year + 1 + len(self.assessment.plan.interim)

    @property
    def held_advice(self) -> dict[str, float] | None:
        """What the ICES advice rests on, where it is the TAC of a fit in continuous time."""
        return held_advice(self.basis, self.assessment.plan.interim)

    @property
    def advice_period(self) -> str:
        held = self.held_advice
        if held is None:
            return str(self.first_year)
        is_a_year = held["from"] % 1 == 0 and held["to"] == held["from"] + 1
        return f"{held['from']:g}" if is_a_year else f"{held['from']:g} to {held['to']:g}"

    @property
    def projected_advice(self) -> float | None:
        """The ICES advice, if it is for the year in which the projections' scenarios begin."""
        return self.ices_advice if self.advice_period == str(self.first_year) else None

    @property
    def advised_scenario(self) -> str:
        return f"ICES advice ({in_units(self.basis, figure(self.ices_advice) if self.ices_advice else '0')})"

    def attempt(self, title: str, analysis: Callable[..., T], *arguments: Any, **options: Any) -> T | None:
        """An analysis that refuses this fit is skipped, with its reason. Any other error is a fault, and is raised."""
        try:
            return analysis(*arguments, **options)
        except MemoryError:
            raise
        except InputError as refusal:
            self.skipped[title] = str(refusal)
            return None

    def tabulate(self, name: str, title: str, analysis: Callable[..., pd.DataFrame], *arguments: Any) -> None:
        if (table := self.attempt(title, analysis, *arguments)) is not None:
            self.tables[name] = table
