"""The sections on the main model's own fit: to the data, of its parameters, and of its chains."""

from functools import partial

from spmframe.data import stock_table
from spmframe.diagnostics.fits import is_continuous, is_likelihood_fit
from spmframe.report import plots
from spmframe.report.blocks import Blocks, Plot, Table
from spmframe.report.continuous import sections as fine
from spmframe.report.findings import AHEAD, Findings
from spmframe.report.labels import units_of
from spmframe.report.plots.continuous import as_recorded, catch_table
from spmframe.report.sections import parts
from spmframe.results.printing import now
from spmframe.results.tables import levels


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


def fit_to_data(found: Findings) -> Blocks:
    fit = found.fit
    yield from parts.reasons(found, "Residuals", "Process error")
    if is_continuous(fit):
        caption = "The fit to the catches, which are observed with error. Each is at the middle of its interval."
        yield Plot("catches", caption, partial(plots.catches, fit))
        yield Table("catches", "Reported and fitted catches, by interval.", catch_table(fit), "file")
    if "residuals" in found.tables:
        yield Plot("fits", "The fit to each index.", partial(plots.fits, fit, found.assessment.plan.interval))
        caption = "Log residuals and their runs tests. The band is the three-sigma limit, and diamonds lie outside it."
        yield Plot("residuals", caption, partial(plots.residuals, fit))
        caption = "Standardised residuals, with a loess curve and its 95% band where there are ten years or more."
        yield Plot("standardised_residuals", caption, partial(plots.standardised_residuals, fit))
    yield from parts.tables(
        found,
        goodness_of_fit="The fit to each index, on the log scale. A predictive p near 0 means more scatter than the "
        "model allows, and near 1 less.",
        process_checks="Standardised process innovations, whose mean and autocorrelation should be near 0.",
    )
    yield from parts.tables(found, "file", residuals="Fitted values and residuals.")


def one_step_ahead(found: Findings) -> Blocks:
    yield from parts.reasons(found, AHEAD)
    if (table := found.tables.get("one_step_ahead")) is None:
        return
    caption = (
        "Each value against its prediction from those before it. If the model is right, these are independent and "
        "standard normal."
    )
    yield Plot("one_step_ahead", caption, partial(plots.one_step_ahead, table))
    yield from parts.tables(
        found,
        residual_tests="Tests of those residuals: t, Shapiro-Wilk, the least p of the autocorrelations at lags 1 to 4, "
        "and Box-Pierce. Of series of pure noise, 13% have a least p under 0.05, and about 6% fail each of the others.",
    )
    yield from parts.tables(found, "file", one_step_ahead="One-step-ahead residuals.")


def parameters(found: Findings) -> Blocks:
    fit, interval = found.fit, found.assessment.plan.interval
    summary, (low, _, high) = fit.summary(interval).dropna(axis=1, how="all"), levels(interval)
    shown = summary.filter(["estimate", low, high, "log_se", "flag"]) if "log_se" in summary else None
    yield Table(
        "summary",
        f"Estimates of the {'main ' * (len(found.fits) > 1)}model, with status in {now(fit)}.",
        summary,
        shown=shown,
    )
    caption = (
        "Distributions of the estimates, against the priors as stated and given the catches, that is, in the stocks "
        "that could have supplied them. Positive quantities are on a log scale."
    )
    if is_continuous(fit):
        priors = "" if is_likelihood_fit(fit) else ", against the priors as stated"
        caption = f"Distributions of the estimates{priors}. Positive quantities are on a log scale."
    yield Plot("posteriors", caption, partial(plots.posteriors, fit))
    yield from parts.reasons(found, "Priors against posteriors")
    caption = "Posterior over prior. Prior probability is the prior's share below the posterior median."
    yield from parts.tables(found, prior_posterior=caption)
    if "prior_posterior" in found.tables:
        added = "the data add to the priors" if is_continuous(fit) else "the indices add to the prior given the catches"
        yield from parts.tables(
            found,
            information=f"What {added}. With nothing, the ratio of the variances of the logarithm is near 1, and the "
            "shift, the largest change in any probability, near 0.",
        )
    yield Plot("pairs", "Joint distributions of the main quantities.", partial(plots.pairs, fit))


def convergence(found: Findings) -> Blocks:
    yield from parts.reasons(found, "Tests of the chains")
    yield from parts.tables(
        found, convergence="Effective sample sizes, rank-normalised R-hat and the Gelman-Rubin PSRF."
    )
    if "convergence" in found.tables:
        yield Plot("traces", "Traces, with a colour for each chain.", partial(plots.traces, found.fit))
    caption = "Geweke and Heidelberger-Welch tests of each chain. About one in twenty fails by chance."
    yield from parts.tables(found, "folded", stationarity=caption)
    yield from parts.tables(found, "file", autocorrelation="Autocorrelation of the draws, by lag.")
