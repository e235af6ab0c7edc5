"""Draws from the priors and the process in continuous time, without regard to any observed value."""

import dataclasses
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spmframe.compiling.trees import mapped
from spmframe.errors import InputError
from spmframe.model.equations.continuous.assembly import FineEquations
from spmframe.model.equations.continuous.density import log_likelihood, log_priors, setting_of, terms
from spmframe.model.equations.continuous.step import FineState
from spmframe.model.equations.continuous.structure import FineData, FineStructure
from spmframe.model.equations.continuous.trajectory import Path, reported, run
from spmframe.model.equations.simulation.forward import ROUND, parameter_draws
from spmframe.model.equations.simulation.survival import FIRST_TRY, Survivors, chosen
from spmframe.numerics import Array, jnp

MOST_ROUNDS, MOST_PER_DRAW = 200, 100


class Drawn(NamedTuple):
    """`log_constraints` is of the priors that are factors: those on ratios, on derived quantities and on status."""

    path: Path
    log_constraints: Array
    is_finite: Array


class Forward:
    """F follows its random walk from initial_F; or `rates`, which give F / Fmsy in each catch year."""

    def __init__(self, equations: FineEquations, rates: np.ndarray | None) -> None:
        self._problem, self._n_points = equations.problem, equations.structure.n_points
        self._is_weighted = bool(equations.fine.added or equations.fine.status)
        self._run = _with_rates(_with_factors_alone(equations), rates).rowwise(_forward)

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Path, float]:
        """So many paths, and the share of all drawn that had to be passed over because their numbers overflowed."""
        size = FIRST_TRY if count == 1 and not self._is_weighted else ROUND
        rounds = self._rounds(rng, size, MOST_ROUNDS + MOST_PER_DRAW * count // ROUND)
        if (found := chosen(rounds, rng, count, self._is_weighted)) is None:
            raise InputError(self._too_few())
        return found.path.path, found.share_failed

    def weighted(self, rng: np.random.Generator, size: int = ROUND) -> Drawn:
        """Draws as they come, each with the weight of its factors, and those that overflowed among them."""
        return self._run(parameter_draws(self._problem, rng, size), rng.standard_normal((size, 2, self._n_points)))

    def _rounds(self, rng: np.random.Generator, size: int, most: int) -> Iterator[Survivors]:
        finite = 0
        for number in range(1, most + 1):
            drawn = self.weighted(rng, size)
            kept = np.flatnonzero(drawn.is_finite)
            finite += kept.size
            if kept.size:
                yield Survivors(mapped(lambda each, kept=kept: each[kept], drawn), kept, 1 - finite / (number * size))

    def _too_few(self) -> str:
        fine = self._problem.continuous
        assert fine is not None
        factors = ", ".join(each.title for each in (*fine.added, *fine.status))
        return (
            "Too few draws from the priors give a stock whose biomass and F stay finite"
            + f", and that meets the priors on {factors}" * bool(factors)
            + ". State narrower priors, above all on initial_depletion, initial_F and the errors."
        )


def _with_factors_alone(equations: FineEquations) -> FineEquations:
    """The parameters' own priors and the joint ones are drawn from, and so are no part of a draw's weight."""
    structure, data = equations.structure, equations.data
    structure = dataclasses.replace(structure, parameters=dataclasses.replace(structure.parameters, joints=()))
    options = data.options | {"prior_weights": 0 * data.options["prior_weights"]}
    return dataclasses.replace(equations, structure=structure).replace(
        options=options, parameters=data.parameters._replace(joints=())
    )


def _with_rates(equations: FineEquations, rates: np.ndarray | None) -> FineEquations:
    """They take the place of the closures, as a factor on Fmsy. The last one holds after the last catch."""
    data, options = equations.data, equations.data.options | {"by_rate": np.array(rates is not None)}
    if rates is None:
        return equations.replace(options=options)
    year = np.searchsorted(data.marks.years[1 : rates.size], np.arange(equations.structure.n_points), side="right")
    return equations.replace(options=options, steps=data.steps._replace(fishing=rates[year]))


def _forward(structure: FineStructure, data: FineData, free: Array, normal: Array) -> Drawn:
    setting = setting_of(structure, data, free)
    at_msy = jnp.log(setting.points["Hmsy"] / setting.mean_season)

    def noise(state: FineState, errors: tuple[Array, Array]) -> tuple[FineState, Array]:
        log_rate = jnp.where(data.options["by_rate"], at_msy, state[1] + errors[1])
        return (state[0] + errors[0], log_rate, *state[2:]), jnp.zeros(())

    states, _ = run(structure, setting, noise, (setting.sds[0] * normal[0], setting.sds[1] * normal[1]))
    on_status = terms(structure, data, setting)[len(data.readings) :]
    log_weight = log_priors(structure, data, free, setting.values) + log_likelihood(on_status, states)
    # Past this, a catch or an index that follows from the states may round to 0 or to infinity.
    is_finite = jnp.all((jnp.abs(states[0]) < 300) & (jnp.abs(states[1]) < 300))
    return Drawn(reported(structure, data, free, setting, states)._replace(by_point={}), log_weight, is_finite)
