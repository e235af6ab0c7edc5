"""SplitMix64 (Steele, Lea and Flood 2014) as a JAX generator, for the few coin tosses inside one NUTS tree.

Each tree gets a fresh seed from NumPy. JAX's own generator would take as long to compile as the model does.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from spmframe.numerics import Array, jax, jnp

GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)
MIXERS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB))


def as_key(seed: Array) -> Array:
    """A JAX key from two unsigned 32-bit words."""
    return jax.random.wrap_key_data(seed, impl=_generator())


def _outputs(key: Array, shape: tuple[int, ...], skip: Array = 0) -> Array:
    """The generator's outputs from the state `key`, after skipping some."""
    words = key.astype(np.uint64)
    counts = jnp.arange(1, math.prod(shape) + 1, dtype=np.uint64).reshape(shape) + jnp.asarray(skip, np.uint64)
    state = (words[0] << np.uint64(32) | words[1]) + counts * GOLDEN_GAMMA
    for shift, factor in MIXERS:
        state = (state ^ state >> np.uint64(shift)) * np.uint64(factor)
    return state ^ state >> np.uint64(31)


def _keys(states: Array) -> Array:
    return (states[..., None] >> np.array([32, 0], dtype=np.uint64)).astype(np.uint32)


@cache
def _generator() -> Any:
    from jax.extend.random import define_prng_impl

    return define_prng_impl(
        key_shape=(2,),
        seed=lambda seed: _keys(jnp.asarray(seed, np.uint64)),
        split=lambda key, shape: _keys(_outputs(key, shape)),
        fold_in=lambda key, number: _keys(_outputs(key, (), number)),
        random_bits=lambda key, width, shape: _outputs(key, shape).astype(f"uint{width}"),
        name="splitmix64",
        tag="smx",
    )
