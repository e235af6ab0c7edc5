"""Which rule for my stock? A closed loop on a fit's posterior, with a usual set of procedures."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from spmframe import Fit, Model
from spmframe.errors import InputError, suggest
from spmframe_sim.grid import merge
from spmframe_sim.management.procedure import Procedure
from spmframe_sim.operating.interface import efforts_of

RECENT_YEARS = 3
# North Atlantic albacore's rule, and its limits on change.
RAMP = {"rule": "ramp", "estimator": "assessment", "target": 0.8, "threshold": 1.0, "limit": 0.4, "floor": 0.1}
STEADY = {"max_increase": 0.25, "max_decrease": 0.2}


def tables_for(fit: Fit, source: Fit | str) -> dict[str, Any]:
    """The study's tables, which give the fit as `source`: itself, or the path of its file."""
    stock, main = fit.stock, max(fit.members, key=lambda each: each.posterior["K"].size)
    notes = [
        "The truths are draws from the assessment's posterior, and every replicate begins with the stock's own data."
    ]
    notes += ["The procedures refit the model that has the largest share of the average."] * (len(fit.members) > 1)
    estimator: dict[str, Any] = {"model": _for_whole_years(main).to_dict()}
    # Every back end gives one posterior, and the default does so fastest. A maximum is another estimator.
    estimator |= {"sampler": main.sampler, "sampler_options": main.sampler_options} if main.sampler == "mle" else {}
    ends = {
        name: int(stock.years[present].max())
        for name, present in zip(stock.index_names, ~np.isnan(stock["index"].values), strict=True)
        if present.any()
    }
    management: dict[str, Any] = {"years": 30, "interval": 3, "lag": 1}
    if ends and (latest := max(ends.values())) < stock.last_year:
        management["indices"] = [name for name, end in ends.items() if end == latest]
        notes += [f"No index has a value after {latest}. Those that had one then are taken to go on."]
    by_index: dict[str, dict[str, Any]] = {
        "index_slope": {"rule": "index_slope", "window": 6, "gain": 2.0},
        "index_ratio": {"rule": "index_ratio"},
    }
    name = stock.attrs.get("name")
    return {
        "title": f"Which rule for {name or 'this stock'}?",
        "description": " ".join(notes),
        "replicates": 100,
        "scenarios": {"assessed": {"operating_model": "posterior", "truth": {"fit": source, "new_errors": False}}},
        "estimators": {"assessment": estimator},
        "management": management,
        "procedures": {
            "recent_catch": {"rule": "constant_catch", "catch": float(f"{stock.catches[-RECENT_YEARS:].mean():.6g}")},
            **{key: each | STEADY for key, each in by_index.items() if ends},
            "ramp": RAMP | STEADY,
            "ices": {"rule": "ices", "estimator": "assessment"},
            "ramp_on_the_truth": {"like": "ramp", "estimator": "truth"},
        },
    }


def changed(tables: dict[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """With the user's options. A procedure that is given another rule loses the options of its old one."""
    usual, given = tables["procedures"], options.get("procedures")
    for name, each in given.items() if isinstance(given, Mapping) else ():
        if name not in usual and isinstance(each, str):
            raise InputError(f"procedures: there is no '{name}' to take away. {suggest(name, usual)}")
        rule = each.get("rule") if isinstance(each, Mapping) else getattr(each, "rule", None)
        if rule is not None and name in usual and rule != usual[name].get("rule"):
            usual[name] = {key: value for key, value in usual[name].items() if key in Procedure.model_fields}
    return merge(tables, options)


def _for_whole_years(fit: Fit) -> Model:
    """A closed loop's data have no season, and no effort but what is among the indices."""
    if fit.model.time != "continuous":
        return fit.model
    return fit.model.replace(
        effort=list(efforts_of(fit.model, fit.stock)), advice_interval=None, priors={"season": None}
    )
