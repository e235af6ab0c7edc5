"""Priors on several parameters together."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spmframe.errors import InputError, suggest
from spmframe.interfaces import JointPrior, Parameter, Prior
from spmframe.model.specification.options import Model, members
from spmframe.model.specification.priors import TruncatedPrior, read_bounds
from spmframe.numerics import Array
from spmframe.registry import find, instantiate
from spmframe.schema import located

MARGIN_DRAWS = 20_000
# The mass inside the bounds is counted, to an error in the log evidence of 0.007 at most.
MASS_DRAWS, SMALLEST_MASS = 400_000, 0.05


class Margin(Prior):
    """One parameter of a joint prior, for its quantiles. Its density is in the joint term, so it adds none."""

    name = "margin"

    def __init__(self, draws: np.ndarray) -> None:
        self.support, self._sorted = (-math.inf, math.inf), np.sort(draws)
        self._levels = (np.arange(draws.size) + 0.5) / draws.size

    def log_density(self, x: Array) -> Array:
        return 0.0 * x

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return self.quantile(rng.uniform(size=size))

    def cdf(self, x: Array) -> np.ndarray:
        return np.asarray(np.interp(x, self._sorted, self._levels))

    def quantile(self, probability: Array) -> np.ndarray:
        return np.asarray(np.interp(probability, self._levels, self._sorted))


@dataclass(frozen=True)
class Joint:
    """A JointPrior, truncated to the box `ends`, of shape (parameter, 2), inside which it has this `mass`."""

    key: str
    stated: Mapping[str, Any]
    family: JointPrior
    ends: np.ndarray
    mass: float

    @property
    def names(self) -> list[str]:
        return members(self.key)

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        kept = np.empty((0, len(self.ends)))
        while len(kept) < size:
            drawn = np.asarray(self.family.draw(rng, math.ceil(size / self.mass)))
            kept = np.vstack([kept, drawn[_inside(drawn, self.ends)]])
        return kept[:size]

    def margins(self) -> dict[str, tuple[dict[str, Any], TruncatedPrior]]:
        """For each parameter: what stands for its prior's table, and its distribution."""
        draws, found = self.draw(np.random.default_rng(0), MARGIN_DRAWS), {}
        for at, (name, (low, high)) in enumerate(zip(self.names, self.ends.tolist(), strict=True)):
            bounds = {"bounds": self.stated["bounds"][at]} if "bounds" in self.stated else {}
            stated = {"family": self.stated["family"], "of": self.key} | bounds
            found[name] = stated, TruncatedPrior(Margin(draws[:, at]), low, high, below=0.0, mass=1.0)
        return found


def joint_priors(model: Model, single: Mapping[str, Parameter]) -> list[Joint]:
    """`single` are the model's parameters that are one number each."""
    found = []
    for key in (key for key in model.priors if len(members(key)) > 1):
        with located(f"The prior for {key}"):
            for name in (name for name in members(key) if name not in single):
                raise InputError(
                    f"a joint prior is on parameters of the whole stock, and '{name}' is none. {suggest(name, single)}"
                )
            found.append(_joint(key, model.priors[key], np.array([single[name].domain for name in members(key)])))
    return found


def _joint(key: str, table: Any, domains: np.ndarray) -> Joint:
    if not isinstance(table, Mapping) or not isinstance(table.get("family"), str):
        raise InputError(
            f"got {table!r}, but a joint prior is a table with a family, such as "
            '{ family = "correlated_lognormal", median = [0.3, 1e5], log_sd = [0.5, 0.8], correlation = -0.6 }.'
        )
    options = {name: value for name, value in table.items() if name not in ("family", "bounds")}
    family = instantiate(find("joint_prior", table["family"]), options)
    stated = table.get("bounds", [[-math.inf, math.inf]] * len(domains))
    if not isinstance(stated, list) or len(stated) != len(domains):
        raise InputError(f"bounds is {stated!r}. Give a [low, high] for each of the {len(domains)} parameters.")
    limits = np.array([domains, [read_bounds(each) for each in stated], [family.support] * len(domains)])
    ends = np.column_stack([limits[..., 0].max(axis=0), limits[..., 1].min(axis=0)])
    draws = np.asarray(family.draw(np.random.default_rng(0), 2 if np.all(ends == family.support) else MASS_DRAWS))
    if draws.shape[1:] != (len(domains),):
        raise InputError(f"it lists {len(domains)} parameters, and a draw has the shape {draws.shape[1:]}. Match them.")
    if (mass := float(_inside(draws, ends).mean())) < SMALLEST_MASS:
        raise InputError(
            f"only {mass:.1%} of it lies within {ends.tolist()}, where the parameters must. Check the order of its "
            "arguments, the bounds, and their units."
        )
    return Joint(key, table, family, ends, mass)


def _inside(draws: np.ndarray, ends: np.ndarray) -> np.ndarray:
    return np.all((ends[:, 0] <= draws) & (draws <= ends[:, 1]), axis=1)
