"""Scores of one fit's predictions of the hidden years, and of the naive forecast's. All are on the log scale."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from spmframe import Fit
from spmframe.diagnostics import crps, log_score
from spmframe.interfaces import Parameters
from spmframe.model import Observer
from spmframe_sim.operating.interface import World
from spmframe_sim.scoring.outcome import pooled
from spmframe_sim.scoring.trajectories import posteriors

TARGETS = ("index", "B")
SCORES = ("squared_error", "absolute_error", "crps", "log_score", "covered")
FORECAST_FIELDS = (*SCORES, *(f"naive_{name}" for name in SCORES))
BLOCK = 4096
Z_95 = 1.959963984540054

Cell = tuple[str, int, int]
"""A series, a year, and the value's place among those of that year."""
ByField = dict[str, list[float | None]]


class Series(NamedTuple):
    """The times and the logarithms of one index, in order."""

    times: np.ndarray
    logs: np.ndarray

    @classmethod
    def of(cls, fit: Fit, name: str) -> Series:
        """As the fit had it: by year, or in continuous time each value at its own time."""
        if fit.model.time == "continuous":
            records = fit.stock.records
            own = records[records["series"] == name]
            return cls(own["time"].to_numpy(), np.log(own["value"].to_numpy()))
        logs = np.log(fit.stock["index"].values[fit.stock.index_names.index(name)])
        return cls(fit.stock.years[~np.isnan(logs)], logs[~np.isnan(logs)])

    def at(self, cell: Cell) -> tuple[float, float]:
        place = np.searchsorted(self.times, cell[1]) + cell[2]
        return self.times[place], self.logs[place]


def index_scores(fit: Fit, year: int) -> dict[Cell, list[float]]:
    """FORECAST_FIELDS of each hidden value that the fit predicts."""
    predictions = _index_predictions(members := fit.members)
    series = {name: Series.of(members[0], name) for name in {cell[0] for cell in predictions}}
    return {cell: _index_scores(series[cell[0]], year, cell, *each) for cell, each in predictions.items()}


def forecasts(fit: Fit, world: World, year: int, by_cell: dict[Cell, list[float]]) -> dict[str, ByField]:
    """By target, field and horizon. Indices are averaged within a horizon, so that the replicate stays the unit."""
    years = range(year + 1, world.stock.last_year + 1)
    parts = posteriors(fit)
    now = np.log(pooled(parts, "B", year))
    biomass = [[_biomass_scores(now, np.log(pooled(parts, "B", later)), world, later)] for later in years]
    return {"index": _index_by_field(by_cell, years), "B": _by_field(biomass)}


def shared_crps(scores: dict[str, dict[Cell, list[float]]], years: range) -> dict[str, list[float | None]]:
    """Each estimator's CRPS by horizon, over the index values that all predicted. One that predicts none is apart."""
    entered = [each for each in scores.values() if each]
    return {
        name: _index_by_field({cell: each for cell, each in own.items() if all(cell in e for e in entered)}, years)[
            "crps"
        ]
        for name, own in scores.items()
    }


def _index_by_field(by_cell: dict[Cell, list[float]], years: range) -> ByField:
    return _by_field([[scores for cell, scores in by_cell.items() if cell[1] == later] for later in years])


def draw_scores(draws: np.ndarray, observed: float, surprise: float) -> list[float]:
    """SCORES of a forecast given as draws, whose log score is `surprise`."""
    lower, middle, upper = np.quantile(draws, [0.025, 0.5, 0.975])
    error = middle - observed
    return [error**2, abs(error), float(crps(draws, observed)), surprise, lower <= observed <= upper]


def random_walk_scores(years: np.ndarray, seen: np.ndarray, year: float, observed: float) -> list[float]:
    """SCORES of Normal(last value, s² · years since), with s² the mean squared change per year so far.

    Its CRPS is sd · (z (2 Φ(z) − 1) + 2 φ(z) − 1 / √π) (Gneiting and Raftery 2007).
    """
    error = seen[-1] - observed
    sd = math.sqrt(np.mean(np.diff(seen) ** 2 / np.diff(years)) * (year - years[-1])) if len(seen) > 1 else 0.0
    if sd == 0:
        return [error**2, abs(error), math.nan, math.nan, math.nan]
    z = error / sd
    score = sd * (
        z * math.erf(z / math.sqrt(2)) + math.sqrt(2 / math.pi) * math.exp(-z * z / 2) - 1 / math.sqrt(math.pi)
    )
    return [error**2, abs(error), score, _normal_surprise(error, sd), abs(z) <= Z_95]


def _index_predictions(fits: list[Fit]) -> dict[Cell, tuple[np.ndarray, np.ndarray]]:
    """Draws of each hidden ln I that every member predicts, and each draw's log density of the true value."""
    members = [_member_predictions(member) for member in fits]
    cells = [cell for cell in members[0] if all(cell in each for each in members)]
    return {
        cell: (np.concatenate([m[cell][0] for m in members]), np.concatenate([m[cell][1] for m in members]))
        for cell in cells
    }


def _member_predictions(fit: Fit) -> dict[Cell, tuple[np.ndarray, np.ndarray]]:
    # The whole tree would take as long to make as the fit did.
    predicted, seen = fit.group("predictions"), fit.group("observed_data")
    assert predicted is not None
    assert seen is not None
    pairs = list(zip(predicted["series"].values.tolist(), predicted["year"].values.tolist(), strict=True))
    cells = [(*each, pairs[:at].count(each)) for at, each in enumerate(pairs)]
    if not cells:
        return {}
    draws, location, sd = (predicted[name].values.reshape(-1, len(cells)) for name in ("log_index", "location", "sd"))
    series = {name: Series.of(fit, name) for name in {cell[0] for cell in cells}}
    observed = np.array([series[cell[0]].at(cell)[1] for cell in cells])
    parameters = {str(name): each.values.reshape(-1, 1) for name, each in fit.posterior.items() if each.ndim == 2}
    density = np.empty_like(location)
    for observer, own in Observer.among(fit.model, predicted["series"].values):
        density[:, own] = _log_densities(observer, observed[own], location[:, own], sd[:, own], parameters)
    # A block of catchability with no value before the cut is predicted from its prior alone, which is no forecast.
    informed = np.isin(predicted["q_block"].values, seen["q_block"].values)
    return {cell: (draws[:, column], density[:, column]) for column, cell in enumerate(cells) if informed[column]}


def _log_densities(
    observation: Observer, observed: np.ndarray, location: np.ndarray, sd: np.ndarray, parameters: Parameters
) -> np.ndarray:
    """In blocks of one size: JAX keeps a program for each shape that it meets, and every fit has its own."""
    shape, total = location.shape, location.size

    def blocks(values: np.ndarray) -> np.ndarray:
        return np.resize(np.broadcast_to(values, shape), (math.ceil(total / BLOCK), BLOCK))

    values, locations, sds = blocks(observed), blocks(location), blocks(sd)
    named = {name: blocks(each) for name, each in parameters.items()}
    found = [
        observation.log_density(values[row], locations[row], sds[row], {name: named[name][row] for name in named})
        for row in range(len(values))
    ]
    return np.concatenate(found)[:total].reshape(shape)


def _index_scores(series: Series, year: int, cell: Cell, draws: np.ndarray, density: np.ndarray) -> list[float]:
    (time, observed), seen = series.at(cell), series.times < year + 1
    if not seen.any():
        return [math.nan] * len(FORECAST_FIELDS)
    naive = random_walk_scores(series.times[seen], series.logs[seen], time, observed)
    return draw_scores(draws, observed, float(log_score(density))) + naive


def _biomass_scores(now: np.ndarray, later: np.ndarray, world: World, year: int) -> list[float]:
    """The naive forecast is the same fit's present biomass, unchanged. The log score is that of a normal ln B."""
    true = math.log(world.truth["B"].values[year - world.stock.first_year])
    return [
        score
        for each in (later, now)
        for score in draw_scores(each, true, _normal_surprise(each.mean() - true, each.std()))
    ]


def _normal_surprise(error: float, sd: float) -> float:
    return 0.5 * (error / sd) ** 2 + math.log(sd) + 0.5 * math.log(2 * math.pi) if sd > 0 else math.nan


def _by_field(by_horizon: list[list[list[float]]]) -> ByField:
    means = np.array([np.mean(scores or [[math.nan] * len(FORECAST_FIELDS)], axis=0) for scores in by_horizon])
    columns = zip(FORECAST_FIELDS, means.T.tolist(), strict=True)
    return {field: [each if math.isfinite(each) else None for each in column] for field, column in columns}
