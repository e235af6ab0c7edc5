"""What the report says, in order."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from spmframe import advice
from spmframe.advice.status import ZONES, recent_catch
from spmframe.data import stock_table
from spmframe.diagnostics.sensitivity_runs import status_by_fit
from spmframe.report import plots, wording
from spmframe.report.blocks import Blocks, Plot, Table, columns_in_units, with_interval
from spmframe.report.findings import Findings
from spmframe.report.labels import central_word, label, percent, symbol, units_of, with_units
from spmframe.results.fit import Fit

JOINT = "(all together)"


def status(found: Findings) -> Blocks:
    fit, interval = found.basis, found.assessment.plan.interval
    table, width = advice.management_table(fit, interval), _width(found)
    names = [f"{name}, {units}" if units else name for name, units in table["units"].items()]
    estimates = [with_interval(*row) for row in table.iloc[:, 1:].to_numpy()]
    shown = pd.DataFrame({"Management quantity": names, f"{central_word(fit)} ({width} interval)": estimates})
    yield Table("management", "Management quantities.", table, shown=shown)
    zones = advice.kobe(fit)
    yield Table(
        "kobe", "The probability of each Kobe zone. The file has every year.", zones, shown=zones.tail(1).map(percent)
    )
    yield Plot("kobe", "The Kobe plot. White dots are draws of the last catch year.", partial(plots.kobe, fit))
    caption = f"The stock through time: medians and {width} intervals. Biomass is that at the start of the year."
    yield Plot("trajectories", caption, partial(plots.trajectories, fit, interval))
    yield Table("trajectories", "Trajectories by year.", fit.trajectories(interval), "file")
    caption = "The production curve. Catches above it make the stock fall, and catches below it let it grow."
    yield Plot("production", caption, partial(plots.production, fit, interval))


def catch_advice(found: Findings) -> Blocks:
    fit, plan, projection = found.basis, found.assessment.plan, found.projection
    yield " ".join(wording.summary(found))
    yield from _reasons(found, "Projections", "Largest catch", "ICES advice")
    catches = {
        f"Recent catch (mean of {found.recent_years} years)": recent_catch(fit, found.recent_years),
        f"Largest catch with P(green in {found.green_year}) >= {plan.green_probability:g}": found.largest_catch,
        f"ICES advice for {fit.stock.last_year + 1 + len(plan.interim)}": found.ices_advice,
    }
    yield Table(
        "advice",
        "Catch advice.",
        pd.Series(catches, name=with_units(fit, "catch")).rename_axis("advice").to_frame(),
        "file",
    )
    if projection is None:
        return
    yield " ".join(wording.assumptions(found))
    caption = "The Kobe II strategy matrix: probabilities by scenario and year. Darker is safer."
    yield Plot("kobe_matrix", caption, partial(plots.kobe_matrix, projection))
    for name in ("p_overfished", "p_overfishing", "green"):
        yield Table(f"kobe_matrix_{name}", f"Kobe II matrix of {symbol(fit, name)}.", projection.matrix(name), "file")
    caption = f"Median projections, after the estimated past with its {_width(found)} interval."
    yield Plot("projections", caption, partial(plots.projections, projection, plan.interval))
    caption = f"Projected biomass under each scenario, with its {_width(found)} interval."
    yield Plot("projection_bands", caption, partial(plots.projection_bands, projection, plan.interval))
    zones = projection.kobe()
    caption = f"Probabilities in {found.green_year}. Collapse is a catch that could not be taken, or B under 1% of K."
    shown = zones.xs(found.green_year, level="year")[[*ZONES, "p_collapse"]].map(percent)
    yield Table("projected_kobe", caption, zones, shown=shown)
    yield Table("projections", "Projections by scenario and year.", projection.summary(plan.interval), "file")


def data(found: Findings) -> Blocks:
    stock = found.fit.stock
    yield Plot("data", "The data.", partial(plots.data, stock))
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
    yield from (f"Note: {notice}" for notice in dict.fromkeys([*found.fit.notices, *found.basis.notices]))


def fit_to_data(found: Findings) -> Blocks:
    fit = found.fit
    yield from _reasons(found, "Residuals", "Process error")
    if "residuals" in found.tables:
        yield Plot("fits", "The fit to each index.", partial(plots.fits, fit, found.assessment.plan.interval))
        caption = "Log residuals and their runs tests. The band is the three-sigma limit, and diamonds lie outside it."
        yield Plot("residuals", caption, partial(plots.residuals, fit))
        caption = "Standardised residuals, with a loess curve and its 95% band where there are ten years or more."
        yield Plot("standardised_residuals", caption, partial(plots.standardised_residuals, fit))
    yield from _tables(
        found,
        goodness_of_fit="The fit to each index, on the log scale. A predictive p near 0 means more scatter than the "
        "model allows, and near 1 less.",
        process_checks="Standardised process innovations, whose mean and autocorrelation should be near 0.",
    )
    yield from _tables(found, "file", residuals="Fitted values and residuals.")


def parameters(found: Findings) -> Blocks:
    fit, interval = found.fit, found.assessment.plan.interval
    summary = fit.summary(interval).dropna(axis=1, how="all")
    yield Table(
        "summary",
        f"Estimates of the {'main ' * (len(found.fits) > 1)}model, with status in {fit.stock.last_year}.",
        summary,
    )
    caption = (
        "Distributions of the estimates, against the priors as stated and given the catches, that is, in the stocks "
        "that could have supplied them. Positive quantities are on a log scale."
    )
    yield Plot("posteriors", caption, partial(plots.posteriors, fit))
    yield from _reasons(found, "Priors against posteriors")
    caption = "Posterior over prior. Prior probability is the prior's share below the posterior median."
    yield from _tables(found, prior_posterior=caption)
    yield from _tables(
        found,
        information="What the indices add to the prior given the catches. With nothing, the ratio of the variances of "
        "the logarithm is near 1, and the shift, the largest change in any probability, near 0.",
    )
    yield Plot("pairs", "Joint distributions of the main quantities.", partial(plots.pairs, fit))


def convergence(found: Findings) -> Blocks:
    yield from _reasons(found, "Tests of the chains")
    yield from _tables(found, convergence="Effective sample sizes, rank-normalised R-hat and the Gelman-Rubin PSRF.")
    if "convergence" in found.tables:
        yield Plot("traces", "Traces, with a colour for each chain.", partial(plots.traces, found.fit))
    caption = "Geweke and Heidelberger-Welch tests of each chain. About one in twenty fails by chance."
    yield from _tables(found, "folded", stationarity=caption)
    yield from _tables(found, "file", autocorrelation="Autocorrelation of the draws, by lag.")


def retrospective(found: Findings) -> Blocks:
    yield from _reasons(found, "Retrospective analysis")
    if (peeled := found.retrospective) is None:
        return
    caption = "Refits without the last years, against the full fit and its 95% interval."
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
    yield from _reasons(found, "Hindcast")
    if (cast := found.hindcast) is None:
        return
    scores = partial(cast.scores, mase_floor=found.assessment.plan.mase_floor)
    caption = "Refits that saw every catch but no index value after the cut (solid), and their predictions (dashed)."
    yield Plot("hindcast", caption, partial(plots.hindcasts, cast))
    by_series = scores("series")
    if len(by_series) > 1:
        by_series = pd.concat([by_series, scores([]).set_axis([JOINT])]).rename_axis("series")
    caption = (
        f"Scores on the log scale, over all horizons. Lower is better, and coverage should be near {_width(found)}."
    )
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
    yield from _reasons(
        found, *(title for title in found.skipped if title.startswith(("Comparison", "Model averaging")))
    )
    yield from _tables(
        found,
        comparison_evidence="Log evidence, and posterior model probability. Both depend on how wide the priors are.",
        comparison_aic="AIC and Akaike weights.",
        comparison_loo="Leave-one-out cross-validation and stacking weights. Unreliable counts Pareto k above 0.7.",
        comparison_hindcast="Hindcast scores, over the values that every model predicted.",
    )
    yield from _tables(found, "folded", comparison_dic="DIC. With process error it is noisy; prefer the hindcast.")
    yield from (f"Warning: {name}: {line}" for name, each in list(found.fits.items())[1:] for line in each.warnings)


def sensitivity(found: Findings) -> Blocks:
    yield from _reasons(found, "Sensitivity runs")
    if (grid := found.sensitivity) is not None:
        yield from _across(found, "sensitivity", "run", grid.fits, grid.table(found.assessment.plan.interval))
        yield from (f"Warning: {name}: {line}" for name, each in grid.fits.items() for line in each.warnings)


SECTIONS: dict[str, Callable[[Findings], Blocks]] = {
    "Stock status": status,
    "Catch advice": catch_advice,
    "Alternative models": models,
    "Sensitivity": sensitivity,
    "Data": data,
    "Fit to the data": fit_to_data,
    "Parameters": parameters,
    "Convergence": convergence,
    "Retrospective analysis": retrospective,
    "Hindcast": hindcast,
}


def _across(found: Findings, name: str, kind: str, fits: dict[str, Fit], table: pd.DataFrame) -> Blocks:
    caption = f"MSY, and status in {found.fit.stock.last_year}, by {kind}, with {_width(found)} intervals."
    yield Plot(name, caption, partial(plots.comparison, fits, found.assessment.plan.interval))
    shown = pd.DataFrame(index=table.index)
    for each in ("MSY", "B_Bmsy", "H_Hmsy"):
        shown[label(found.fit, each)] = [
            with_interval(*row) for row in table[[each, f"{each}_lower", f"{each}_upper"]].to_numpy()
        ]
    shown = shown.join(table[["p_overfished", "p_overfishing"]].map(percent)).join(table["converged"])
    yield Table(name, caption, columns_in_units(found.fit, table), shown=shown)


def _tables(found: Findings, place: Any = "open", **captions: str) -> Blocks:
    return (
        Table(name, caption, found.tables[name], place) for name, caption in captions.items() if name in found.tables
    )


def _reasons(found: Findings, *titles: str) -> Blocks:
    return (f"{title}: not done. {found.skipped[title]}" for title in titles if title in found.skipped)


def _width(found: Findings) -> str:
    return f"{100 * found.assessment.plan.interval:g}%"
