"""Priors inside the density: the family is compiled, and its arguments are traced."""

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spmframe.compiling.identity import traced_identity
from spmframe.interfaces import JointPrior, Prior
from spmframe.model.equations.callers import is_built_in
from spmframe.model.specification.priors import TruncatedPrior
from spmframe.numerics import Array, jax, jnp


@dataclass(frozen=True)
class Family:
    """Priors that run the same code. `example` is any one of them."""

    identity: str
    example: Prior | JointPrior = field(repr=False, compare=False)

    def log_density(self, arguments: Mapping[str, Array], x: Array) -> Array:
        prior = copy.copy(self.example)
        vars(prior).update(arguments)
        return prior.log_density(x)


def arguments_of(prior: Prior | JointPrior) -> dict[str, np.ndarray]:
    kinds = (float, np.ndarray) if isinstance(prior, JointPrior) else float
    floats = {name: x for name, x in vars(prior).items() if isinstance(x, kinds) and np.asarray(x).dtype.kind == "f"}
    return {name: np.array(value, dtype=float) for name, value in (floats | {"support": prior.support}).items()}


def family_of(prior: Prior | JointPrior, point: Array = 0.5) -> Family:
    """`point` has the shape of its argument."""
    if is_built_in(prior):
        return Family(prior.log_density.__qualname__, prior)
    return Family(traced_identity(Family("", prior).log_density, arguments_of(prior), point), prior)


def pack(priors: Sequence[TruncatedPrior]) -> tuple[tuple[Family, ...], tuple[dict[str, Array], ...]]:
    """The families among `priors`, and for each its arguments at every parameter.

    A family is evaluated on the whole vector, which is faster than picking its members out. At a parameter that is
    not its own it gets the arguments and the median of its first member, and the result is masked.
    """
    families = [family_of(prior.family) for prior in priors]
    distinct = sorted(dict.fromkeys(families), key=lambda family: family.identity)
    tables = []
    for family in distinct:
        member = np.array([each == family for each in families])
        first = priors[int(member.argmax())]
        arguments = [arguments_of((prior if own else first).family) for prior, own in zip(priors, member, strict=True)]
        stacked = {name: np.stack([each[name] for each in arguments]) for name in arguments[0]}
        stand_in = np.clip(first.quantile(0.5), -1e100, 1e100)
        tables.append({"member": member, "stand_in": np.asarray(stand_in), "arguments": stacked})
    return tuple(distinct), tuple(tables)


def log_prior(families: Sequence[Family], tables: Sequence[Mapping[str, Array]], values: Array) -> Array:
    """Each value's log density, before the constant of its truncation."""
    total = jnp.zeros_like(values)
    for family, table in zip(families, tables, strict=True):
        x = jnp.where(table["member"], values, table["stand_in"])
        total += jnp.where(table["member"], jax.vmap(family.log_density)(table["arguments"], x), 0.0)
    return total


def factor_table(prior: TruncatedPrior) -> dict[str, Any]:
    """For a prior on what is not a parameter: its arguments, and the lognormal that stands in for it in the guide."""
    lower, median, upper = prior.quantile(np.array([0.1587, 0.5, 0.8413]))
    weight = np.array((2 / math.log(upper / lower)) ** 2)
    return {"arguments": arguments_of(prior.family), "median": np.array(median), "weight": weight}


def of_logarithm(family: Family, table: Mapping[str, Any], log_value: Array) -> Array:
    """The log density of a quantity's logarithm, under the prior in this `factor_table`."""
    inside = log_value < jnp.log(table["arguments"]["support"][1])
    log_density = family.log_density(table["arguments"], jnp.where(inside, jnp.exp(log_value), table["median"]))
    return jnp.where(inside, log_density + log_value, -jnp.inf)
