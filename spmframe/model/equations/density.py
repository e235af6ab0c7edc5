"""The joint density of the parameters, the noise and the indices."""

import math

from spmframe.model.equations import observations
from spmframe.model.equations.priors import log_prior
from spmframe.model.equations.structure import Data, Structure
from spmframe.model.equations.trajectory import States
from spmframe.model.equations.values import Noise, Values, take
from spmframe.numerics import Array, jnp


def log_joint(structure: Structure, data: Data, free: Array, noise: Noise, values: Values, path: States) -> Array:
    """ln p(parameters) + ln p(noise) + ln p(indices | states), whether or not the stock survived.

    The first of the process error's noises is the one in `path`, which the guide may have steered. The option
    `prior_weight` is 1 for the posterior and 0 for the likelihood.
    """
    priors = jnp.sum(log_prior(structure.families, data.priors, free)) - data.options["log_mass"]
    for (family, places), arguments in zip(structure.joints, data.joints, strict=True):
        priors += family.log_density(arguments, take(free, places))
    priors += observations.log_constraints(structure, data, values, path.log_depletion)
    squares = sum(jnp.sum(each**2) for each in (path.innovation, *noise.process[1:], *noise.variations))
    constant = 0.5 * math.log(2 * math.pi) * (structure.dimension - structure.n_free)
    return (
        jnp.where(data.options["prior_weight"] > 0, priors, 0.0)
        - (0.5 * squares + constant)
        + jnp.sum(observations.log_likelihoods(structure, data, values, path.log_depletion))
    )
