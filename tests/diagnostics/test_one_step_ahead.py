"""One-step-ahead residuals against calculations that share no code with the filter, and their four tests."""

import json
import sys

import numpy as np
import pandas as pd
import pytest
import spmframe_example
from scipy import special, stats

import spmframe
from spmframe import InputError, Model, Stock, diagnostics
from spmframe.diagnostics.filtering.annual import CollapseError, annual_residuals
from spmframe.diagnostics.filtering.particles import PARTICLES
from spmframe.interfaces import Observation, Variation
from spmframe.model.equations.assembly import Equations
from spmframe.model.specification.problem import resolve
from spmframe.numerics import jnp
from spmframe.registry import catalogue
from spmframe.threads import one_blas_thread
from support import SHARED, needs_shared

FIRST = 2000
FIXED = {"K": 1000.0, "r": 0.4, "initial_depletion": 0.8, "q": 0.001}
# The Monte Carlo error of a normal quantile within ±2, from half of the particles.
ERROR = 2.7 / np.sqrt(PARTICLES / 2)


class Lopsided(Variation):
    name, quantity, noises, memory, anchored = "lopsided", "productivity", 1, 1, True

    def log_factor(self, year, noise, past, parameters):
        return past[0] + 0.1 * jnp.tanh(noise[0])


class Widening(Observation):
    name = "widening"

    def log_density(self, log_index, location, sd, parameters):
        return -0.5 * ((log_index - location) / (sd * jnp.exp(location))) ** 2 - jnp.log(sd) - location - 0.9189385

    def draw(self, rng, location, sd, parameters):
        return rng.normal(location, sd * np.exp(location))


@pytest.fixture
def plugins():
    entries = catalogue()
    before = dict(entries)
    for component in (*spmframe_example.spmframe_components(), Lopsided, Widening):
        if (component.kind, component.name) not in entries:
            spmframe.register(component)
    yield
    entries.clear()
    entries.update(before)


def stock_of(catches, **log_indices):
    rows = [np.append(each, [np.nan] * (len(catches) + 1 - len(each))) for each in log_indices.values()]
    return Stock.from_arrays(FIRST, catches, list(log_indices), np.exp(rows))


def filtered(stock, model, seed=1):
    """The residuals of a model whose parameters are all fixed, by series and time."""
    with one_blas_thread():
        found = annual_residuals(Equations.of(resolve(model, stock)), np.zeros(0), np.random.default_rng(seed))
    return np.array([each.residual for each in found])


def assert_close(found, expected, errors=ERROR):
    distance = np.abs(found - expected) / errors
    assert found.shape == expected.shape
    assert distance.max() < 4
    assert np.sqrt(np.mean(distance**2)) < 1.2


def linear_case(sd, outlier, years=15):
    """Without production, and with catches too small to matter, the log values are jointly normal."""
    at, timing = np.arange(years + 1), {"spring": 0.2, "winter": 0.0, "boats": 0.5}
    summed = np.tri(at.size)
    states = summed @ (0.2**2 * 0.6 ** np.abs(at - at[:, None])) @ summed.T
    seen = {name: ((1 - f) * np.eye(at.size) + f * np.eye(at.size, k=1))[:years] for name, f in timing.items()}
    loading = np.vstack([seen["spring"], seen["winter"], -seen["boats"]])
    covariance = loading @ states @ loading.T + sd**2 * np.eye(3 * years)
    covariance[years : 2 * years, years : 2 * years] += 0.1**2 * np.minimum.outer(at, at)[:years, :years]
    covariance[2 * years :, 2 * years :] += np.log1p(0.15**2) * np.eye(years)
    order = np.argsort(np.concatenate([at[:years] + f for f in timing.values()]))
    residuals, log_values = np.random.default_rng(3).standard_normal((2, 3 * years))
    residuals[[6, years + 10]] = outlier, -outlier
    log_values[order] = np.linalg.cholesky(covariance[np.ix_(order, order)]) @ residuals[order]
    spring, winter, boats = log_values.reshape(3, years)
    spring[8:] += np.log(3)
    stock = stock_of(np.full(years, 1e-6), spring=spring, winter=winter, boats=boats + np.log(1e-6))
    q = {"spring before 2008": 0.001, "spring from 2008": 0.003, "winter": 0.001, "boats": 0.001}
    priors = {"r": 1e-9, "initial_depletion": 1.0, "process_sd": 0.2, "process_rho": 0.6, "q_drift_sd": 0.1, "q": q}
    options = {"timing": timing, "q_drift": ["winter"], "q_changes": {"spring": [2008]}, "effort": ["boats"]}
    model = Model(process="ar1", catch_cv=0.15, min_se=0.0, priors=FIXED | priors | {"observation_sd": sd}, **options)
    return stock, model, residuals.reshape(3, years)[:, 1:].ravel()


# Three nearly exact series leave few particles with distinct ancestors: over seeds, the worst residual's sd is 0.12.
@pytest.mark.parametrize(
    ("sd", "outlier", "error"),
    [(0.2, 1.0, ERROR), (0.02, 5.0, ERROR), pytest.param(0.002, 1.0, 0.12, marks=pytest.mark.slow)],
)
def test_a_linear_model_has_the_residuals_of_its_cholesky_factor(sd, outlier, error):
    stock, model, expected = linear_case(sd, outlier)
    assert_close(filtered(stock, model), expected, error)


def test_without_observation_error_the_residuals_are_the_process_noise():
    noise, log_depletion = np.array([0.5, -1.0, 8.0, 0.2, 1.5, -6.0, -0.4, 0.9]), [np.log(0.8)]
    for each in noise:
        depletion = np.exp(log_depletion[-1])
        log_depletion.append(np.log(depletion * (1.4 - 0.4 * depletion) - 0.02) + 0.15 * each)
    model = Model(min_se=0.0, priors=FIXED | {"process_sd": 0.15, "observation_sd": 1e-5})
    assert_close(filtered(stock_of(np.full(8, 20.0), cpue=log_depletion), model), noise)


def grid_filter(catches, log_index, process, error):
    """Schaefer's model on a grid of ln P, given at each year that the stock supplied the catches before it."""
    grid = np.linspace(-7, 2, 1500)
    depletion, mass, found, lost = np.exp(grid), process.pdf(grid - np.log(0.8)), [], []
    for catch, value in zip(catches, log_index, strict=True):
        if not np.isnan(value):
            found.append(special.ndtri(mass @ error.cdf(value - grid) / mass.sum()))
            mass = mass * error.pdf(value - grid)
        left = depletion + 0.4 * depletion * (1 - depletion) - catch / 1000
        alive = (left > 0.001) & (mass > 1e-14 * mass.max())
        lost.append(1 - mass[alive].sum() / mass.sum())
        mass = mass[alive] @ process.pdf(grid - np.log(left[alive, None])) / mass.sum()
    return np.array(found[1:]), max(lost[:-1])


def wall_case(heavy):
    catches = np.array([150, 200, 220, 200, 260, 120, 100, 60, 40, 30, 30, 30.0])
    log_index = np.log([0.9, 0.6, 0.55, np.nan, 0.2, 0.25, 0.1, 0.15, 1.2, 0.2, 0.25, 0.3])
    tails = {"process": "student_t", "observation": "student_t"} if heavy else {}
    model = Model(min_se=0.0, priors=FIXED | {"process_sd": 0.15, "observation_sd": 0.3}, **tails)
    errors = [stats.t(4, scale=sd) if heavy else stats.norm(scale=sd) for sd in (0.15, 0.3)]
    return stock_of(catches, cpue=log_index), model, *grid_filter(catches, log_index, *errors)


@pytest.mark.parametrize("heavy", [False, True])
def test_a_stock_at_the_wall_has_the_residuals_of_a_grid_filter(heavy):
    stock, model, expected, lost = wall_case(heavy)
    assert lost > 0.2
    assert_close(filtered(stock, model), expected)


def test_without_process_error_a_residual_is_the_quantile_of_its_own_error():
    catches, errors, depletion = np.full(7, 90.0), np.array([0.3, -1.0, 2.0, 0.0, 30.0, -6.0, 0.5]), [0.8]
    for catch in catches[:-1]:
        depletion.append(depletion[-1] * (1.4 - 0.4 * depletion[-1]) - catch / 1000)
    stock = stock_of(catches, normal=np.log(depletion) + 0.1 * errors, heavy=np.log(depletion) + 0.1 * errors)
    observation = {"normal": "lognormal", "heavy": "student_t"}
    model = Model(process="none", observation=observation, min_se=0.0, priors=FIXED | {"observation_sd": 0.1})
    expected = np.append(errors[1:], stats.norm.isf(stats.t.sf(errors[1:], 4)))
    np.testing.assert_allclose(filtered(stock, model), expected, atol=0.002)
    with pytest.raises(CollapseError, match="no stock supplies the catch of 2002"):
        filtered(stock.assign(catch=4 * stock["catch"]), model)


WEIGHED = {
    "walk": {"dynamics": "lagged", "productivity": "random_walk", "priors": {"productivity_sd": 0.3}},
    "delay": {"dynamics": "delay_difference", "priors": {"r": None}},
    "die_offs": {"process": "die_offs", "variations": ["k_trend"]},
    "late": {"process_start": 2003, "bias_correction": True, "catch_cv": 0.4, "catch_error": "under"},
}


def with_all_fixed(model, stock):
    free = resolve(model, stock).free
    return model.replace(priors={slot.name: float(slot.prior.quantile(0.6)) for slot in free})


@pytest.mark.parametrize("name", [pytest.param(name, marks=[pytest.mark.slow] * (name != "walk")) for name in WEIGHED])
def test_other_models_have_the_residuals_that_weighing_simulated_stocks_gives(name, plugins):
    log_index = np.log([0.7, 0.85, 0.6, 0.62, 0.8, 0.55, 0.7, 0.9])
    stock, base = stock_of(np.full(8, 40.0), cpue=log_index), {"process_sd": 0.08, "observation_sd": 0.2}
    model = with_all_fixed(Model(min_se=0.0, priors=FIXED | base).replace(**WEIGHED[name]), stock)
    drawn = spmframe.prior_predictive(stock, model, draws=40_000)
    errors = (log_index - np.log(0.001 * drawn["prior"]["B"].values[0, :, :8])) / 0.2 + 0.1 * model.bias_correction
    weights = special.softmax(np.cumsum(-0.5 * errors**2, axis=1), axis=0)[:, :-1]
    assert_close(filtered(stock, model), special.ndtri(np.sum(weights * special.ndtr(errors[:, 1:]), axis=0)), 0.015)


def test_a_prior_on_status_counts_from_its_year_as_an_index_value_would():
    log_index, priors = (
        np.log([0.8, 0.7, 0.75, 0.6, 0.6, 0.65, 0.7]),
        FIXED | {"process_sd": 0.1, "observation_sd": 0.3},
    )
    status = {"depletion": {2003: {"family": "lognormal", "median": 0.45, "log_sd": 0.3}}}
    model, catches = Model(min_se=0.0, priors=priors), np.full(7, 60.0)
    found = filtered(stock_of(catches, cpue=log_index), model.replace(priors=status))
    both = stock_of(catches, first=[np.nan] * 3 + [np.log(0.45)], cpue=log_index)
    assert_close(found, filtered(both, model, seed=2)[1:], 0.01)


@pytest.mark.slow
def test_simulated_stocks_have_independent_standard_normal_residuals():
    priors = FIXED | {"process_sd": 0.1, "observation_sd": 0.05, "productivity_sd": 0.15}
    model = Model(process="student_t", productivity="random_walk", timing=0.5, min_se=0.0, priors=priors)
    blank = stock_of(np.full(20, 40.0), cpue=np.zeros(20))
    found = np.array([filtered(spmframe.simulate_stock(blank, model, seed=seed)[0], model) for seed in range(30)])
    statistics = found.mean(), (found.var() - 1) / np.sqrt(2), np.mean(found[:, 1:] * found[:, :-1])
    assert np.abs(statistics).max() < 4 / np.sqrt(found.size)
    assert stats.kstest(found.ravel(), "norm").pvalue > 0.001


@pytest.mark.parametrize(
    ("options", "name"), [({"variations": ["lopsided"]}, "'lopsided'"), ({"observation": "widening"}, "'widening'")]
)
def test_a_component_that_the_filter_cannot_follow_is_refused_by_name(options, name, plugins):
    model = Model(priors=FIXED | {"process_sd": 0.1, "observation_sd": 0.2}, **options)
    with pytest.raises(InputError, match=name):
        filtered(stock_of(np.full(5, 40.0), cpue=np.zeros(5)), model)


def test_a_fit_is_filtered_at_its_medians_and_its_file_gives_the_same(example_fit, example_stock, tmp_path):
    table, posterior = diagnostics.one_step_ahead(example_fit), example_fit.posterior
    later = example_stock["index"].sel(year=slice(example_stock.first_year + 1, None)).to_series().dropna()
    assert (table.index.names, list(table)) == (["series", "time"], ["observed", "residual"])
    assert table["observed"].to_dict() == pytest.approx(later.to_dict())
    medians = posterior.median(("chain", "draw"))
    priors = {name: float(medians[name]) for name in ("K", "r", "initial_depletion", "process_sd")}
    priors |= {name: medians[name].to_series().to_dict() for name in ("q", "observation_sd")}
    assert_close(table["residual"].to_numpy(), filtered(example_stock, Model(priors=priors)))
    example_fit.save(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(diagnostics.one_step_ahead(spmframe.load_fit(tmp_path / "fit.nc")), table)


def test_medians_beyond_the_wall_give_way_to_a_draw(example_fit, monkeypatch):
    tried = []

    def fatal_at_first(equations, free, rng):
        tried.append(free)
        if len(tried) == 1:
            raise CollapseError("")
        return []

    monkeypatch.setattr(sys.modules[diagnostics.one_step_ahead.__module__], "annual_residuals", fatal_at_first)
    assert diagnostics.residual_tests(diagnostics.one_step_ahead(example_fit)).empty
    assert tried[1][0] in example_fit.posterior["K"].values
    assert tried[1] == pytest.approx(tried[0], rel=0.5)


@pytest.mark.slow
def test_a_maximum_is_filtered_at_its_estimate_and_hidden_values_get_no_residual(example_stock):
    fit = spmframe.fit(example_stock, sampler="mle", hide_after=2015, progress=False)
    table, best = diagnostics.one_step_ahead(fit), fit.group("point_estimate")
    priors = {name: float(best[name]) for name in ("K", "r", "initial_depletion", "process_sd")}
    priors |= {name: best[name].to_series().to_dict() for name in ("q", "observation_sd")}
    visible = example_stock.assign(index=example_stock["index"].where(example_stock["year"] <= 2015))
    assert_close(table["residual"].to_numpy(), filtered(visible, Model(priors=priors)))


@pytest.mark.slow
def test_averages_and_fits_to_catches_alone_are_refused(example_fit, example_stock):
    average = spmframe.average({"a": example_fit, "b": example_fit}, weights="equal")
    with pytest.raises(InputError, match="is an average"):
        diagnostics.one_step_ahead(average)
    model = Model(priors={"depletion": {2023: {"family": "lognormal", "range": [0.2, 0.6]}}})
    alone = spmframe.fit(example_stock.isel(series=[]), model, progress=False)
    with pytest.raises(InputError, match="catches alone"):
        diagnostics.one_step_ahead(alone)


def table_of(**series):
    parts = {name: pd.Series(values, dtype=float) for name, values in series.items()}
    return pd.concat(parts, names=["series", "time"]).to_frame("residual")


@needs_shared
@pytest.mark.parametrize("case", ["albacore", "hake-effort", "hake-tuned"])
def test_the_four_tests_are_those_of_spict(case):
    given = json.loads((SHARED / "continuous" / f"{case}.json").read_text())["residuals"]
    other = {"E": given["effort"]} if "effort" in given else {"I1": given["index"][0]}
    table = table_of(C=given["catch"], **other)
    found = diagnostics.residual_tests(table.sample(frac=1, random_state=1))
    names = {"bias": "bias_p", "shapiro": "shapiro_p", "acf": "acf_p", "LBox": "box_p"}
    p_values = {test + series: found.loc[series, column] for test, column in names.items() for series in found.index}
    assert p_values == pytest.approx(given["p_values"], rel=1e-3)


def test_a_series_too_short_for_a_test_has_no_p_value():
    values = [0.3, -1.2, 0.8, 2.0, -0.4]
    found = diagnostics.residual_tests(table_of(**{f"s{n}": values[:n] for n in range(1, 6)}, flat=[1.0] * 5))
    assert found["n"].tolist() == [1, 2, 3, 4, 5, 5]
    assert found.drop(columns="n").count(axis=1).tolist() == [0, 1, 2, 2, 4, 0]
    assert diagnostics.residual_tests(table_of(cpue=values).iloc[:0]).shape == (0, 5)


def test_the_four_tests_refuse_other_tables(example_fit):
    for other, named in ((example_fit, "got a Fit"), (diagnostics.residuals(example_fit), "'year'")):
        with pytest.raises(InputError, match=named):
            diagnostics.residual_tests(other)
