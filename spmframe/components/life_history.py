"""A prior on r from life history (McAllister, Pikitch and Babcock 2001)."""

import math

import numpy as np

from spmframe.components.arguments import number
from spmframe.components.priors import Lognormal

DRAWS = 4000


class LifeHistory(Lognormal):
    """The lognormal that matches Monte Carlo solutions r of the Euler-Lotka equation, Σ exp(−r a) l(a) f(a) = 1.

    l(a) = exp(−M (a − 1)) is survival from age 1. f(a) is the recruits per fish at low stock size: mature weight
    times the Beverton-Holt slope, 4h / ((1 − h) Σ l(a) w(a) mat(a)). Weight is cubic in von Bertalanffy length.
    M, the age at maturity and `growth_rate` are lognormal around the values given, with one `cv`;
    (h − 0.2) / 0.8 is beta, with h's mean at `steepness` and its sd at `steepness_sd`.
    """

    name = "life_history"

    def __init__(
        self,
        natural_mortality: float,
        steepness: float,
        age_at_maturity: float,
        max_age: float,
        growth_rate: float,
        t0: float = 0.0,
        cv: float = 0.2,
        steepness_sd: float = 0.08,
    ) -> None:
        rng = np.random.default_rng(0)
        oldest = number("max_age", max_age, 1.0, 500.0)
        medians = [
            number("natural_mortality", natural_mortality, high=5.0),
            number("age_at_maturity", age_at_maturity, high=oldest),
            number("growth_rate", growth_rate),
        ]
        log_sd = math.sqrt(math.log1p(number("cv", cv, high=1.0) ** 2))
        mortality, maturity, growth = rng.lognormal(np.log(medians), log_sd, (DRAWS, 3)).T[..., None]
        ages = np.arange(1, int(oldest) + 1)
        weight = (1 - np.exp(-growth * (ages - number("t0", t0, -math.inf, 1.0)))) ** 3
        mature = np.clip(ages - np.minimum(maturity, ages[-1]) + 1, 0, 1)
        log_r = np.log(
            euler_lotka(
                ages, np.exp(-mortality * (ages - 1)) * weight * mature, _steepness(rng, steepness, steepness_sd)
            )
        )
        super().__init__(median=math.exp(log_r.mean()), log_sd=float(log_r.std()))


def _steepness(rng: np.random.Generator, mean: float, sd: float) -> np.ndarray:
    share = (number("steepness", mean, 0.2, 1.0) - 0.2) / 0.8
    largest = 0.8 * math.sqrt(share * (1 - share))
    total = (largest / number("steepness_sd", sd, high=largest)) ** 2 - 1
    # At h = 1 the slope, and so r, is infinite.
    return np.clip(0.2 + 0.8 * rng.beta(share * total, (1 - share) * total, DRAWS), 0.201, 0.999)


def euler_lotka(ages: np.ndarray, spawning: np.ndarray, steepness: np.ndarray) -> np.ndarray:
    """r for each row of spawning biomass per recruit at age. From 0, Newton's method rises to the root."""
    offspring = spawning / spawning.sum(axis=1, keepdims=True) * (4 * steepness / (1 - steepness))[:, None]
    r = np.zeros(len(spawning))
    for _ in range(12):
        terms = offspring * np.exp(-r[:, None] * ages)
        total = terms.sum(axis=1)
        r += np.log(total) * total / (terms @ ages)
    return r
