"""JAX's primitives that are written here in terms of simpler ones. Each takes its primitive's options as keywords."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from spmframe.numerics import Array, jax, jnp


def _polynomial(x: Array, *coefficients: Array, **_: Any) -> Array:
    """By Horner's rule. The constant term is first."""
    total = jnp.zeros_like(x) + coefficients[-1]
    for each in coefficients[-2::-1]:
        total = total * x + each
    return total


def _digamma(x: Array) -> Array:
    """ψ(x) = ψ(x + 1) − 1 / x, ten times, and then the asymptotic series (Abramowitz and Stegun 1964, 6.3.18)."""
    positive = jnp.where(x < 0, 1 - x, x)
    far = positive + 10
    tail = _polynomial(far**-2, 0, 1 / 12, -1 / 120, 1 / 252, -1 / 240, 1 / 132, -691 / 32760, 1 / 12)
    value = jnp.log(far) - 0.5 / far - tail - jnp.sum(1 / (positive[..., None] + np.arange(10.0)), axis=-1)
    return jnp.where(x < 0, value - np.pi / jnp.tan(np.pi * x), value)


def _erf_inv(x: Array) -> Array:
    """Halley's method, from Winitzki's (2008) approximation. Near 1 it works with erfc, which keeps the digits."""
    size = jnp.abs(x)
    log_left = jnp.log1p(-size) + jnp.log1p(size)
    middle = 2 / (np.pi * 0.147) + log_left / 2
    y = jnp.sqrt(jnp.maximum(jnp.sqrt(middle**2 - log_left / 0.147) - middle, 0.0))
    for _ in range(3):
        excess = jnp.where(size < 0.5, jax.lax.erf(y) - size, 1 - size - jax.lax.erfc(y))
        step = excess * np.sqrt(np.pi) / 2 * jnp.exp(y**2)
        y -= step / (1 + y * step)
    return jnp.sign(x) * jnp.where(size == 1, np.inf, y)


def _running(combine: str, x: Array, axis: int, reverse: bool) -> Array:
    """cumsum and its like."""
    start = {"add": 0, "multiply": 1, "maximum": -np.inf, "minimum": np.inf}[combine]

    def advance(total: Array, each: Array) -> tuple[Array, Array]:
        return (getattr(jnp, combine)(total, each),) * 2

    rows = jnp.moveaxis(x, axis, 0).astype(float)
    found = jax.lax.scan(advance, jnp.full(rows.shape[1:], float(start)), rows, reverse=reverse)[1]
    return jnp.moveaxis(found, 0, axis).astype(x.dtype)


def _place_of(extreme: str, x: Array, axes: tuple[int], index_dtype: Any) -> Array:
    """argmax and argmin: the first place of the extreme, or of a NaN."""
    (axis,) = axes
    found = (x == getattr(jnp, extreme)(x, axis=axis, keepdims=True)) | (x != x)
    return jnp.min(jnp.where(found, jax.lax.broadcasted_iota(index_dtype, x.shape, axis), x.shape[axis]), axis=axis)


def _dot_general(left: Array, right: Array, dimension_numbers: Any, **_: Any) -> Array:
    def arranged(x: Array, summed: Any, shared: Any) -> Array:
        own = [axis for axis in range(x.ndim) if axis not in (*summed, *shared)]
        return jnp.transpose(x, (*shared, *own, *summed))

    left, right = map(arranged, (left, right), *dimension_numbers)
    summed, shared = (len(pair[0]) for pair in dimension_numbers)
    split, count = left.ndim - summed, right.ndim - summed - shared
    product = jnp.expand_dims(left, range(split, split + count)) * jnp.expand_dims(right, range(shared, split))
    return jnp.sum(product, axis=range(product.ndim - summed, product.ndim))


def _split(x: Array, sizes: Any, axis: int) -> list[Array]:
    ends = np.cumsum(sizes)
    return [jax.lax.slice_in_dim(x, end - size, end, axis=axis) for size, end in zip(sizes, ends, strict=True)]


def _platform_index(platforms: Any, **_: Any) -> Array:
    """Which of a function's forms is for the CPU. None stands for every platform that is not named."""
    return jnp.int32(
        next((at for at, names in enumerate(platforms) if names is None or "cpu" in names), len(platforms))
    )


def _expanded(*arrays: Array, _prim: Any, **_: Any) -> Any:
    """A primitive that is made of others, such as searchsorted, gives them itself."""
    return _prim.expand(*jax.tree.unflatten(_prim.in_tree, arrays))


REWRITES: dict[str, Callable[..., Any]] = {
    "argmax": partial(_place_of, "max"),
    "argmin": partial(_place_of, "min"),
    "call_hi_primitive": _expanded,
    "clamp": lambda low, x, high: jnp.minimum(jnp.maximum(x, low), high),
    "cummax": partial(_running, "maximum"),
    "cummin": partial(_running, "minimum"),
    "cumprod": partial(_running, "multiply"),
    "cumsum": partial(_running, "add"),
    "digamma": _digamma,
    "dot_general": _dot_general,
    "empty": lambda shape, dtype, **_: jnp.zeros(shape, dtype),
    "empty2": lambda dtype, **_: jnp.zeros((), dtype),
    "erf_inv": _erf_inv,
    "is_finite": lambda x: jnp.abs(x) < np.inf,
    "le_to": lambda x, y: (x <= y) | (y != y),
    "logistic": lambda x, **_: 1 / (1 + jnp.exp(-x)),
    "lt_to": lambda x, y: (x < y) | ((y != y) & (x == x)),
    "one_minus_square": lambda x, **_: (1 - x) * (1 + x),
    "platform_index": _platform_index,
    "polynomial": _polynomial,
    "sign": lambda x: jnp.where(x > 0, 1, jnp.where(x < 0, -1, x)),
    "split": _split,
    "stack": lambda *arrays, axis: jax.lax.concatenate([jnp.expand_dims(each, axis) for each in arrays], axis),
    "unstack": lambda x, axis: [jax.lax.index_in_dim(x, at, axis, keepdims=False) for at in range(x.shape[axis])],
}
