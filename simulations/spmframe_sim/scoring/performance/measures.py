"""The metrics of a closed loop in each replicate, all from true values over the managed years."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from spmframe.advice import is_overfished, is_overfishing


class Measure(NamedTuple):
    """`sign` is 1 if more is better, and −1 if less is."""

    sign: int
    meaning: str


MEASURES = {
    "p_green": Measure(1, "Share of years neither overfished nor overfishing"),
    "p_red": Measure(-1, "Share of years both overfished and overfishing"),
    "p_below_limit": Measure(-1, "Chance of ever falling below the limit"),
    "mean_catch": Measure(1, "Mean catch / MSY"),
    "final_status": Measure(1, "B / Bmsy in the last year"),
    "quota_change": Measure(-1, "Mean change in the quota at a decision"),
    "share_failed": Measure(-1, "Share of decisions with no answer"),
}


def zones(B_Bmsy: np.ndarray, H_Hmsy: np.ndarray) -> dict[str, np.ndarray]:
    low, high = is_overfished(B_Bmsy), is_overfishing(H_Hmsy)
    return {"green": ~low & ~high, "yellow": low & ~high, "orange": ~low & high, "red": low & high}


def measured(paths: Mapping[str, np.ndarray], limit: float) -> dict[str, np.ndarray]:
    """From trajectories whose last axis is the year. A replicate that has not been run is NaN throughout."""
    status, quota, decided = paths["B_Bmsy"], paths["quota"], paths["decided"]
    last, in_zone = (
        np.concatenate([paths["last_catch"][..., None], quota[..., :-1]], axis=-1),
        zones(status, paths["H_Hmsy"]),
    )
    counted = decided & (last > 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        found = {
            "p_green": in_zone["green"].mean(axis=-1),
            "p_red": in_zone["red"].mean(axis=-1),
            "p_below_limit": is_overfished(status / limit).any(axis=-1),
            "mean_catch": np.mean(paths["catch"] / paths["MSY"], axis=-1),
            "final_status": status[..., -1],
            "quota_change": np.where(counted, np.abs(quota - last) / last, 0.0).sum(axis=-1) / counted.sum(axis=-1),
            "share_failed": paths["failed"].sum(axis=-1) / decided.sum(axis=-1),
        }
    return {name: np.where(np.isnan(status[..., 0]), np.nan, each) for name, each in found.items()}
