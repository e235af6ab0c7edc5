"""Functions compiled to vector lanes, against JAX's own results and NumPy's."""

import dataclasses

import numpy as np
import pytest
from scipy import special

import spmframe
from spmframe.compiling.lanes import evaluating
from spmframe.compiling.lanes.code import LANES
from spmframe.compiling.lanes.kernel import Kernel
from spmframe.compiling.rowwise import Rowwise
from spmframe.numerics import jax, jnp

ROWS = np.random.default_rng(1).normal(0.3, 1, (2 * LANES + 3, 6))
TABLE = np.linspace(-1, 2, 12).reshape(3, 4)
SPECIAL = np.array([0.0, -0.0, 1.0, -1.0, np.inf, -np.inf, np.nan, 1e-300, 1e300, 709.7, 710.0, -700.0, -800.0])


def applied(function, data, *row):
    return function(*row)


def compiled(function, data=(), rows=None):
    return Rowwise(applied, function, None, data, rows)


def in_lanes(function, *rows):
    run = compiled(function)
    found = run(*rows)
    assert all(isinstance(each, Kernel) for each in run._compiled.values())
    return found


def assert_as_jax(function, rows=ROWS, rtol=1e-12):
    found, expected = in_lanes(function, rows), jax.jit(jax.vmap(function))(rows)
    assert jax.tree.structure(found) == jax.tree.structure(expected)
    for ours, theirs in zip(jax.tree.leaves(found), jax.tree.leaves(expected), strict=True):
        assert (ours.dtype, ours.shape) == (theirs.dtype, theirs.shape)
        np.testing.assert_allclose(ours, theirs, rtol=rtol, atol=1e-13)


def place(x):
    """A whole number from −3 to 8, and so sometimes outside a row."""
    return (x[0] * 4).astype(int).clip(-3, 8)


def swapped(carried, year):
    """Each thing that it carries is made from the other's old value."""
    return (carried[1] * 0.5 + year, carried[0][::-1]), carried[0].sum()


SMOOTH = {
    "arithmetic": lambda x: [x / x[0] - x**3 + x**-2, jnp.square(-x), abs(x) ** x[1], jax.lax.rsqrt(1 + x**2)],
    "from C": lambda x: [jnp.tanh(x), jnp.sin(x), jnp.expm1(x), jnp.log1p(x**2), jnp.arctan2(x, x[0]), jax.lax.erf(x)],
    "special": lambda x: [jax.nn.sigmoid(x), jax.nn.softplus(x), jax.scipy.special.ndtri(jax.nn.sigmoid(x))],
    "log of exp": lambda x: [jnp.log(jnp.exp(x)), jnp.log(jnp.exp(x)[::-1]), jnp.exp(x) * jnp.log(2 * jnp.exp(x))],
    "gamma": lambda x: jax.lax.lgamma(3 * x),
    "extremes": lambda x: [jnp.maximum(x, 0.2), jnp.clip(x, -0.5, x[1] ** 2), x.max(), x.min(), x.prod()],
    "layout": lambda x: [
        x.reshape(2, 3).T[::-1, 1:],
        jnp.stack([x, 2 * x], 1).ravel()[1::3],
        jnp.diff(x),
        jnp.roll(x, 2),
    ],
    "padding": lambda x: [jnp.pad(x, (2, 1)), jax.lax.pad(x, x[0], [(-1, 2, 1)]), jnp.append(x[:0], x[3])],
    "sums": lambda x: [
        (x[:3, None] * TABLE).sum(0),
        (x[:4] * TABLE).sum(1),
        x[:0].sum(),
        jnp.cumsum(x),
        jnp.cumprod(x),
    ],
    "products": lambda x: [
        TABLE @ x[:4],
        x @ x,
        jnp.diag(jnp.outer(x, x)),
        jnp.einsum("ij,ik->kij", x.reshape(2, 3), x.reshape(2, 3) ** 2),
    ],
    "reading": lambda x: [x[place(x)], x[np.array([4, 0, 4])], jax.lax.dynamic_slice(x, [place(x)], [3])],
    "tables": lambda x: [jnp.asarray(TABLE)[place(x), 1:] * x[1], jnp.interp(x[0], np.arange(-1.0, 5), x)],
    "writing": lambda x: [x.at[place(x)].set(x[1] ** 2), x.at[np.array([1, 1, 5])].add(x[:3])],
    "windows": lambda x: jax.lax.dynamic_update_slice(x, x[:2] ** 2, [place(x)]),
    "scan": lambda x: [jax.lax.scan(swapped, (x[:2], x[2:4]), x, reverse=each) for each in (False, True)],
    "short scans": lambda x: [jax.lax.scan(swapped, (x[:2], x[2:4]), x[:count]) for count in (0, 1)],
    "branches": lambda x: jax.lax.switch(place(x), [lambda y: y**2, jnp.exp, lambda y: y[::-1]], x),
    "a long chain": lambda x: jax.lax.fori_loop(0, 400, lambda _, y: 0.9 * y + 0.1, x, unroll=True),
}
STEPWISE = {
    "flags": lambda x: [(x > 0) & ~(x >= 1) | (x[0] == x), (x < 0) ^ (x <= 1), (x != 0).all(), (x > 2).any()],
    "whole numbers": lambda x: [place(x) // 2, place(x) % 3, x.argmax(), x.argmin(), jnp.arange(6) * place(x)],
    "rounding": lambda x: [jnp.floor(x), jnp.ceil(x), jnp.round(3 * x), jnp.sign(x), x.astype(bool), jnp.fmod(x, 0.3)],
    "filling": lambda x: jnp.take(x, place(x) + np.arange(2), mode="fill", fill_value=7.0),
    "while": lambda x: jax.lax.while_loop(
        lambda c: c[0] < 5, lambda c: (c[0] + x[1] ** 2 + 0.1, c[1] * 1.1), (x[0], x)
    ),
}


@pytest.mark.parametrize("name", SMOOTH)
def test_a_function_and_its_gradient_are_jaxs(name):
    def total(x):
        return sum(jnp.sum(jnp.cos(each)) for each in jax.tree.leaves(SMOOTH[name](x)))

    assert_as_jax(lambda x: (SMOOTH[name](x), jax.grad(total)(x)), rtol=1e-9)


@pytest.mark.parametrize("name", STEPWISE)
def test_flags_whole_numbers_and_loops_of_unlike_lengths_are_jaxs(name):
    assert_as_jax(STEPWISE[name])


@pytest.mark.parametrize("function", [SMOOTH["from C"], SMOOTH["writing"], SMOOTH["scan"], STEPWISE["while"]])
def test_fewer_lanes_give_the_same_numbers_for_any_count_of_rows(function):
    narrow = compiled(function, rows=4)
    for count in (4, len(ROWS)):
        jax.tree.map(np.testing.assert_array_equal, narrow(ROWS[:count]), in_lanes(function, ROWS[:count]))


@pytest.mark.parametrize("shape", [(-1,), (-1, 50)], ids=["called", "written out in a long loop"])
def test_exp_and_log_are_exact_to_rounding(shape):
    rng = np.random.default_rng(2)
    x = np.concatenate([rng.uniform(-700, 709, 20_000), rng.normal(0, 1, 20_000), rng.normal(0, 1e-9, 100)])
    x = x.reshape(shape)
    np.testing.assert_array_max_ulp(in_lanes(jnp.exp, x), np.exp(x), 2)
    np.testing.assert_array_max_ulp(in_lanes(jnp.log, np.exp(x)), np.log(np.exp(x)), 3)


def test_a_log_undoes_an_exp_without_working_out_either():
    x = np.array([-800.0, 1e-20, 800.0])
    np.testing.assert_array_equal(in_lanes(lambda x: jnp.log(jnp.exp(x)), x), x)


def test_infinities_and_nans_are_as_in_numpy():
    def each(np, x):
        return [np.exp(x), np.log(x), np.sqrt(x), np.maximum(x, 0.5), np.minimum(0.5, x), np.isfinite(x), np.sign(x)]

    with np.errstate(all="ignore"):
        np.testing.assert_allclose(in_lanes(lambda x: each(jnp, x), SPECIAL), each(np, SPECIAL), rtol=1e-15)


def test_the_inverse_of_erf_is_scipys_far_into_the_tails():
    x = np.concatenate([np.linspace(-1, 1, 41), 1 - np.logspace(-15, -2, 14), [1e-12, 2.0]])
    np.testing.assert_allclose(in_lanes(jax.lax.erf_inv, x), special.erfinv(x), rtol=1e-13)


@pytest.mark.parametrize("refined", [False, True])
def test_a_models_rows_are_jaxs_and_do_not_depend_on_their_neighbours(example_stock, refined):
    target = spmframe.make_target(example_stock, spmframe.Model())
    target = target.refined() if refined else target
    rows = target.starts(np.random.default_rng(1), 3 * LANES + 1)
    rows[5, 0], rows[6, 1] = target.mode[0] - 3, np.nan
    values, gradients = target.gradients(rows)
    assert values[5] == -np.inf
    np.testing.assert_allclose(values, jax.jit(jax.vmap(target.log_density))(rows), rtol=1e-11)
    alone = [target.gradients(row[None]) for row in rows]
    np.testing.assert_array_equal(values, [value for (value,), _ in alone])
    np.testing.assert_array_equal(gradients, [gradient for _, (gradient,) in alone])
    assert target.evaluate(rows[:0]).shape == (0,)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("function", [jnp.sort, lambda x: x.astype(np.float32) / 3, lambda x: place(x) & 5])
def test_what_lanes_cannot_do_is_left_to_xla(function):
    run, rows = compiled(function), np.tile(ROWS, (8, 1))
    np.testing.assert_array_equal(run(rows), jax.jit(jax.vmap(function))(rows))
    assert not any(isinstance(each, Kernel) for each in run._compiled.values())


def test_so_are_data_that_only_jax_can_take_apart():
    scale = jax.tree_util.register_dataclass(dataclasses.make_dataclass("Scale", ["by"]))
    run = Rowwise(lambda _, data, x: data.by * x, None, None, scale(np.array(3.0)))
    np.testing.assert_array_equal(run(ROWS), 3 * ROWS)


def test_an_operation_that_jax_describes_in_a_new_way_costs_only_speed(monkeypatch):
    monkeypatch.setitem(evaluating.RULES, "mul", lambda code, operation, *_: operation.options["renamed"])
    with pytest.warns(UserWarning, match="could not be put in vector lanes"):
        np.testing.assert_array_equal(compiled(lambda x: 2 * x)(ROWS), 2 * ROWS)


def test_rows_of_unlike_numbers_are_refused():
    with pytest.raises(ValueError, match="unlike numbers of rows"):
        compiled(jnp.add)(ROWS, ROWS[1:])
