"""What the report says, in order."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from spmframe import advice
from spmframe.advice.status import ZONES, recent_catch
from spmframe.data import stock_table
from spmframe.diagnostics.fits import is_continuous
from spmframe.diagnostics.sensitivity_runs import status_by_fit
from spmframe.report import fitting_sections, parts, plots, wording
from spmframe.report.blocks import Blocks, Plot, Table, columns_in_units, with_interval
from spmframe.report.continuous import sections as fine
from spmframe.report.findings import Findings
from spmframe.report.labels import central_word, label, percent, symbol, units_of, with_units
from spmframe.report.plots.continuous import as_recorded
from spmframe.results.fit import Fit
from spmframe.results.printing import now

JOINT = "(all together)"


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
    caption = "The production curve. Catches above it make the stock fall, and catches below it let it grow."
    yield Plot("production", caption, partial(plots.production, fit, interval))


def catch_advice(found: Findings) -> Blocks:
    fit, plan, projection = found.basis, found.assessment.plan, found.projection
    yield " ".join(wording.summary(found))
    yield from parts.reasons(found, "Projections", "Largest catch", "ICES advice")
    catches = {
        f"Recent catch (mean of {found.recent_years} years)": recent_catch(fit, found.recent_years),
        f"Largest catch with P(green in {found.green_year}) >= {plan.green_probability:g}": found.largest_catch,
        f"ICES advice for {found.advice_period}": found.ices_advice,
    }
    yield Table(
        "advice",
        "Catch advice.",
        pd.Series(catches, name=with_units(fit, "catch")).rename_axis("advice").to_frame(),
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
    caption = f"Median projections, after the estimated past with its {parts.width(found)} interval."
    yield Plot("projections", caption, partial(plots.projections, projection, plan.interval))
    caption = f"Projected biomass under each scenario, with its {parts.width(found)} interval."
    yield Plot("projection_bands", caption, partial(plots.projection_bands, projection, plan.interval))
    zones = projection.kobe()
    caption = f"Probabilities in {found.green_year}. Collapse is a catch that could not be taken, or B under 1% of K."
    shown = zones.xs(found.green_year, level="year")[[*ZONES, "p_collapse"]].map(percent)
    yield Table("projected_kobe", caption, zones, shown=shown)
    yield Table("projections", "Projections by scenario and year.", projection.summary(plan.interval), "file")


def data(found: Findings) -> Blocks:
    stock = found.fit.stock
    yield Plot("data", "The data.", partial(as_recorded if is_continuous(found.fit) else plots.data, stock))
    listed = stock_table(stock)
    units = {"units": (listed["series"] == "catch").map({True: units_of(found.fit, "catch"), False: ""})}
    yield Table("data", "The data as they were read.", listed.assign(**units), "file")
    if "input_correlations" in found.tables:
        caption = "Correlations among the input series. Pairs that share fewer than four years are blank."
        if len(stock.index_names) > 1:
            yield Plot("correlations", caption, partial(plots.correlations, stock))
        yield Table(
            "input_correlations", "Correlations among the input series.", found.tables["input_correlations"], "folded"
        )
    yield from (f"Note: {each}" for each in fine.notices(found) if not fine.is_convention(found, each))


def retrospective(found: Findings) -> Blocks:
    yield from parts.reasons(found, "Retrospective analysis")
    if (peeled := found.retrospective) is None:
        return
    caption = "Refits without the last years, against the full fit and its 95% interval."
    caption += " Each point is a mean over a whole year." * is_continuous(found.fit)
    yield Plot("retrospective", caption, partial(plots.retrospectives, peeled))
    bias, rho = peeled.bias(), peeled.mohns_rho()
    numbers = pd.concat([bias[rho.index], rho["rho"].to_frame().T]).map("{:.3f}".format).replace("nan", "–")
    shown = numbers.rename(columns=partial(symbol, found.fit)).reset_index(drop=True)
    shown.insert(0, "Last year", [*map(str, bias["year"]), "Mohn's ρ"])
    shown["converged"] = [*bias["converged"], not peeled.failures]
    yield Table(
        "retrospective", "Each peel's relative difference from the full fit, in its last year.", bias, shown=shown
    )
    yield Table("mohns_rho", "Mohn's rho.", rho.assign(units=""), "file")
    yield Table("retrospective_trajectories", "The trajectories of each peel.", peeled.trajectories, "file")
    yield from (f"Peel {k} did not converge. {' '.join(reasons)}" for k, reasons in peeled.failures.items() if k)


def hindcast(found: Findings) -> Blocks:
    yield from parts.reasons(found, "Hindcast")
    if (cast := found.hindcast) is None:
        return
    scores = partial(cast.scores, mase_floor=found.assessment.plan.mase_floor)
    caption = "Refits that saw every catch but no index value after the cut (solid), and their predictions (dashed)."
    yield Plot("hindcast", caption, partial(plots.hindcasts, cast))
    by_series = scores("series")
    if len(by_series) > 1:
        by_series = pd.concat([by_series, scores([]).set_axis([JOINT])]).rename_axis("series")
    width = parts.width(found)
    caption = f"Scores on the log scale, over all horizons. Lower is better, and coverage should be near {width}."
    yield Table("hindcast_by_series", caption, by_series)
    yield Table("hindcast_by_horizon", "Scores of all indices together, by years ahead.", scores("horizon"))
    yield Table("hindcast_by_series_and_horizon", "Scores by index and years ahead.", scores(), "folded")
    yield Table("hindcast_predictions", "Every prediction.", cast.predictions, "file")
    yield from (f"Note: {notice}" for notice in cast.notices)
    yield from (f"The fit up to {cut} did not converge. {' '.join(reasons)}" for cut, reasons in cast.failures.items())


def models(found: Findings) -> Blocks:
    if len(found.fits) == 1:
        return
    yield wording.basis_sentence(found)
    fits = found.fits | ({} if found.basis is found.fit else {"(average)": found.basis})
    yield from _across(
        found, "models", "model", fits, status_by_fit(fits, found.assessment.plan.interval).rename_axis("model")
    )
    yield from parts.reasons(
        found, *(title for title in found.skipped if title.startswith(("Comparison", "Model averaging")))
    )
    yield from parts.tables(
        found,
        comparison_evidence="Log evidence, and posterior model probability. Both depend on how wide the priors are.",
        comparison_aic="AIC and Akaike weights.",
        comparison_loo="Leave-one-out cross-validation and stacking weights. Unreliable counts Pareto k above 0.7.",
        comparison_hindcast="Hindcast scores, over the values that every model predicted.",
    )
    yield from parts.tables(found, "folded", comparison_dic="DIC. With process error it is noisy; prefer the hindcast.")
    yield from (f"Warning: {name}: {line}" for name, each in list(found.fits.items())[1:] for line in each.warnings)


def sensitivity(found: Findings) -> Blocks:
    yield from parts.reasons(found, "Sensitivity runs")
    if (grid := found.sensitivity) is not None:
        yield from _across(found, "sensitivity", "run", grid.fits, grid.table(found.assessment.plan.interval))
        yield from (f"Warning: {name}: {line}" for name, each in grid.fits.items() for line in each.warnings)


SECTIONS: dict[str, Callable[[Findings], Blocks]] = {
    "Stock status": status,
    "Catch advice": catch_advice,
    "SPiCT's conventions": fine.conventions,
    "ICES checklist": fine.ices_checklist,
    "The normal approximation and the posterior": fine.approximation,
    "Alternative models": models,
    "Sensitivity": sensitivity,
    "Data": data,
    "Fit to the data": fitting_sections.fit_to_data,
    "One-step-ahead residuals": fitting_sections.one_step_ahead,
    "Parameters": fitting_sections.parameters,
    "Convergence": fitting_sections.convergence,
    "Retrospective analysis": retrospective,
    "Hindcast": hindcast,
}


def _across(found: Findings, name: str, kind: str, fits: dict[str, Fit], table: pd.DataFrame) -> Blocks:
    times = " or ".join(dict.fromkeys(map(now, fits.values())))
    caption = f"MSY, and status in {times}, by {kind}, with {parts.width(found)} intervals."
    yield Plot(name, caption, partial(plots.comparison, fits, found.assessment.plan.interval))
    shown = pd.DataFrame(index=table.index)
    for each in ("MSY", "B_Bmsy", "H_Hmsy"):
        shown[label(found.fit, each)] = [
            with_interval(*row) for row in table[[each, f"{each}_lower", f"{each}_upper"]].to_numpy()
        ]
    shown = shown.join(table[["p_overfished", "p_overfishing"]].map(percent)).join(table["converged"])
    yield Table(name, caption, columns_in_units(found.fit, table), shown=shown)
