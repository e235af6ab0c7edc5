import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from spmframe import Dynamics
from spmframe.components import dynamics, observations
from spmframe.model.equations.callers import OF_THE_STOCK, Curve
from spmframe.model.equations.production import complete, production
from spmframe.model.equations.step import State, left_after, supplied
from spmframe.model.specification.components import stated_names
from spmframe.numerics import jax

rates, shapes, depletions = st.floats(0.02, 1.0), st.floats(0.2, 5.0), st.floats(0.02, 1.5)
PELLA = dynamics.PellaTomlinson()
CURVES = [dynamics.Schaefer(), dynamics.Fox(), PELLA]


def curve_of(component, limited=False):
    return Curve(component, stated_names(component.parameters, ()), limited)


@pytest.mark.parametrize("component", CURVES)
@given(rates, shapes, depletions)
def test_production_peaks_at_bmsy_and_msy_holds_it_there(component, r, m, other):
    curve = curve_of(component)
    values = complete(curve, OF_THE_STOCK | {"r": r, "m": m, "K": 1000.0})
    peak = float(values["Bmsy"]) / 1000
    assert production(curve, other, values) <= production(curve, peak, values) + 1e-14
    assert left_after(curve, State(math.log(peak)), values["MSY"] / 1000, {}, values) == pytest.approx(peak, rel=1e-12)


@given(rates, shapes.filter(lambda m: abs(m - 1) > 1e-3), depletions)
def test_pella_tomlinson_is_the_textbook_formula(r, m, depletion):
    values = complete(curve_of(PELLA), OF_THE_STOCK | {"r": r, "m": m, "K": 1.0})
    expected = r / (m - 1) * depletion * (1 - depletion ** (m - 1))
    assert PELLA.production(depletion, values) == pytest.approx(expected, rel=1e-9, abs=1e-12)
    assert values["Bmsy"] == pytest.approx(m ** (-1 / (m - 1)), rel=1e-9)
    assert values["Hmsy"] == pytest.approx(r / m, rel=1e-9)


@given(rates, depletions, st.floats(-1e-7, 1e-7))
def test_pella_tomlinson_equals_schaefer_and_tends_to_fox(r, depletion, offset):
    def pella(m):
        return PELLA.production(depletion, {"r": r, "m": m})

    assert pella(2.0) == pytest.approx(r * depletion * (1 - depletion), abs=1e-13)
    assert pella(1 + offset) == pytest.approx(-r * depletion * math.log(depletion), abs=1e-7)
    assert jax.grad(pella)(1 + offset) == pytest.approx(-r * depletion * math.log(depletion) ** 2 / 2, abs=1e-7)


def test_the_papers_forms():
    for component, stated, expected in [
        (dynamics.PellaTomlinsonZ(), {"z": 0.5}, 0.4 * 0.3 * (1 - 0.3**0.5)),
        (dynamics.PellaTomlinsonP(), {"p": 0.5}, 0.4 / 0.5 * 0.3 * (1 - 0.3**0.5)),
    ]:
        values = complete(curve_of(component), OF_THE_STOCK | {"r": 0.4, "K": 1.0} | stated)
        assert component.production(0.3, values) == pytest.approx(expected)
        assert (values["m"], values["Bmsy"]) == pytest.approx((1.5, 4 / 9))


@pytest.mark.parametrize("peak", [0.02, 0.25, 1 / math.e, 0.4, 0.5, 0.8, 0.98])
def test_the_shape_follows_from_bmsy_over_k(peak):
    assert PELLA.peak(PELLA.derived({"Bmsy_K": peak})) == pytest.approx(peak, rel=1e-10)


def test_the_default_shape_puts_bmsy_at_four_tenths_of_k():
    assert PELLA.peak({"m": dynamics.DEFAULT_SHAPE}) == pytest.approx(0.4)


@pytest.mark.parametrize("m", [0.3, 1.0, 2.0, 4.5])
def test_the_numerical_peak_and_its_derivative_match_the_closed_form(m):
    numerical = jax.value_and_grad(lambda m: Dynamics.peak(PELLA, {"r": 0.3, "m": m}))(m)
    closed = jax.value_and_grad(lambda m: PELLA.peak({"m": m}))(m)
    np.testing.assert_allclose(numerical, closed, rtol=1e-8)


@pytest.mark.parametrize(("limit", "peak"), [(0.25, 0.5), (0.6, 0.6), (0.9, 2 / 3)])
def test_a_production_limit_above_bmsy_moves_it(limit, peak):
    values = complete(
        curve_of(dynamics.Schaefer(), True), OF_THE_STOCK | {"r": 0.4, "K": 1.0, "production_limit": limit}
    )
    assert values["Bmsy"] == pytest.approx(peak, rel=1e-9)


@pytest.mark.parametrize("stated", [{"MSY": 50.0, "r": 0.3}, {"K": 750.0, "Hmsy": 0.2}, {"MSY": 50.0, "Hmsy": 0.2}])
def test_k_and_r_follow_from_msy_and_hmsy(stated):
    values = complete(curve_of(PELLA), {"initial_depletion": 1.0, "m": 1.5} | stated)
    assert values["r"] == pytest.approx(0.3)
    assert values["MSY"] == pytest.approx(values["K"] * 4 / 9 * 0.2)


@given(st.floats(0, 5))
def test_a_cut_catch_leaves_a_thousandth_of_k(catch):
    year = curve_of(dynamics.Schaefer()), State(0.0), catch, {}, OF_THE_STOCK | {"r": 0.3}
    assert float(left_after(*year)) == pytest.approx(1 - catch)
    assert float(supplied(*year)) == pytest.approx(min(catch, 0.999))


def test_observation_densities_match_scipy():
    y = np.array([-1.0, 0.2, 3.0])
    np.testing.assert_allclose(observations.Lognormal().log_density(y, 0.1, 0.3, {}), stats.norm(0.1, 0.3).logpdf(y))
    heavy = observations.StudentT().log_density(y, 0.1, 0.3, {"degrees_of_freedom": 3.5})
    np.testing.assert_allclose(heavy, stats.t(3.5, 0.1, 0.3).logpdf(y))
