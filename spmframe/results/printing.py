"""A Fit as text, as HTML and as JSON values."""

import math
from typing import Any

import pandas as pd

from spmframe.display import figure
from spmframe.results import support
from spmframe.results.record import Record
from spmframe.results.tables import ADVICE, STATUS


def finding(fit: Record) -> list[str | pd.DataFrame]:
    above, below = _paragraphs(fit)
    return [*above, _shown(fit), *below]


def as_dict(fit: Record) -> dict[str, Any]:
    information = support.stored_information(fit)
    return _json_values(
        {
            **fit.details,
            "converged": fit.converged,
            "divergences": fit.divergences,
            "p_overfished": fit.p_overfished,
            "p_overfishing": fit.p_overfishing,
            "default_priors": support.default_priors(fit),
            "cautions": support.cautions(fit, information),
            "year": fit.stock.last_year,
            **(
                {"time": fit.posterior.attrs["current_time"], "ices_advice": advised}
                if (advised := advice(fit))
                else {}
            ),
            "sampler": fit.sampler,
            "seed": fit.seed,
            "seconds": {part: fit.attrs.get(f"{part}_seconds") for part in ("compile", "sample")},
            "quantities": _with_plain_names(fit.summary().to_dict("index")),
            "information": None if information is None else information.to_dict("index"),
            "failures": fit.failures,
            "warnings": fit.warnings,
            "notices": fit.notices,
        }
    )


def advice(fit: Record) -> dict[str, float]:
    """The ICES rule's catch and what it rests on, which a fit in continuous time holds."""
    found = fit.group(ADVICE)
    return {} if found is None else {str(name): float(each) for name, each in found.items()}


def now(fit: Record) -> str:
    """The year of current status; or in continuous time, its instant."""
    time = fit.posterior.attrs.get("current_time")
    return str(fit.stock.last_year) if time is None else f"{time:.2f}"


def _with_plain_names(quantities: dict[str, Any]) -> dict[str, Any]:
    """Where a model has one q or one observation_sd, it is also there without its label."""
    by_name: dict[str, list[Any]] = {}
    for title, row in quantities.items():
        by_name.setdefault(title.partition("[")[0], []).append(row)
    return quantities | {name: rows[0] for name, rows in by_name.items() if len(rows) == 1}


def _json_values(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _json_values(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_json_values(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _shown(fit: Record) -> pd.DataFrame:
    table = fit.summary()
    if "log_se" in table:
        shown = table[["estimate", "q2.5", "q97.5", "log_se"]].map(figure)
        shown = shown.set_axis(["estimate", "2.5%", "97.5%", "se of log"], axis=1).assign(note=table["flag"].fillna(""))
    elif "estimate" in table:
        shown = table[["estimate", "se"]].map(figure).assign(note=table["flag"].fillna(""))
    else:
        shown = table[["median", "q2.5", "q97.5"]].map(figure).set_axis(["median", "2.5%", "97.5%"], axis=1)
        for column, title, form in (("ess", "ESS", "{:.0f}"), ("rhat", "R-hat", "{:.3f}")):
            if table[column].notna().any():
                shown[title] = ["-" if math.isnan(value) else form.format(value) for value in table[column]]
    return shown.set_axis([_label(fit, name) for name in table.index])


def short_name(fit: Record, name: str) -> str:
    """A quantity as it is written in print."""
    letter = fit.model.harvest_label
    symbols = {"depletion": "B/K", "B_Bmsy": "B/Bmsy", "H_Hmsy": f"{letter}/{letter}msy", "Hmsy": f"{letter}msy"}
    return (symbols | {"H": letter, "current_B": "B", "current_H": letter}).get(name, name)


def _label(fit: Record, name: str) -> str:
    units = fit.stock.attrs.get("units")
    if name in (*STATUS, "current_B", "current_H"):
        return f"{short_name(fit, name)} ({now(fit)})"
    if name.endswith(("_deterministic", "_stochastic")):
        point, _, kind = name.partition("_")
        return f"{short_name(fit, point)}, {kind}"
    return f"{name} ({units})" if units and name in ("K", "MSY", "Bmsy") else short_name(fit, name)


def _paragraphs(fit: Record) -> tuple[list[str], list[str]]:
    """What stands above the table, and below it."""
    stock, letter, sizes = fit.stock, fit.model.harvest_label, fit.posterior.sizes
    count, members = len(stock.index_names), fit.members
    model = f"{fit.model.dynamics} model" if len(members) == 1 else f"average of {len(members)} models"
    model += " in continuous time" * (fit.model.time == "continuous")
    above = [
        f"{stock.attrs.get('name') or 'Stock'}: {model}; catch {stock.first_year}-{stock.last_year}, "
        f"{count} {'index' if count == 1 else 'indices'}",
        *(f"NOT CONVERGED: {failure}" for failure in fit.failures),
        f"In {now(fit)}, P(overfished: B < Bmsy) = {fit.p_overfished:.2f} and "
        f"P(overfishing: {letter} > {letter}msy) = {fit.p_overfishing:.2f}.",
        support.priors_sentence(fit, "These figures rest"),
        *(f"Caution: {each}" for each in support.cautions(fit, support.stored_information(fit))),
    ]
    state = "Converged" if fit.converged else "Not converged: do not use these numbers"
    method = f" ({fit.details['method']})" if "method" in fit.details else ""
    below = [f"{state}. {fit.sampler}{method}, {sizes['chain'] * sizes['draw']:,} draws, seed {fit.seed}."]
    if fit.converged and (advised := advice(fit)):
        below.append(f"ICES rule: a catch of {figure(advised['TAC'])} from {advised['from']:g} to {advised['to']:g}.")
    if "objective" in fit.details:
        below.append(f"Objective {fit.details['objective']:.7f}.")
    if "AIC" in fit.details:
        below.append(f"Log-likelihood {fit.details['log_likelihood']:.3f}, AIC {fit.details['AIC']:.2f}.")
    return above, below + [f"Warning: {each}" for each in fit.warnings] + [f"Note: {each}" for each in fit.notices]
