"""What each of a commission's tables holds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from spmframe.advice import Projection, kobe, management_table
from spmframe.advice.limits import Level
from spmframe.advice.outcomes import ANY_YEAR, some_years
from spmframe.advice.status import ZONES
from spmframe.diagnostics.fits import group, is_continuous, is_likelihood_fit
from spmframe.display import figure
from spmframe.report.commission.sheets import (
    OF_A_LIMIT,
    OF_A_TARGET,
    Cell,
    Scale,
    Sheet,
    number_cell,
    probability_cell,
    year_cell,
)
from spmframe.report.labels import ZONE_COLOURS, central_word, symbol, units_of
from spmframe.report.wording import amount
from spmframe.results.fit import Fit
from spmframe.results.printing import now

# The most that fit across a page, beside the scenarios' names.
YEARS_PRINTED = 12
MATRICES = {"green": "Green", "p_overfished": "Overfished", "p_overfishing": "Overfishing"}
REBUILT_WITH = (0.5, 0.6, 0.75, 0.9)


def status(fit: Fit, interval: float, limits: Sequence[Level], notes: Sequence[str]) -> Sheet:
    """The management quantities, the probability of each Kobe zone, and that of being past each limit."""
    table, zones, blank = management_table(fit, interval), kobe(fit).iloc[-1], Cell("")
    rows = [
        [Cell(name), Cell(units), number_cell(best), *(blank if pd.isna(end) else number_cell(end) for end in ends)]
        for name, units, best, *ends in table.itertuples()
    ]
    chances = {
        f"P({zone}: {meaning})": probability_cell(zones[zone], ZONE_COLOURS[zone])
        for zone, meaning in _zone_meanings(fit.model.harvest_label).items()
    }
    chances |= {symbol(fit, name): probability_cell(zones[name]) for name in ("p_overfished", "p_overfishing")}
    chances |= {f"P({each.breach})": probability_cell(each.current_risk(fit)) for each in limits}
    rows += [[Cell(f"{name} in {now(fit)}"), blank, cell, blank, blank] for name, cell in chances.items()]
    headings = ["Quantity", "Units", central_word(fit), *(f"{end} {100 * interval:g}%" for end in ("Lower", "Upper"))]
    return Sheet("Status", "Summary of status.", list(map(Cell, headings)), rows, notes=[_data_period(fit), *notes])


def catch_advice(fit: Fit, catches: Mapping[str, float | None]) -> Sheet:
    units = Cell(units_of(fit, "catch"))
    rows = [[Cell(name), units, Cell("none") if each is None else number_cell(each)] for name, each in catches.items()]
    return Sheet("Advice", "Catch advice.", [Cell("Advice"), Cell("Units"), Cell("Catch")], rows)


def kobe_matrices(projection: Projection, fixed: bool, notes: Sequence[str] = ()) -> Iterator[Sheet]:
    fit = projection.fit
    basis = _fixed_points(projection) if fixed else "Each draw is judged by its own reference points."
    for name, tab in MATRICES.items():
        event = symbol(fit, name)
        event += f", that is {_zone_meanings(fit.model.harvest_label)['green']}" * (name == "green")
        yield _by_year(
            tab + ", fixed" * fixed,
            f"Kobe II matrix{' with fixed reference points' * fixed}: {event}.",
            projection.matrix(name, fixed=fixed),
            Scale(OF_A_TARGET, is_good=name == "green"),
            [f"Each scenario begins in {projection.first_year}. {basis}", *(notes if name == "green" else ())],
        )


def risks(projection: Projection, limits: Mapping[str | float, Level]) -> Iterator[Sheet]:
    first, last = projection.first_year, int(projection.draws["year"][-1])
    for number, (stated, level) in enumerate(limits.items(), 1):
        notes = [f"'Any year' is the probability that it happens at least once from {first} to {last}."]
        notes += ["Biomass is that on 1 January."] * (is_continuous(projection.fit) and level.quantity != "H_Hmsy")
        title = f"Risk of passing a limit: P({level.breach})."
        yield _by_year(f"Limit {number}", title, projection.risk(stated), Scale(OF_A_LIMIT), notes)


def rebuilding(projection: Projection, rebuild_to: str | float, also: Sequence[float] = ()) -> Sheet:
    """`also` has probabilities beside the usual ones."""
    level, last = Level.to_rebuild(projection.fit, rebuild_to), int(projection.draws["year"][-1])
    chances = sorted({*REBUILT_WITH, *also})
    table = pd.concat([projection.rebuilding_year(each, rebuild_to) for each in chances], axis=1).astype(object)
    rows = [
        [Cell(name), *(Cell(f"not by {last}") if pd.isna(year) else year_cell(year) for year in years)]
        for name, *years in table.itertuples()
    ]
    headings = [Cell("Scenario"), *(Cell(f"{100 * each:g}%") for each in chances)]
    title = f"Rebuilding: the first year from which B ≥ {level.text}, with each probability."
    return Sheet("Rebuilding", title, headings, rows, notes=[f"It must hold at the start of every year to {last}."])


def _by_year(name: str, title: str, matrix: pd.DataFrame, scale: Scale, notes: Sequence[str]) -> Sheet:
    headings = [Cell("Scenario"), *(Cell("Any year") if each == ANY_YEAR else year_cell(each) for each in matrix)]
    rows = [[Cell(scenario), *map(scale.cell, chances)] for scenario, *chances in matrix.itertuples()]
    kept = {*some_years(matrix.drop(columns=ANY_YEAR, errors="ignore"), YEARS_PRINTED), ANY_YEAR}
    printed = [0, *(at for at, column in enumerate(matrix, 1) if column in kept)]
    return Sheet(name, title, headings, rows, scale.key(), notes, printed=printed)


def _zone_meanings(letter: str) -> dict[str, str]:
    signs = ("≥", "≤"), ("<", "≤"), ("≥", ">"), ("<", ">")
    return {zone: f"B {b} Bmsy and {letter} {h} {letter}msy" for zone, (b, h) in zip(ZONES, signs, strict=True)}


def _data_period(fit: Fit) -> str:
    years = group(fit, "observed_data")["year"].values
    indices = f"; indices {years.min()}–{years.max()}" if years.size else ""
    return f"Data period: catch {fit.stock.first_year}–{fit.stock.last_year}{indices}."


def _fixed_points(projection: Projection) -> str:
    fit, points = projection.fit, projection.fixed_reference_points()
    centres, first = "the medians of the draws" if is_likelihood_fit(fit) else "their posterior means", points.iloc[0]
    values = f"Bmsy = {amount(fit, first['Bmsy'])} and {symbol(fit, 'Hmsy')} = {figure(first['Hmsy'])}"
    changing = f" in {points.index[0]}, and each later year's own" * bool(
        ((points / first - 1).abs() > 1e-9).any(axis=None)
    )
    return f"The reference points are fixed at {centres}: {values}{changing}. Their uncertainty is left out."
