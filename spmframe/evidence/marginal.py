"""The log marginal likelihood of a fitted model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spmframe.display import Shown
from spmframe.errors import InputError, suggest, whole_number
from spmframe.evidence.bridge import bridge, proposal_for
from spmframe.evidence.factors import weighted_prior
from spmframe.evidence.importance import BATCH, WeightedSample, log_mean
from spmframe.evidence.weights import effective_size
from spmframe.fitting import target_and_positions
from spmframe.interfaces import Target
from spmframe.model.coordinates.continuous.target import FineTarget
from spmframe.model.coordinates.target import ModelTarget
from spmframe.model.equations.simulation.forward import ROUND, forward_draws, parameter_draws
from spmframe.results import Fit
from spmframe.results.fit import require_fit
from spmframe.results.kinds import LIKELIHOOD, stored_kind

# An effective size of 10,000 gives a log with an error of 0.01 at most.
WANTED_EFFECTIVE, FEWEST_EFFECTIVE = 10_000, 200
MOST_BATCHES = 40
# The error is a first-order one, and is itself unreliable beyond this.
LARGEST_ERROR = 0.25


@dataclass(frozen=True, repr=False)
class Evidence(Shown):
    """ln p(log indices | model), its Monte Carlo standard error, and the method that gave them."""

    log_evidence: float
    mcse: float
    method: str

    def _finding(self) -> Iterator[str]:
        yield f"Log evidence {self.log_evidence:.3f}, with a Monte Carlo error of {self.mcse:.3f} ({self.method})."
        yield "It means something only beside that of another model of the same observations: see spmframe.compare."


def log_evidence(fit: Fit, method: str = "bridge", seed: int = 1) -> Evidence:
    """The log marginal likelihood: the density of the log indices, averaged over the priors and the states.

    A stock that could not have supplied the catches adds zero, so the chance of surviving them counts. In continuous
    time it is the density of the log catches and efforts as well, and the fit is drawn again, which takes as long.

    `bridge` suits any converged posterior. `importance` (Kitakado and Nishida 2011) is refused where its weights are
    poor. Evidence compares only fits to the same observations, and depends on how wide the priors are.
    """
    if method not in METHODS:
        raise InputError(f"There is no method '{method}' for the evidence. {suggest(str(method), METHODS)}")
    rng = np.random.default_rng(whole_number("seed", seed, 0))
    _check(fit)
    target, positions = target_and_positions(fit)
    log_integral, error = METHODS[method](target, positions, rng)
    log_prior_mass, prior_error = _log_prior_mass(target, rng)
    mcse = math.hypot(error, prior_error)
    if not mcse <= LARGEST_ERROR:
        raise InputError(f"The log evidence has a Monte Carlo error of {mcse:.2f}. Fit again with a larger min_ess.")
    return Evidence(log_integral - log_prior_mass, mcse, method)


def importance(target: Target, positions: np.ndarray, rng: np.random.Generator) -> tuple[float, float]:
    """ln Z and its standard error, with Z the mean of target / proposal over draws from the proposal."""
    sample = WeightedSample(target, proposal_for(target, positions), rng)
    while sample.ess < WANTED_EFFECTIVE and sample.log_weights.size < MOST_BATCHES * BATCH:
        sample.extend()
    if fault := sample.fault():
        raise InputError(f'Importance sampling cannot give this evidence. {fault} Use method="bridge".')
    return log_mean(sample.log_weights)


METHODS = {"bridge": bridge, "importance": importance}


def _check(fit: Fit) -> None:
    require_fit(fit)
    if stored_kind(fit.tree) == LIKELIHOOD:
        raise InputError(
            f"Evidence needs a posterior, and this fit is a maximum ('{fit.sampler}'). Compare such fits by AIC, "
            "or fit again with another sampler."
        )
    if not fit.converged:
        raise InputError(f"Evidence needs a converged fit, and this one is not. {fit.failures[0]}")


def _log_prior_mass(target: Target, rng: np.random.Generator) -> tuple[float, float]:
    """Status priors and soft bounds multiply the prior, and are normalised over the stocks that survive.

    The prior's whole mass so stays the chance of surviving, as it is without them.
    """
    if isinstance(target, FineTarget):
        has_factors = target.equations.fine.added or target.equations.fine.status
        return log_mean(weighted_prior(target.equations, rng, WANTED_EFFECTIVE)[0]) if has_factors else (0.0, 0.0)
    assert isinstance(target, ModelTarget)
    if not (target.problem.status or target.data.soft_bounds):
        return 0.0, 0.0
    log_factors = np.empty(0)
    for _ in range(MOST_BATCHES * BATCH // ROUND):
        path = forward_draws(target.equations, parameter_draws(target.problem, rng), rng)[0]
        drawn = path.log_constraints[path.survived]
        log_factors = np.append(log_factors, np.where(np.isnan(drawn), -np.inf, drawn))
        if effective_size(log_factors) >= WANTED_EFFECTIVE:
            break
    if effective_size(log_factors) < FEWEST_EFFECTIVE:
        names = [each.title for each in target.problem.status] + [
            f"soft bounds on {n}" for n in target.data.soft_bounds
        ]
        raise InputError(
            f"The evidence needs a prior that integrates to one, but next to no draws from the other priors meet "
            f"these: {', '.join(names)}. Widen or remove them, or compare the models by hindcast."
        )
    return log_mean(log_factors)
