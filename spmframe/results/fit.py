"""The result of fitting a model."""

from __future__ import annotations

import os
from typing import Any

import pandas as pd

from spmframe.display import Plots, Shown
from spmframe.errors import InputError
from spmframe.results import printing, storage
from spmframe.results.record import Record


class Fit(Record, Shown):
    """Draws from a fitted model, with the data, the specification and the settings that gave them.

    All of it is in `tree`, an xarray DataTree in ArviZ's groups, so a Fit opens without the plugins that made it.
    """

    plot = Plots(
        "spmframe.report.plots",
        *("kobe", "trajectories", "production", "dynamic_B0", "data", "correlations", "fits", "catches", "residuals"),
        *("standardised_residuals", "one_step_ahead", "process_deviations", "posteriors", "pairs", "traces"),
    )

    def to_dict(self) -> dict[str, Any]:
        """What `spmframe fit --json` prints."""
        return printing.as_dict(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write NetCDF. An earlier file at `path` stays whole unless the new one is."""
        storage.write_tree(self.tree, path)

    def _finding(self) -> list[str | pd.DataFrame]:
        return printing.finding(self)


def load_fit(path: str | os.PathLike[str]) -> Fit:
    """A fit from its file, or from the folder that holds its fit.nc."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load_fit takes the path of a fit.nc or of its folder, and got a {type(path).__name__}.")
    return Fit(storage.read_tree(path))


def require_fit(given: object) -> None:
    if not isinstance(given, Record):
        remedies = {
            "Stock": "Fit it first, with spmframe.fit(stock).",
            "Projection": "Give the fit that was projected.",
            "Findings": "Give its .fit, or for advice its .basis.",
        }
        is_path = isinstance(given, str | os.PathLike)
        usual = "Open it first, with spmframe.load_fit(path)." if is_path else "The fit is the first argument."
        kind = type(given).__name__
        raise InputError(f"Expected a Fit, and got a {kind}. {remedies.get(kind, usual)}")
