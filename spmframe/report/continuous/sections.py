"""The sections and tables that only a model in continuous time has."""

import numpy as np
import pandas as pd

from spmframe.diagnostics.approximation import RISKS
from spmframe.diagnostics.estimates import ENDS, along_time, with_intervals
from spmframe.diagnostics.fits import is_continuous, is_likelihood_fit
from spmframe.display import percent
from spmframe.report.blocks import Blocks, Table, with_interval
from spmframe.report.findings import Findings
from spmframe.report.labels import KINDS, label, symbol, with_units
from spmframe.results.fit import Fit
from spmframe.results.printing import now
from spmframe.results.tables import STATUS, central_now, levels

POINTS = ("MSY", "Bmsy", "Hmsy")
BEHIND_THE_TAC = {
    "TAC": "TAC",
    "from": "Start of the advice interval",
    "to": "End of the advice interval",
    "B_Bmsy_at_start": "B/Bmsy at its start",
    "F_at_start": "F at its start",
    "u": "Factor by which the rule multiplies that F",
    "mean_F_over_target": "The year's mean F, as a multiple of the rule's target",
    "catch_at_unchanged_F": "Catch if F were not changed",
}
CATCHES = ("TAC", "catch_at_unchanged_F")
SPICT_NAMES = (
    "The priors and conventions are SPiCT's, wherever no others were stated. The names differ: m here is SPiCT's "
    "shape n, and SPiCT's m is the deterministic MSY. The process, fishing, catch and observation sds are its sdb, "
    "sdf, sdc and sdi, and the priors on observation_ratio and catch_ratio are those on its alpha and beta."
)


def grid_and_reference_points(found: Findings) -> Blocks:
    fit, interval = found.basis, found.assessment.plan.interval
    yield Table("grid", "Trajectories by time. F has any season averaged out.", along_time(fit, interval), "file")
    yield (
        f"Times are decimal years, so {fit.stock.last_year} is 1 January. Current status is that of the model's last "
        f"step with data, {now(fit)}."
    )
    yield from filter(_is_on_method, found.fit.notices)
    if "MSY_stochastic" not in fit.posterior:
        yield "The reference points are deterministic: they make no allowance for process error."
        return
    table = _both_sets(fit, interval)
    shown = pd.DataFrame(
        {kind: [with_interval(*table.loc[f"{name}_{kind}", ENDS]) for name in POINTS] for kind in KINDS},
        pd.Index(POINTS, name="quantity"),
    )
    share = float((fit.posterior["Bmsy"] == fit.posterior["Bmsy_stochastic"]).mean())
    used = "stochastic" if share > 0.5 else "deterministic"
    caption = (
        "Reference points. The deterministic set is that of the production curve, and the stochastic set allows for "
        f"process error. Status and advice are against the {used} set"
    )
    if 0 < (defined := table["defined"].min()) < 1:
        caption += f". The stochastic set is that of the {percent(defined)} of draws in which it is defined"
    yield Table("reference_points", f"{caption}.", table, shown=shown)


def _both_sets(fit: Fit, interval: float) -> pd.DataFrame:
    names, (low, middle, high) = [f"{name}_{kind}" for kind in KINDS for name in POINTS], levels(interval).values()
    draws = pd.DataFrame({name: fit.posterior[name].values.ravel() for name in names}).rename_axis(columns="quantity")
    if is_likelihood_fit(fit) and len(fit.members) == 1:
        table = with_intervals(fit, names, interval)
    else:
        table = draws.quantile([middle, low, high]).T.set_axis(ENDS, axis=1)
    return table.assign(defined=draws.notna().mean())


def behind_the_advice(found: Findings) -> Blocks:
    if not is_continuous(found.basis) or found.ices_advice is None:
        return
    if (held := found.held_advice) is None:
        yield (
            "With interim catches, or an average of models, the ICES rule is applied to each draw at its own biomass "
            "and Fmsy, and the advice is the 35th percentile of those catches. That is not SPiCT's TAC, which scales "
            "F once, from the central values, and which `spmframe fit` gives."
        )
        return
    yield (
        "The ICES rule's target is Fmsy. Below 0.5 Bmsy it falls in proportion to the biomass, and below 0.3 Bmsy it "
        "is 0. F at the start of the advice interval is scaled to that target, from the central values, and then goes "
        "on with its random walk. The TAC is the 35th percentile of what would be caught."
    )
    yield from _above_msy(found.basis, held)
    table = pd.Series(held, name="value").rename_axis("item").to_frame()
    titles = BEHIND_THE_TAC | {name: with_units(found.basis, BEHIND_THE_TAC[name]) for name in CATCHES}
    if np.isclose(held["mean_F_over_target"], 1):
        del titles["mean_F_over_target"]
    texts = {
        title: f"{held[name]:g}" if name in ("from", "to") else with_interval(held[name], np.nan, np.nan)
        for name, title in titles.items()
    }
    shown = pd.Series(texts, name="value").rename_axis("item").to_frame()
    yield Table("ices_advice", "What the ICES advice rests on.", table, shown=shown)


def _above_msy(fit: Fit, held: dict[str, float]) -> Blocks:
    msy = central_now(fit, ["MSY"], fit.stock.last_year)["MSY"]
    if held["TAC"] > msy * (held["to"] - held["from"]) and held["B_Bmsy_at_start"] > 1:
        yield (
            "The TAC is above MSY, as it can be while the biomass is above Bmsy. It is for that interval alone: taken "
            "year after year, it would deplete the stock."
        )


def ices_checklist(found: Findings) -> Blocks:
    if (table := found.tables.get("ices_checklist")) is None:
        return
    caption = "The points on which ICES accepts such a model."
    if not is_likelihood_fit(found.fit):
        caption += " They were written for a maximum, so points 1, 2 and 7 are their counterparts for a posterior."
    yield Table("ices_checklist", caption, table)


def approximation(found: Findings) -> Blocks:
    if "Normal approximation" in found.skipped:
        yield f"Not done. {found.skipped['Normal approximation']}"
    if (table := found.tables.get("approximation")) is None:
        return
    fit, width = found.fit, f"{100 * found.assessment.plan.interval:g}%"
    names = [label(fit, name) + f" in {now(fit)}" * (name in STATUS) for name in table.index]
    shown = pd.DataFrame(index=pd.Index(names, name="Quantity"))
    for column, title in {"normal": "Normal approximation", "posterior": "Posterior"}.items():
        rows = table[[column, f"{column}_lower", f"{column}_upper"]].itertuples()
        shown[title] = [percent(row[0]) if name in RISKS else with_interval(*row) for name, *row in rows]
    yield differences(found)
    caption = (
        f"The {'main ' * (len(found.fits) > 1)}model by mle, as SPiCT fits it, and its posterior, with {width} "
        "intervals. A row differs if its central values are over 10% apart, a limit by over a factor of 1.5, or its "
        "probabilities by over 10 points."
    )
    yield Table("approximation", caption, table, shown=shown.assign(differs=table["differs"].to_numpy()))


def differences(found: Findings) -> str:
    table = found.tables["approximation"]
    if not (names := [symbol(found.fit, name) for name in table.index[table["differs"]]]):
        return "The normal approximation agrees with the posterior on size, status and the TAC."
    normal, exact = table.loc["TAC", ["normal", "posterior"]]
    text = f"The normal approximation differs from the posterior in {', '.join(names)}."
    if table.loc["TAC", "differs"] and normal > 0 and exact > 0:
        text += f" Its TAC is {abs(normal / exact - 1):.0%} {'higher' if normal > exact else 'lower'}."
    return text


def conventions(found: Findings) -> Blocks:
    if found.fit.model.defaults == "spict":
        yield SPICT_NAMES
    yield from (each for each in notices(found) if is_convention(found, each))


def notices(found: Findings) -> list[str]:
    """That on a continuous fit's method stands beside the status."""
    told = set(filter(_is_on_method, found.fit.notices)) if is_continuous(found.basis) else set()
    return [each for each in dict.fromkeys([*found.fit.notices, *found.basis.notices]) if each not in told]


def _is_on_method(notice: str) -> bool:
    return "maximum of Laplace's approximation" in notice


def is_convention(found: Findings, notice: str) -> bool:
    """These can move the answer, so they stand beside it and not among the notes on the data."""
    return is_continuous(found.fit) and "SPiCT" in notice
