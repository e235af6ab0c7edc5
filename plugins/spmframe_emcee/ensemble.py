"""One ensemble of walkers."""

import emcee
import numpy as np

from spmframe import Proposal
from spmframe.interfaces import Target
from spmframe_emcee.moves import schedule


class Ensemble:
    """Walkers with starts, random numbers and fitted moves of their own, so that R-hat can compare ensembles."""

    _state: emcee.State

    def __init__(self, target: Target, walkers: int, rng: np.random.Generator) -> None:
        self._rng, self._positions = rng, target.starts(rng, walkers)
        self._prepare(target, Proposal.at_mode(target))

    def advance(self, count: int) -> dict[str, np.ndarray]:
        """The positions and log densities of `count` more steps, as (walker, step, ...)."""
        positions = np.empty((len(self._positions), count, self._positions.shape[1]))
        log_density = np.empty(positions.shape[:2])
        # With fewer walkers than dimensions, emcee's check of their rank must fail; the moves do not need it.
        states = self._sampler.sample(self._state, iterations=count, store=False, skip_initial_state_check=True)
        with np.errstate(invalid="ignore"):
            for step, self._state in enumerate(states):
                positions[:, step], log_density[:, step] = self._state.coords, self._state.log_prob
        self._positions = positions[:, -1].copy()
        return {"position": positions, "lp": log_density}

    def learn(self, target: Target, positions: np.ndarray, effective: float) -> None:
        """Fit the moves to this ensemble's own positions, which are worth `effective` independent draws."""
        self._prepare(target, Proposal.fitted(target, positions.reshape(-1, target.dimension), effective))

    def _prepare(self, target: Target, proposal: Proposal) -> None:
        moves = schedule(proposal, target.n_parameters, self._rng)
        self._sampler = emcee.EnsembleSampler(*self._positions.shape, target.evaluate, moves=moves, vectorize=True)
        random_state = np.random.RandomState(self._rng.integers(2**32)).get_state()
        self._state = emcee.State(self._positions, target.evaluate(self._positions), random_state=random_state)
