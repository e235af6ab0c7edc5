"""Particles that take in one term of the density at a time.

A term that would leave few of them with any weight, such as a precise index or an outlier, is raised to a power that
goes from 0 to 1 in steps (Del Moral, Doucet and Jasra 2006). After each step they are resampled, and the noise of their
last few years is moved by Metropolis-Hastings (Gilks and Berzuini 2001). This needs no gradient and no normal errors.
"""

from typing import Any, NamedTuple

import numpy as np

from spmframe.compiling.trees import flatten, mapped
from spmframe.diagnostics.filtering.window import WIDTH, Outcome, window
from spmframe.model.equations.assembly import Equations
from spmframe.model.equations.step import State

PARTICLES = 10_000
LEAST_EFFECTIVE_SHARE = 0.5
MOST_LEVELS = 60
MOST_MOVES = 4
# Moves end once each particle has made this many, on average.
ENOUGH_ACCEPTED = 0.7


class Cloud(NamedTuple):
    """By particle: the state where the window starts, the variations' noise until then, and the window's own noise."""

    state: State
    settled: np.ndarray
    noise: np.ndarray


class Level(NamedTuple):
    """The particles under a `power` of a term, whose mean before it had any is exp(`log_mass`). Weights sum to 1."""

    power: float
    log_mass: float
    log_weights: np.ndarray
    term: np.ndarray
    locations: np.ndarray


class Particles:
    """`directions` are from `ordering.directions`. They begin before the first year, which `advance` brings."""

    def __init__(
        self, equations: Equations, free: np.ndarray, directions: np.ndarray, rng: np.random.Generator
    ) -> None:
        structure, zero = equations.structure, np.zeros(PARTICLES)
        laws, earlier = structure.laws, (zero,) * structure.laws.curve.memory
        self._equations, self._free, self._directions, self._rng = equations, free, directions, rng
        self._year, self._start, self._noises = -1, 0, laws.process.noises
        self._window = window(equations, free, 0)
        self._powers = np.zeros((len(structure.row_q) + 1, structure.n_years))
        self._log_weights = zero - np.log(PARTICLES)
        self._cloud = Cloud(
            State(zero, (zero,) * laws.process.memory, earlier, earlier),
            np.zeros((PARTICLES, directions.shape[2])),
            np.zeros((PARTICLES, WIDTH, self._noises + directions.shape[1])),
        )
        self._outcome: Outcome

    def advance(self) -> bool:
        """Go on to the next year, given that the stock supplied the catch before it. False if none could."""
        self._year += 1
        if self._year >= WIDTH:
            self._slide()
        now = self._year - self._start
        self._cloud.noise[:, now] = self._rng.standard_normal(self._cloud.noise[:, now].shape)
        self._outcome = self._run(self._cloud)
        self._temper(-1, self._year)
        return bool(np.exp(self._log_weights) @ self._outcome.survived[:, now] > 0.5)

    def observe(self, row: int, year: int) -> list[Level]:
        """Take in an index value. The first of the levels is its prediction, and the others lead towards the value."""
        return self._temper(row, year)

    def _slide(self) -> None:
        noise = self._cloud.noise
        settled = self._variations(self._cloud, 2)
        later = np.zeros_like(noise)
        later[:, 1:-1] = noise[:, 2:]
        self._cloud, self._start = Cloud(self._outcome.following, settled, later), self._start + 1
        self._window = window(self._equations, self._free, self._start)

    def _variations(self, cloud: Cloud, years: int) -> np.ndarray:
        """The variations' noise in the model's own order, as far as that many years of the window."""
        directions = np.concatenate(self._directions[self._start : self._start + years])
        return cloud.settled + cloud.noise[:, :years, self._noises :].reshape(PARTICLES, -1) @ directions

    def _run(self, cloud: Cloud) -> Outcome:
        return self._window(cloud.state, cloud.noise[..., : self._noises], self._variations(cloud, WIDTH))

    def _temper(self, row: int, year: int) -> list[Level]:
        levels, log_mass, cell = list[Level](), 0.0, (slice(None), row, year - self._start)
        while True:
            power, term = self._powers[row, year], self._outcome.terms[cell].copy()
            levels.append(Level(power, log_mass, self._log_weights, term, self._outcome.locations[cell].copy()))
            rise = _largest_rise(self._log_weights, term, 1 - power) if len(levels) < MOST_LEVELS else 1 - power
            log_weights = self._log_weights + rise * (term - term.max())
            gain = log_sum(log_weights)
            self._log_weights, log_mass = log_weights - gain, log_mass + gain + rise * term.max()
            self._powers[row, year] = power + rise
            if rise == 1 - power:
                return levels
            self._resample()
            self._move()

    def _resample(self) -> None:
        """Systematically, which adds the least noise."""
        marks = (self._rng.random() + np.arange(PARTICLES)) / PARTICLES
        chosen = np.minimum(np.searchsorted(np.cumsum(np.exp(self._log_weights)), marks), PARTICLES - 1)
        self._cloud, self._outcome = mapped(lambda each: each.take(chosen, 0), (self._cloud, self._outcome))
        self._log_weights = np.full(PARTICLES, -np.log(PARTICLES))

    def _move(self) -> None:
        """Crank-Nicolson proposals (Cotter et al. 2013) about the particles' regression on what earlier years left."""
        years = slice(int(self._start > 0), self._year - self._start + 1)
        if not (noise := self._cloud.noise[:, years].reshape(PARTICLES, -1)).size:
            return
        mean, root = _regression(noise, self._outcome.held)
        white, height = (noise - mean) @ np.linalg.inv(root).T, self._log_density(self._cloud, self._outcome)
        stride, accepted = 1.0, 0.0
        for _ in range(MOST_MOVES):
            new = np.sqrt(1 - stride**2) * white + stride * self._rng.standard_normal(white.shape)
            cloud = self._cloud._replace(noise=self._cloud.noise.copy())
            cloud.noise[:, years] = (mean + new @ root.T).reshape(cloud.noise[:, years].shape)
            new_height = self._log_density(cloud, outcome := self._run(cloud))
            log_ratio = new_height - height + 0.5 * (_squares(new) - _squares(white))
            taken = np.flatnonzero(log_ratio > -self._rng.standard_exponential(PARTICLES))
            _overwrite(
                (self._cloud.noise, self._outcome, white, height), (cloud.noise, outcome, new, new_height), taken
            )
            if (accepted := accepted + taken.size / PARTICLES) > ENOUGH_ACCEPTED:
                break
            stride *= min(1.0, 0.3 + 2 * taken.size / PARTICLES)

    def _log_density(self, cloud: Cloud, outcome: Outcome) -> np.ndarray:
        powers = self._powers[:, self._start : self._start + WIDTH]
        return np.einsum("prw,rw->p", outcome.terms, powers) - 0.5 * _squares(cloud.noise.reshape(PARTICLES, -1))


def log_sum(logs: np.ndarray) -> np.ndarray:
    """ln Σ exp along the first axis. SciPy's takes ten times as long."""
    top = logs.max(axis=0)
    return top + np.log(np.exp(logs - top).sum(axis=0))


def _overwrite(old: tuple[Any, ...], new: tuple[Any, ...], rows: np.ndarray) -> None:
    for kept, proposed in zip(flatten(old)[0], flatten(new)[0], strict=True):
        kept[rows] = proposed[rows]


def _squares(rows: np.ndarray) -> np.ndarray:
    return np.einsum("pk,pk->p", rows, rows)


def _largest_rise(log_weights: np.ndarray, term: np.ndarray, most: float) -> float:
    """The power of the term, up to `most`, that leaves the least effective share. It is found by halving its log."""

    def leaves_enough(rise: float) -> bool:
        logs = log_weights + rise * (term - term.max())
        weights = np.exp(logs - logs.max())
        return bool(weights.sum() ** 2 >= LEAST_EFFECTIVE_SHARE * PARTICLES * (weights @ weights))

    if leaves_enough(most):
        return most
    low, high = min(0.1 / (term.max() - np.median(term) + 1), most / 2), most
    for _ in range(7):
        middle = np.sqrt(low * high)
        low, high = (middle, high) if leaves_enough(middle) else (low, middle)
    return float(low)


def _regression(noise: np.ndarray, held: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each particle's fitted noise, and the Cholesky factor of the covariance of the rest."""
    centred = held - held.mean(axis=0)
    slopes = np.linalg.lstsq(centred.T @ centred + 1e-14 * np.eye(held.shape[1]), centred.T @ noise, rcond=1e-12)[0]
    mean = noise.mean(axis=0) + centred @ slopes
    rest = noise - mean
    return mean, np.linalg.cholesky(rest.T @ rest / len(rest) + 1e-13 * np.eye(noise.shape[1]))
