"""What is assumed of libraries that do not promise it. Each has a fallback or a check, and fails here first."""

import inspect

import numpy as np
import pytest

from spmframe.compiling import cache, program
from spmframe.numerics import jax


def doubled(_, x):
    return 2 * x


def test_xla_knows_the_options_and_a_program_compiles_without_them(monkeypatch):
    assert jax.jit(lambda x: 2 * x).lower(1.0).compile(program.COMPILER_OPTIONS)(1.0) == 2
    monkeypatch.setitem(program.COMPILER_OPTIONS, "xla_an_option_that_was_renamed", True)
    assert program.Program(doubled, None, None)(np.ones(())) == 2


@pytest.mark.filterwarnings("error")
def test_programs_can_be_stored_and_a_failure_to_is_said(tmp_path, monkeypatch):
    from jax.experimental import serialize_executable

    def build():
        return jax.jit(lambda x: 2 * x).lower(1.0).compile()

    monkeypatch.setenv("SPMFRAME_CACHE", str(tmp_path))
    cache.fetch("a" * 64, build, program.EXECUTABLES)
    assert cache.fetch("a" * 64, pytest.fail, program.EXECUTABLES)(1.0) == 2
    monkeypatch.delattr(serialize_executable, "serialize")
    with pytest.warns(UserWarning, match="cannot be kept"):
        assert cache.fetch("b" * 64, build, program.EXECUTABLES)(1.0) == 2


def test_numpyros_tree_and_averaging_have_the_order_in_which_they_are_read():
    from numpyro.infer import hmc_util

    assert hmc_util.IntegratorState._fields == ("z", "r", "potential_energy", "z_grad")
    assert {"verlet_update", "verlet_state", "max_tree_depth"} <= set(inspect.signature(hmc_util.build_tree).parameters)
    begin, update = hmc_util.dual_averaging(t0=10, kappa=0.75, gamma=0.15)
    state = update(0.2, update(0.4, begin(1.0)))
    # Nesterov's (2009) iterates after the gradients 0.4 and 0.2, and then their running average.
    first, second = 1 - 0.4 / 11 / 0.15, 1 - np.sqrt(2) * 0.6 / 12 / 0.15
    assert [float(each) for each in state[:2]] == pytest.approx([second, first + (second - first) * 2**-0.75])
