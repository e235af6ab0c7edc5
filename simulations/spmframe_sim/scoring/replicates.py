"""The replicates' records as xarray Datasets."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from spmframe_sim.scoring.forecasts import FORECAST_FIELDS, TARGETS
from spmframe_sim.scoring.metric import label
from spmframe_sim.scoring.outcome import DECISION_FIELDS, QUANTITY_FIELDS
from spmframe_sim.scoring.trajectories import TRAJECTORY_FIELDS

CELL = ("scenario", "estimator", "replicate")
NOT_RUN, SCORED = "not run", ["converged", "unconverged"]
# What a replicate has whatever its fit came to.
BOOKKEEPING = ("status", "reason", "seconds", "share_redrawn")
EXTRA_DIMS = {
    **dict.fromkeys((*BOOKKEEPING, *DECISION_FIELDS), ()),
    **dict.fromkeys(QUANTITY_FIELDS, ("quantity",)),
    **dict.fromkeys((*FORECAST_FIELDS, "shared_crps"), ("target", "horizon")),
    "weight": ("member",),
}


def tabulate(study: Mapping[str, Any], records: Iterable[Mapping[str, Any]]) -> xr.Dataset:
    """Each record goes to its own place, so the order of arrival is lost. Those past `replicates` are left out."""
    members = (name for each in study["estimators"].values() for name in each["choose"] or each["average"] or ())
    coords: dict[str, list[Any]] = {
        "scenario": list(study["scenarios"]),
        "estimator": list(study["estimators"]),
        "replicate": list(range(study["replicates"])),
        "quantity": study["quantities"],
        "target": list(TARGETS),
        "horizon": list(range(1, study["horizon"] + 1)),
        "member": list(dict.fromkeys(members)),
    }
    place = {dim: {each: number for number, each in enumerate(labels)} for dim, labels in coords.items()}
    extra = EXTRA_DIMS | {measured_name(label(table)): ("quantity",) for table in study.get("metrics", ())}
    arrays = {name: _blank(name, [len(coords[dim]) for dim in (*CELL, *dims)]) for name, dims in extra.items()}
    for record in (each for each in records if each["replicate"] < study["replicates"]):
        # A replicate that the machine failed is run again, and nothing of the first try may remain.
        for name, values in arrays.items():
            values[place["scenario"][record["scenario"]], :, record["replicate"]] = _blank(name, [1])[0]
        for estimator, outcome in record["estimators"].items():
            for name, labels, value in (each for each in _entries(outcome) if each[0] in extra):
                everything = (record["scenario"], estimator, record["replicate"], *labels)
                # A list by horizon has no label, and fills its whole axis.
                at = tuple(place[dim][each] for dim, each in zip((*CELL, *extra[name]), everything, strict=False))
                arrays[name][at] = value
    return xr.Dataset({name: ((*CELL, *extra[name]), values) for name, values in arrays.items()}, coords)


def tabulate_years(replicates: xr.Dataset, records: Iterable[Mapping[str, Any]]) -> xr.Dataset:
    """The trajectories of these replicates, in 32 bits as they are many.

    The coordinate `kept` is False for a fit from a version that did not keep them.
    """
    place = {dim: {each: at for at, each in enumerate(replicates[dim].values.tolist())} for dim in CELL}
    is_scored, series = replicates["status"].isin(SCORED).values, {}
    for record in (each for each in records if each["replicate"] in place["replicate"]):
        for estimator, outcome in record["estimators"].items():
            cell = place["scenario"][record["scenario"]], place["estimator"][estimator], record["replicate"]
            if is_scored[cell] and "by_year" in outcome:
                series[cell] = outcome["first_year"], {name: _rows(each) for name, each in outcome["by_year"].items()}
    spans = {(name, first, len(rows[0])) for first, own in series.values() for name, rows in own.items()}
    names = [name for name in replicates["quantity"].values.tolist() if any(name == each[0] for each in spans)]
    years = sorted({year for _, first, count in spans for year in range(first, first + count)})
    values = np.full((len(TRAJECTORY_FIELDS), *is_scored.shape, len(names), len(years)), np.nan, np.float32)
    kept = ~is_scored
    for cell, (first, own) in series.items():
        kept[cell] = True
        for name, rows in own.items():
            start = years.index(first)
            values[:, *cell, names.index(name), start : start + len(rows[0])] = rows
    coords = {dim: replicates[dim] for dim in CELL} | {"quantity": names, "year": np.array(years, int)}
    variables = {
        name: ((*CELL, "quantity", "year"), each) for name, each in zip(TRAJECTORY_FIELDS, values, strict=True)
    }
    return xr.Dataset(variables, coords | {"kept": (CELL, kept)})


def _rows(fields: Mapping[str, list[float | None]]) -> np.ndarray:
    return np.array([fields[name] for name in TRAJECTORY_FIELDS], np.float32)


def scored_quantities(values: xr.Dataset, having: str = "median") -> list[str]:
    """Those that any fit has."""
    present = values[having].notnull().any([dim for dim in values[having].dims if dim != "quantity"])
    return [str(name) for name in values["quantity"].values[present.values]]


def measured_name(metric: str) -> str:
    """The variable that holds what this metric measured."""
    return f"measured {metric}"


def _blank(name: str, shape: list[int]) -> np.ndarray:
    text = {"status": NOT_RUN, "reason": ""}
    return np.full(shape, text[name], dtype=object) if name in text else np.full(shape, np.nan)


def _entries(outcome: Mapping[str, Any]) -> Iterator[tuple[str, tuple[str, ...], Any]]:
    yield from ((name, (), outcome[name]) for name in BOOKKEEPING if name in outcome)
    yield from ((name, (), value) for name, value in outcome.get("decisions", {}).items())
    yield from (("weight", (member,), value) for member, value in outcome.get("weights", {}).items())
    for group in ("quantities", "forecasts"):
        for subject, fields in outcome.get(group, {}).items():
            yield from ((name, (subject,), np.array(value, dtype=float)) for name, value in fields.items())
