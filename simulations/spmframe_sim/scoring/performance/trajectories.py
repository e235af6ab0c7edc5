"""A closed loop's records as one xarray Dataset."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

CELL = ("scenario", "procedure", "replicate")
BY_YEAR = ("B_Bmsy", "H_Hmsy", "catch", "MSY", "quota")
# At each decision: the median of the estimator's draws, and the ends of their central 90%.
ESTIMATED = ("estimated_B_Bmsy", "estimated_B_Bmsy_lower", "estimated_B_Bmsy_upper", "estimated_MSY")


def tabulate(study: Mapping[str, Any], records: Iterable[Mapping[str, Any]]) -> tuple[xr.Dataset, pd.DataFrame]:
    """The trajectories, and each decision that had no answer. The order in which the records arrived is lost."""
    scenarios, procedures, count = list(study["scenarios"]), list(study["procedures"]), study["replicates"]
    shape = len(scenarios), len(procedures), count, study["management"]["years"]
    arrays = {name: np.full(shape, np.nan) for name in (*BY_YEAR, *ESTIMATED)}
    arrays |= {name: np.zeros(shape, dtype=bool) for name in ("decided", "failed")}
    last_catch, first_years = np.full((shape[0], count), np.nan), np.ones(shape[0], dtype=int)
    failures: dict[tuple[int, ...], str] = {}
    for record in (each for each in records if each["replicate"] < count):
        row, replicate = scenarios.index(record["scenario"]), record["replicate"]
        last_catch[row, replicate], first_years[row] = record["last_catch"], record["first_year"]
        for column, name in enumerate(procedures):
            own, at = record["procedures"][name], (row, column, replicate)
            _fill({key: each[at] for key, each in arrays.items()}, own, record["first_year"])
            failures |= {(*at, int(year)): reason for year, reason in own.get("failures", {}).items()}
    variables = {name: ((*CELL, "managed_year"), each) for name, each in arrays.items()}
    coords = dict(zip(CELL, (scenarios, procedures, np.arange(count)), strict=True))
    coords |= {"managed_year": 1 + np.arange(shape[-1])}
    coords |= {"year": (("scenario", "managed_year"), first_years[:, None] + np.arange(shape[-1]))}
    rows = [(scenarios[row], procedures[column], *rest, why) for (row, column, *rest), why in sorted(failures.items())]
    return (
        xr.Dataset(variables | {"last_catch": (("scenario", "replicate"), last_catch)}, coords),
        pd.DataFrame(rows, columns=[*CELL, "year", "reason"]),
    )


def _fill(by_year: Mapping[str, np.ndarray], record: Mapping[str, Any], first_year: int) -> None:
    for name in BY_YEAR:
        by_year[name][:] = record[name]
    by_year["decided"][:: record["interval"]] = True
    for year in record.get("failures", ()):
        by_year["failed"][int(year) - first_year] = True
    for year, values in record.get("estimates", {}).items():
        for name, value in zip(ESTIMATED, values, strict=True):
            by_year[name][int(year) - first_year] = value
