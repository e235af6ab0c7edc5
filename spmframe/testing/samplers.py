"""The check of a Sampler, on targets whose distributions are known exactly."""

from __future__ import annotations

import math
from collections.abc import Iterator
from statistics import NormalDist
from typing import Any

import numpy as np

from spmframe.compiling.identity import code_identity
from spmframe.interfaces import Draws, Sampler, Settings, Target
from spmframe.numerics import Array, in_64_bits, jnp
from spmframe.results.kinds import LIKELIHOOD, kind_of
from spmframe.results.verdict import judge
from spmframe.testing.requirements import require, require_instance

LEVELS = (0.025, 0.5, 0.975)
TOLERANCE = 4.5
# As with r and K: far from the origin, on unlike scales, and with a correlation of −0.9.
CENTRE = np.array([8.0, -1.0])
ROOT = np.array([[0.5, 0.0], [-0.09, 0.0436]])
LATENTS, PULL = 3, 0.3


def known_target(skewed: bool) -> Target:
    """Parameters CENTRE + ROOT · (u, v), then latent coordinates z ~ Normal(PULL · v, 1). Its integral is 1.

    v is standard normal. So is u, or else it is the log of a standard exponential, which has a long lower tail.
    The mode and the covariance that the target states are a little off, as a model's are.
    """
    mode, covariance = CENTRE + ROOT @ [0.3, -0.3], 0.8 * ROOT @ ROOT.T
    data = {"skewed": np.array(float(skewed))}
    return Target(_density, data, 2 + LATENTS, mode, covariance, ("a", "b"), code_identity(_density))


def _density(data: Any, position: Array) -> Array:
    u, v = jnp.sum(np.linalg.inv(ROOT) * (position[:2] - CENTRE), axis=1)
    constant = -0.5 * math.log(2 * math.pi)
    of_u = jnp.where(data["skewed"] > 0, u - jnp.exp(jnp.minimum(u, 300.0)), constant - u**2 / 2)
    squares = v**2 + jnp.sum((position[2:] - PULL * v) ** 2)
    return of_u + (1 + LATENTS) * constant - squares / 2 - np.log(np.diag(ROOT)).sum()


@in_64_bits()
def check_sampler(sampler: Sampler, min_ess: int = 1000) -> None:
    """The sampler converges on two known targets, with quantiles within 4.5 of its own Monte Carlo errors.

    It must also honour the seed, and report progress. One whose draws are of the kind "likelihood" offers no
    posterior, and is tried on the normal target alone.
    """
    require_instance(sampler, Sampler)
    reports: list[float] = []
    settings = Settings(1, min_ess, 1, lambda message, fraction: reports.append(fraction))
    draws = sampler.sample(known_target(False), settings)
    _require_recovery(draws, False, min_ess)
    require(bool(reports), "The sampler never called settings.progress.")
    require([0 <= fraction <= 1 for fraction in reports], "The sampler reported a fraction outside 0 to 1.")
    again, other = (sampler.sample(known_target(False), Settings(seed, min_ess, 2)) for seed in (1, 2))
    require(np.array_equal(draws.positions, again.positions), "The same seed gave other draws. Use settings.seed.")
    require(not np.array_equal(draws.positions, other.positions), "Another seed gave the same draws.")
    if kind_of(draws) != LIKELIHOOD:
        _require_recovery(sampler.sample(known_target(True), settings), True, min_ess)


def _require_recovery(draws: Draws, skewed: bool, min_ess: int) -> None:
    require(isinstance(draws, Draws), f"sample returned a {type(draws).__name__}, not Draws.")
    shape, label = np.shape(draws.positions), f"On the {'skewed' if skewed else 'normal'} target"
    require(
        len(shape) == 3 and shape[2] == 2 + LATENTS, f"The positions' shape is {shape}, not (chain, draw, dimension)."
    )
    for name, each in draws.stats.items():
        require(np.shape(each) == shape[:2], f"The statistic {name} has the shape {np.shape(each)}, not {shape[:2]}.")
    failures = judge(draws, min_ess).failures
    require(not failures, f"{label} the sampler did not converge. {' '.join(failures)}")
    for name, shares in _uniform_if_right(draws.positions, skewed):
        ess = float(draws.mixing(shares[None]).ess[0])
        for level in LEVELS:
            # A tail mixes more slowly than the bulk.
            error = math.sqrt(level * (1 - level) / (ess if level == 0.5 else ess / 2))
            found = np.mean(shares < level)
            require(
                abs(found - level) < TOLERANCE * error,
                f"{label}, {found:.3f} of the draws of {name} lie below its {level} quantile, which is "
                f"{abs(found - level) / error:.1f} Monte Carlo errors out. The draws are wrong, or their ESS is.",
            )


def _uniform_if_right(positions: np.ndarray, skewed: bool) -> Iterator[tuple[str, np.ndarray]]:
    normal = np.vectorize(NormalDist().cdf)
    u, v = np.moveaxis((positions[..., :2] - CENTRE) @ np.linalg.inv(ROOT).T, 2, 0)
    yield "the first parameter", -np.expm1(-np.exp(u)) if skewed else normal(u)
    yield "the second parameter, given the first", normal(v)
    total = positions[..., 2:].sum(axis=2) - LATENTS * PULL * v
    yield "the latent coordinates, given the parameters", normal(total / math.sqrt(LATENTS))
    yield "a latent coordinate", normal(positions[..., -1] / math.hypot(1, PULL))
