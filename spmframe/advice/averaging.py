"""Model averaging: a mixture of the models' draws (Hoeting et al. 1999)."""

from __future__ import annotations

import json
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spmframe.diagnostics.comparisons import model_weights
from spmframe.diagnostics.fits import by_name, flat, group, is_likelihood_fit, require_one_model, time_name
from spmframe.diagnostics.flat_priors import flat_prior_warnings
from spmframe.errors import InputError, whole_number
from spmframe.results import derived
from spmframe.results.fit import Fit
from spmframe.results.printing import now
from spmframe.results.storage import WHOLE

INDEX_GROUPS = ("expected", "posterior_predictive")
RECORDS = ("failures", "warnings")
NOT_ALIKE = "The models' production curves differ, and with them the meaning of r. Read MSY and Hmsy instead."


def average(
    fits: Mapping[str, Fit], weights: str | Mapping[str, float] | pd.Series = "evidence", *, seed: int = 1
) -> Fit:
    """A Fit whose draws come from each model in proportion to its weight, and none of them twice.

    `weights` is "evidence", "aic", "stacking", "equal", or a number for each name. The average has the quantities,
    years and index values that all its `members` have, and the data of the first of them. Its `details` has the
    weights.
    """
    _check_alike(fits)
    shares, rng = _shares(fits, weights), np.random.default_rng(whole_number("seed", seed, 0))
    counts = _counts(shares, pd.Series({name: flat(each.posterior["K"]).size for name, each in fits.items()}))
    members = {name: _share(fits[name], count, shares[name], rng) for name, count in counts.items() if count}
    first = next(iter(members.values()))
    groups = {
        "posterior": _mixture([each.posterior for each in members.values()]),
        "constant_data": group(first, "constant_data"),
        **_index_groups(list(members.values())),
    }
    nested = {f"members/{number}": each.tree for number, each in enumerate(members.values())}
    tree = xr.DataTree.from_dict(groups | nested)
    details = {"weights": shares.to_dict(), "weighted_by": weights if isinstance(weights, str) else "given"}
    records = _records(fits, members) | {"details": details | {"members": list(members)}}
    if details["weighted_by"] == "evidence":
        records["warnings"] = [*records["warnings"], *flat_prior_warnings(fits)]
    kept = {key: first.tree.attrs[key] for key in ("format", "format_version", "model", "min_ess")}
    samplers = " and ".join(dict.fromkeys(each.sampler for each in members.values()))
    tree.attrs = kept | {"sampler": samplers, "seed": seed} | {name: json.dumps(each) for name, each in records.items()}
    return Fit(tree)


def _check_alike(fits: Mapping[str, Fit]) -> None:
    by_name(fits, Fit)
    for each in fits.values():
        require_one_model(each, "Averaging")
    facts: dict[str, dict[str, object]] = {
        "last catch year": {name: each.stock.last_year for name, each in fits.items()},
        "kind of time": {name: each.model.time for name, each in fits.items()},
        "time of current status": {name: now(each) for name, each in fits.items()},
        "units of catch": {name: each.stock.attrs.get("units", "") for name, each in fits.items()},
        "use of maximum likelihood": {name: is_likelihood_fit(each) for name, each in fits.items()},
    }
    for what, values in facts.items():
        if len(set(values.values())) > 1:
            raise InputError(f"The fits differ in their {what} ({values}). Average only fits that agree in it.")


def _shares(fits: Mapping[str, Fit], weights: str | Mapping[str, float] | pd.Series) -> pd.Series:
    if isinstance(weights, str):
        weights = dict.fromkeys(fits, 1.0) if weights == "equal" else model_weights(fits, weights)
    if not isinstance(weights, Mapping | pd.Series) or set(weights.keys()) != set(fits):
        raise InputError(f"The weights are {weights!r}. Give a number for each of {list(fits)}, and for no other.")
    given = [weights[name] for name in fits]
    if not all(isinstance(each, Real) and 0 <= float(each) < np.inf for each in given) or not any(given):
        raise InputError(f"The weights are {dict(weights)}. Each must be a number, 0 or more, and one above 0.")
    return pd.Series(given, list(fits), dtype=float) / sum(given)


def _counts(shares: pd.Series, available: pd.Series) -> pd.Series:
    """As many draws as the scarcest model allows, shared out by rounding the cumulative weights."""
    total = np.floor((available / shares).min() + 1e-9)
    edges = np.floor(total * shares.cumsum() + 0.5)
    return np.minimum(edges - edges.shift(fill_value=0), available).astype(int)


def _share(fit: Fit, count: int, weight: float, rng: np.random.Generator) -> Fit:
    """The fit with only `count` of its draws, as one chain."""
    chosen = np.sort(rng.choice(flat(fit.posterior["K"]).size, count, replace=False))
    chain, draw = (xr.DataArray(each, dims="kept") for each in np.divmod(chosen, fit.posterior.sizes["draw"]))
    groups = {}
    for name, node in fit.tree.children.items():
        part = node.to_dataset()
        if drawn := [key for key, each in part.items() if "draw" in each.dims]:
            part = part.isel(chain=chain, draw=draw).drop_vars(["chain", "draw"], errors="ignore")
            part = _numbered(part.assign({key: part[key].expand_dims("chain") for key in drawn}).rename(kept="draw"))
        groups[name] = part
    tree = xr.DataTree.from_dict(groups)
    # Its values are now held, since new ones would be those of other draws.
    held = {key: value for key, value in fit.attrs.items() if key != derived.ATTRIBUTE}
    tree.attrs = held | {"weight": weight, "format_version": WHOLE}
    return Fit(tree)


def _numbered(part: xr.Dataset) -> xr.Dataset:
    return part.assign_coords(chain=[0], draw=np.arange(part.sizes["draw"])).transpose("chain", "draw", ...)


def _mixture(parts: list[xr.Dataset]) -> xr.Dataset:
    """The variables that all parts have, with the labels that all have, one part after another."""
    shared = [name for name in parts[0].data_vars if all(name in part for part in parts)]
    joined = xr.concat([part[shared] for part in parts], "draw", join="inner", coords="minimal", compat="override")
    return _numbered(joined.drop_dims([dim for dim, size in joined.sizes.items() if not size and dim != "observation"]))


def _index_groups(members: list[Fit]) -> dict[str, xr.Dataset]:
    """The fit to those index values that are in every member's likelihood."""
    places = []
    for each in members:
        data = group(each, "observed_data")
        cells = zip(*(data[key].values.tolist() for key in ("series", time_name(each), "log_index")), strict=True)
        places.append({cell: place for place, cell in enumerate(cells)})
    shared = [cell for cell in places[0] if all(cell in each for each in places)]

    def parts(name: str) -> list[xr.Dataset]:
        chosen = (np.array([own[cell] for cell in shared], dtype=int) for own in places)
        return [group(each, name).isel(observation=at) for each, at in zip(members, chosen, strict=True)]

    return {"observed_data": parts("observed_data")[0]} | {name: _mixture(parts(name)) for name in INDEX_GROUPS}


def _records(fits: Mapping[str, Fit], members: Mapping[str, Fit]) -> dict[str, Any]:
    """A model that did not converge taints the average even with no draws in it: its weight is in doubt too."""
    lines = {key: [f"{name}: {line}" for name, each in fits.items() for line in getattr(each, key)] for key in RECORDS}
    first, *others = members
    notices = list(dict.fromkeys(line for each in members.values() for line in each.notices))
    notices += [NOT_ALIKE] * (len({each.model.dynamics for each in members.values()}) > 1)
    if not all(members[name].stock["catch"].equals(members[first].stock["catch"]) for name in others):
        lines["warnings"].append(
            f"The models have different catch series. Recent catch is that of '{first}', and a projected catch is "
            "taken in full from every model, whatever its series counts."
        )
    priors = [
        row | {"parameter": f"{name}: {row['parameter']}"}
        for name, each in members.items()
        for row in json.loads(each.attrs["priors"])
    ]
    versions = {name: version for each in members.values() for name, version in each.versions.items()}
    return {**lines, "notices": notices, "priors": priors, "versions": versions}
