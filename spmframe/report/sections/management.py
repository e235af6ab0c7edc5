"""The sections on status and advice."""

from functools import partial

import pandas as pd

from spmframe import advice
from spmframe.advice.limits import levels_of
from spmframe.advice.outcomes import ANY_YEAR
from spmframe.advice.status import ZONES
from spmframe.diagnostics.fits import is_continuous
from spmframe.display import percent
from spmframe.report import plots, wording
from spmframe.report.blocks import Blocks, Plot, Table, with_interval
from spmframe.report.continuous import sections as fine
from spmframe.report.findings import ADVICE, UNFISHED, Findings
from spmframe.report.labels import central_word, symbol, with_units
from spmframe.report.sections import parts
from spmframe.results.printing import now


def status(found: Findings) -> Blocks:
    fit, interval = found.basis, found.assessment.plan.interval
    table, width = advice.management_table(fit, interval), parts.width(found)
    names = [f"{name}, {units}" if units else name for name, units in table["units"].items()]
    estimates = [with_interval(*row) for row in table.iloc[:, 1:].to_numpy()]
    shown = pd.DataFrame({"Management quantity": names, f"{central_word(fit)} ({width} interval)": estimates})
    yield Table("management", "Management quantities.", table, shown=shown)
    zones = advice.kobe(fit)
    yield Table(
        "kobe", "The probability of each Kobe zone. The file has every year.", zones, shown=zones.tail(1).map(percent)
    )
    caption = "The Kobe plot. White dots are draws of the last catch year."
    if is_continuous(fit):
        caption = f"The Kobe plot, on each 1 January and then in {now(fit)}. White dots are draws of that instant."
    yield Plot("kobe", caption, partial(plots.kobe, fit))
    caption = f"The stock through time: medians and {width} intervals. Biomass is that at the start of the year."
    if is_continuous(fit):
        caption = "The stock through time. F is a rate a year, and goes on with its random walk after the data."
    yield Plot("trajectories", caption, partial(plots.trajectories, fit, interval))
    yield Table("trajectories", "Trajectories by year.", fit.trajectories(interval), "file")
    if is_continuous(fit):
        yield from fine.grid_and_reference_points(found)
    yield from _without_fishing(found)
    caption = "The production curve. Catches above it make the stock fall, and catches below it let it grow."
    yield Plot("production", caption, partial(plots.production, fit, interval))


def catch_advice(found: Findings) -> Blocks:
    fit, plan, projection = found.basis, found.assessment.plan, found.projection
    yield " ".join(wording.summary(found))
    yield from parts.reasons(found, *ADVICE)
    yield Table(
        "advice",
        "Catch advice.",
        pd.Series(wording.advised_catches(found), name=with_units(fit, "catch")).rename_axis("advice").to_frame(),
        "file",
    )
    yield from fine.behind_the_advice(found)
    if projection is None:
        return
    yield " ".join(wording.assumptions(found))
    caption = "The Kobe II strategy matrix: probabilities by scenario and year. Darker is safer."
    yield Plot("kobe_matrix", caption, partial(plots.kobe_matrix, projection))
    for name in ("p_overfished", "p_overfishing", "green"):
        yield Table(f"kobe_matrix_{name}", f"Kobe II matrix of {symbol(fit, name)}.", projection.matrix(name), "file")
        caption = f"Kobe II matrix of {symbol(fit, name)}, with fixed reference points."
        yield Table(f"kobe_matrix_{name}_fixed", caption, projection.matrix(name, fixed=True), "file")
    caption = f"Median projections, after the estimated past with its {parts.width(found)} interval."
    yield Plot("projections", caption, partial(plots.projections, projection, plan.interval))
    caption = f"Projected biomass under each scenario, with its {parts.width(found)} interval."
    yield Plot("projection_bands", caption, partial(plots.projection_bands, projection, plan.interval))
    zones = projection.kobe()
    caption = f"Probabilities in {found.green_year}. Collapse is a catch that could not be taken, or B under 1% of K."
    shown = zones.xs(found.green_year, level="year")[[*ZONES, "p_collapse"]].map(percent)
    yield Table("projected_kobe", caption, zones, shown=shown)
    yield Table("projections", "Projections by scenario and year.", projection.summary(plan.interval), "file")
    yield from _limits_and_rebuilding(found, projection)


def for_the_commission(found: Findings) -> Blocks:
    yield "Select a table and copy it into a document: it keeps its colours. The workbook commission.xlsx has them all."
    yield from found.commission_tables().sheets


def _without_fishing(found: Findings) -> Blocks:
    yield from parts.reasons(found, UNFISHED)
    if "dynamic_B0" in found.tables:
        caption = (
            f"The stock with no catch but the same good and bad years, with {parts.width(found)} intervals. "
            "B/B(F=0) is the share of it that fishing has left."
        )
        yield Plot("dynamic_B0", caption, partial(plots.dynamic_B0, found.basis, found.assessment.plan.interval))
        yield from parts.tables(found, "file", dynamic_B0="B(F=0) and B/B(F=0) by year.")


def _limits_and_rebuilding(found: Findings, projection: advice.Projection) -> Blocks:
    plan = found.assessment.plan
    if plan.limits:
        yield Plot("risks", "The risk of being past each limit.", partial(plots.risks, projection, plan.limits))
        by_limit = {
            each.breach: projection.risk(stated) for stated, each in levels_of(found.basis, plan.limits).items()
        }
        caption = f"The risk of being past each limit at least once from {found.first_year}. The file has every year."
        shown = pd.DataFrame({f"P({name})": each[ANY_YEAR].map(percent) for name, each in by_limit.items()})
        yield Table("risks", caption, pd.concat(by_limit, names=["limit"]), shown=shown)
    if goal := plan.rebuilding:
        years = projection.rebuilding_year(goal.probability, goal.to).to_frame()
        caption = f"The first year from which there is {wording.rebuilding_goal(found)}."
        shown = years.astype("string").fillna(f"not by {found.basis.stock.last_year + plan.years}")
        yield Table("rebuilding", caption, years.astype(object), shown=shown)
