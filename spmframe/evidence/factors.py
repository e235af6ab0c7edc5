"""The prior of a model in continuous time, where those on ratios, derived quantities and status are factors."""

from collections.abc import Sequence

import numpy as np

from spmframe.errors import InputError
from spmframe.evidence.weights import effective_size
from spmframe.model.equations.continuous.assembly import FineEquations
from spmframe.model.equations.simulation.continuous.forward import Forward

MOST_ROUNDS, FEWEST_EFFECTIVE = 200, 200


def weighted_prior(
    equations: FineEquations, rng: np.random.Generator, wanted: int, names: Sequence[str] = ()
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The log of the factors in draws from the other priors, and these scalars, until they are worth `wanted` draws."""
    forward, log_factors, parts = Forward(equations, None), np.empty(0), []
    for _ in range(MOST_ROUNDS):
        drawn = forward.weighted(rng)
        log_factors = np.append(log_factors, np.where(np.isnan(drawn.log_constraints), -np.inf, drawn.log_constraints))
        parts.append({name: np.array(drawn.path.scalars[name]) for name in names})
        if effective_size(log_factors) >= wanted:
            break
    if effective_size(log_factors) < FEWEST_EFFECTIVE:
        titles = ", ".join(each.title for each in (*equations.fine.added, *equations.fine.status))
        raise InputError(
            f"Next to no draws from the other priors meet those on {titles}, so what they imply together cannot be "
            "found. Widen those, or narrow the others."
        )
    # The factors come with the constant that makes the truncated priors add up to 1, which drawing has done already.
    masses = [
        each.mass for each in (*(slot.prior for slot in equations.problem.free), *equations.problem.joints) if each
    ]
    return log_factors + np.log(masses).sum(), {name: np.concatenate([each[name] for each in parts]) for name in names}
