"""SPiCT's seven reference fits, to the limits that come with them, in the order in which to seek a fault."""

import math
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spict_cases as cases
from spmframe import diagnostics
from spmframe.model.coordinates.continuous.climbing import Peak
from spmframe.model.coordinates.continuous.marginal import Marginal
from spmframe.model.coordinates.continuous.normal import NormalTarget
from spmframe.model.coordinates.continuous.starts import starts
from spmframe.model.coordinates.transforms import unconstrain
from spmframe.model.equations.continuous import density, trajectory
from spmframe.model.equations.continuous.assembly import FineEquations
from spmframe.model.equations.continuous.draws import by_title
from spmframe.model.specification.problem import resolve
from spmframe.numerics import in_64_bits, jax, jnp
from support import needs_shared

pytestmark = needs_shared


def among(names):
    """Each case compiles programs of its own, so the quick tests take one by years and one by quarters."""
    quick = ("hake", "quarterly-simulated")
    return pytest.mark.parametrize(
        "name", [each if each in quick else pytest.param(each, marks=pytest.mark.slow) for each in names]
    )


every_case = among(cases.NAMES)
TITLES = cases.PARAMETERS | {
    "logm": "MSY_deterministic",
    "logq": "q[I{}]",
    "logsdi": "observation_sd[I{}]",
    "logqf": "q[E]",
    "logsde": "observation_sd[E]",
    "logphi": "season[Q{}]",
}
POINTS = {"Bmsy": "Bmsy", "Fmsy": "Hmsy", "MSY": "MSY"}


def titled(parameters):
    """SPiCT's parameters under their titles in a summary."""
    listed = {key: each if isinstance(each, list) else [each] for key, each in parameters.items()}
    return {TITLES[key].format(at): one for key, each in listed.items() for at, one in enumerate(each, 1)}


def derived(name):
    """SPiCT's other single numbers, likewise."""
    given = cases.answers(name)
    found = {f"{POINTS[key]}_{kind}": given[kind][key] for kind in ("deterministic", "stochastic") for key in POINTS}
    found |= {"current_B": given["last"]["B"], "B_Bmsy": given["last"]["B_Bmsy"], "H_Hmsy": given["last"]["F_Fmsy"]}
    return found | {"r": given["r"], "initial_depletion": given["initial_B_K"]}


def column(table, key):
    return np.array([each[key] for each in table.values()])


def equations_of(name):
    return FineEquations.of(resolve(cases.model(name), cases.stock(name))).as_likelihood(priors=True)


def free_values(equations, logs):
    """An initial depletion is a state, and its parameter stays at the prior's median."""

    def value(slot):
        if slot.name == "initial_depletion":
            return float(slot.prior.quantile(0.5))
        title = "MSY_deterministic" if slot.name == "MSY" else slot.title.replace("_variance", "_sd")
        return math.exp(logs[title] * (2 if slot.name.endswith("_variance") else 1))

    return np.array([value(slot) for slot in equations.problem.free])


def minus_log_joint(equations, free, given):
    """The model's own step is run through the `given` ln P and f, to find the noises that they imply."""
    structure, data = equations.structure, jax.tree.map(jnp.asarray, equations.data)
    setting = density.setting_of(structure, data, free)

    def noise(expected, each):
        (states, sds), pairs = each, zip(each[0], expected[:2], each[1], strict=True)
        cost = sum(((state - mean) / sd) ** 2 / 2 + jnp.log(sd * math.sqrt(2 * math.pi)) for state, mean, sd in pairs)
        return (*states, *expected[2:]), jnp.where(sds[0] > 0, cost, 0.0)

    states, cost = trajectory.run(structure, setting, noise, (given, setting.sds))
    observed = density.log_likelihood(density.terms(structure, data, setting), states)
    return cost - observed - density.log_priors(structure, data, free, setting.values)


@cache
@in_64_bits()
def at_spicts_estimates(name):
    """The objective, and each single number."""
    equations, logs = equations_of(name), titled(cases.answers(name)["estimates"])
    layout, logs = equations.data.parameters, {title: each["estimate"] for title, each in logs.items()}
    position = unconstrain(free_values(equations, logs), layout.bounds)
    position[-layout.scaled_q.size :] += logs["K"] * layout.scaled_q
    begun = starts(equations, 1, np.random.default_rng(0), equations.random_start)
    point = Marginal(equations)(position[None], begun.states, warm=False)
    peak = Peak(point, np.zeros(position.size, dtype=bool), np.zeros((0, 0)), 0.0)
    target = NormalTarget.about(equations, peak, np.zeros((0, position.size)))
    return -peak.value, by_title(equations.problem, target.estimate)


@every_case
def test_the_joint_density(name):
    check, equations = cases.answers(name)["joint_density_check"], equations_of(name)
    logs, k = titled(check["parameters"]), np.arange(equations.structure.n_points)
    states = -0.5 + 0.1 * np.sin(k / 20), -1.5 + 0.3 * np.cos(k / 15)
    with in_64_bits():
        found = jax.jit(lambda free: minus_log_joint(equations, free, states))(free_values(equations, logs))
    assert_allclose(float(found), check["J"], rtol=0, atol=1e-6)


@every_case
def test_the_objective_at_spicts_estimates(name):
    assert_allclose(at_spicts_estimates(name)[0], cases.answers(name)["objective"], rtol=0, atol=1e-6)


@every_case
def test_reference_points_and_status_at_spicts_estimates(name):
    given, found = derived(name), at_spicts_estimates(name)[1]
    assert_allclose([found[title][0] for title in given], column(given, "estimate"), rtol=1e-5)


@every_case
def test_the_grid(name):
    given, fit = cases.answers(name), cases.estimate(name)
    times, advice = fit.group("grid")["time"].values, fit.to_dict()["ices_advice"]
    assert [times[0], times[-1], times.size] == [given["grid"][key] for key in ("first", "last", "points")]
    assert [advice["from"], advice["to"]] == given["grid"]["advice_interval"]
    assert fit.to_dict()["time"] == given["last"]["time"]


@every_case
def test_our_own_optimiser_reaches_spicts_estimates(name):
    given, fit = titled(cases.answers(name)["estimates"]), cases.estimate(name)
    found = np.log(fit.summary().loc[list(given), "estimate"].to_numpy(float))
    assert fit.converged
    assert_allclose((found - column(given, "estimate")) / column(given, "se"), 0, atol=0.01)
    assert_allclose(fit.details["objective"], cases.answers(name)["objective"], rtol=0, atol=1e-6)


@every_case
def test_standard_errors(name):
    given = {title: each["se"] for title, each in titled(cases.answers(name)["estimates"]).items()}
    given |= {title: each["log_se"] for title, each in derived(name).items()}
    assert_allclose(cases.estimate(name).summary().loc[list(given), "log_se"], list(given.values()), rtol=0.02)


@every_case
@pytest.mark.parametrize("quantity", ["B_Bmsy", "F_Fmsy"])
def test_status_on_each_1_january(name, quantity):
    given = cases.answers(name)["each_1_january"]
    low, best, high = np.log(cases.estimate(name).group("grid")[quantity].sel(time=given["time"]).values)
    assert_allclose((best - np.log(given[quantity])) / given[f"{quantity}_log_se"], 0, atol=0.01)
    assert_allclose((high - low) / (2 * 1.959964), given[f"{quantity}_log_se"], rtol=0.02)


@every_case
def test_the_ices_advice(name):
    given, found = cases.answers(name), cases.estimate(name).to_dict()["ices_advice"]
    wanted = given["ices_advice"] | {"catch_at_unchanged_F": given["forecast_at_unchanged_F"]["catch"]["estimate"]}
    assert_allclose([found[key] for key in wanted], list(wanted.values()), rtol=0.001)


@among(["albacore", "hake-effort", "hake-tuned"])
def test_one_step_ahead_residuals(name):
    given, found = cases.answers(name)["residuals"], diagnostics.one_step_ahead(cases.estimate(name))["residual"]
    other = ("E", given["timeE"], given["effort"]) if "effort" in given else ("I1", *given["timeI"], *given["index"])
    for series, times, values in (("catch", given["timeC"], given["catch"]), other):
        assert found[series].index.tolist() == times
        assert_allclose(found[series], values, rtol=0, atol=1e-4)
