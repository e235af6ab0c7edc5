"""The sections on other fits: peels, hindcasts, alternative models and sensitivity runs."""

from functools import partial

import pandas as pd

from spmframe.diagnostics.fits import is_continuous
from spmframe.diagnostics.sensitivity_runs import status_by_fit
from spmframe.display import percent
from spmframe.report import plots, wording
from spmframe.report.blocks import Blocks, Plot, Table, columns_in_units, with_interval
from spmframe.report.findings import Findings
from spmframe.report.labels import label, symbol
from spmframe.report.sections import parts
from spmframe.results.fit import Fit
from spmframe.results.printing import now

JOINT = "(all together)"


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
