"""Maximum likelihood on real stocks, against independent programs and a plain NumPy likelihood."""

import json
import math

import numpy as np
import pytest
from scipy import optimize, stats

import spmframe
from spmframe import advice, diagnostics
from spmframe_laplace.mle import MaximumLikelihood
from spmframe_laplace.profiles import profile
from support import SHARED, needs_shared

pytestmark = needs_shared
slow = pytest.mark.slow


def flat(low, high):
    return {"family": "uniform", "bounds": [low, high]}


# One family of prior for all, so that the stocks share compiled programs.
WIDE = {"K": flat(50, 1e5), "r": flat(0.01, 1.5), "q": flat(1e-6, 2), "observation_sd": flat(0.005, 1)}


def mle(name, priors, **options):
    stock = spmframe.read_stock(SHARED / "stocks" / name / "stock.csv")
    model = spmframe.Model(**options, priors=WIDE | {"initial_depletion": 1} | priors)
    return spmframe.fit(stock, model, sampler="mle")


def plain_log_likelihood(stock, K, r):
    """Schaefer from P = 1 with no process error, and with q and the sd at their best."""
    biomass = [K]
    for catch in stock.catches:
        biomass.append(max(biomass[-1] + r * biomass[-1] * (1 - biomass[-1] / K) - catch, 0.001 * K))
    residuals = np.log(stock["index"].values[0] / biomass)
    residuals = residuals[~np.isnan(residuals)]
    return stats.norm.logpdf(residuals, residuals.mean(), residuals.std()).sum()


@pytest.mark.parametrize(
    ("name", "dynamics"),
    [
        ("namibian-hake", "schaefer"),
        pytest.param("south-atlantic-albacore", "schaefer", marks=slow),
        pytest.param("blacklip-abalone", "schaefer", marks=slow),
        *(
            pytest.param(name, "fox", marks=slow)
            for name in ("namibian-hake", "south-atlantic-albacore", "blacklip-abalone")
        ),
    ],
)
def test_observation_only_estimates(answers, name, dynamics):
    expected = dict(answers["observation_only"]["values"][f"{name}/{dynamics}"])
    priors = {} if expected.pop("initial_depletion") == 1 else {"initial_depletion": flat(0.05, 1.5)}
    found = mle(name, priors, dynamics=dynamics, process="none").to_dict()
    assert found["converged"]
    assert found["n_parameters"] == expected.pop("parameters")
    assert found["log_likelihood"] == pytest.approx(expected.pop("log_likelihood"), abs=0.01)
    assert found["AIC"] == pytest.approx(expected.pop("AIC"), abs=0.02)
    assert {key: found["quantities"][key]["estimate"] for key in expected} == pytest.approx(expected, rel=0.005)


@slow
@pytest.mark.parametrize("name", ["namibian-hake", "south-atlantic-albacore"])
def test_laplace_estimates_and_errors_are_tmbs(answers, name):
    expected = answers["integrated_likelihood"]["values"][name]
    found = mle(name, {"process_sd": 0.05}).to_dict()
    assert found["log_likelihood"] == pytest.approx(expected["log_likelihood"], abs=0.01)
    for key, log_se in expected["log_se"].items():
        row = found["quantities"][key]
        assert row["estimate"] == pytest.approx(expected[key], rel=0.01)
        assert row["se"] / row["estimate"] == pytest.approx(log_se, rel=0.05)


@slow
@pytest.mark.parametrize("name", ["namibian-hake", "south-atlantic-albacore"])
def test_a_vanishing_process_error_is_reported_as_a_boundary(answers, name):
    expected = answers["observation_only"]["values"][f"{name}/schaefer"]
    fit = mle(name, {"process_sd": flat(0, 1)})
    row = fit.summary().loc["process_sd"]
    assert (row["estimate"], row["flag"]) == (0, "at its lower bound")
    assert row[["se", "median"]].isna().all()
    assert fit.details["log_likelihood"] == pytest.approx(expected["log_likelihood"], abs=0.01)
    assert fit.summary().loc["K", "estimate"] == pytest.approx(expected["K"], rel=0.005)


@slow
def test_ar1_laplace_agrees_with_one_over_the_log_states():
    sd, rho = 0.06, 0.6
    fit = mle("namibian-hake", {"process_sd": sd, "process_rho": rho}, process="ar1")
    K, r, q, error = (fit.to_dict()["quantities"][key]["estimate"] for key in ("K", "r", "q", "observation_sd"))
    catches, log_index = fit.stock.catches, np.log(fit.stock["index"].values[0, :-1])
    lags = np.abs(np.subtract.outer(*[np.arange(len(catches))] * 2))
    process = stats.multivariate_normal(cov=sd**2 * rho**lags)

    def loss(log_p):
        p = np.exp(log_p[:-1])
        deviations = log_p - np.log(np.append(1, np.maximum(p + r * p * (1 - p) - catches[:-1] / K, 0.001)))
        return -process.logpdf(deviations) - stats.norm.logpdf(log_index, np.log(q * K) + log_p, error).sum()

    mode = optimize.minimize(loss, log_index - np.log(q * K)).x
    steps = 1e-4 * np.eye(mode.size)
    hessian = [
        [loss(mode + a + b) - loss(mode + a - b) - loss(mode - a + b) + loss(mode - a - b) for a in steps]
        for b in steps
    ]
    expected = -loss(mode) - np.linalg.slogdet(np.array(hessian) / (4e-8 * 2 * math.pi))[1] / 2
    assert fit.details["log_likelihood"] == pytest.approx(expected, abs=1e-3)


def test_the_error_of_msy_is_the_delta_methods(hake, hake_mle):
    table = hake_mle.summary()
    centre, steps = np.log(table.loc[["K", "r"], "estimate"].to_numpy(float)), 1e-4 * np.eye(2)

    def at(step):
        return plain_log_likelihood(hake.stock, *np.exp(centre + step))

    hessian = -np.array([[at(a + b) - at(a - b) - at(b - a) + at(-a - b) for a in steps] for b in steps]) / 4e-8
    msy = table.loc["MSY"]
    assert msy["se"] / msy["estimate"] == pytest.approx(math.sqrt(np.linalg.inv(hessian).sum()), rel=0.002)


def test_priors_are_left_out_unless_asked_for(hake, hake_mle):
    assert "densities were left out" in hake_mle.notices[0]
    sampler = MaximumLikelihood(priors=True)
    flat_priors = spmframe.fit(hake.stock, hake.model, sampler=sampler)
    log_prior = -sum(np.log(np.ptp(each["bounds"])) for each in hake.model.priors.values() if each != 1)
    assert flat_priors.details["log_posterior"] == pytest.approx(hake_mle.details["log_likelihood"] + log_prior)
    assert flat_priors.details["log_likelihood"] == pytest.approx(hake_mle.details["log_likelihood"])
    assert "AIC" not in flat_priors.details
    assert "densities were included" in flat_priors.notices[0]


def test_a_bound_holds_and_is_reported(hake, tmp_path):
    spmframe.fit(hake.stock, hake.model.replace(priors={"K": flat(1000, 2600)}), sampler="mle").save(
        tmp_path / "fit.nc"
    )
    fit = spmframe.load_fit(tmp_path)
    best = optimize.minimize_scalar(lambda r: -plain_log_likelihood(hake.stock, 2600, r), bracket=(0.41, 0.43))
    found = json.loads(json.dumps(fit.to_dict(), allow_nan=False))["quantities"]
    assert (found["K"]["estimate"], found["K"]["se"], found["K"]["flag"]) == (2600, None, "at its upper bound")
    assert (found["MSY"]["se"], found["MSY"]["flag"]) == (None, "set by the bound on K")
    assert found["r"]["estimate"] == pytest.approx(best.x, rel=1e-4)
    assert "on a boundary" in str(fit)


def test_a_stock_that_was_never_fished_has_a_singular_hessian(hake):
    unfished = hake.stock.assign(catch=hake.stock["catch"] * 0)
    fit = spmframe.fit(unfished, hake.model, sampler="mle")
    assert "singular" in fit.failures[0]
    assert fit.summary().loc[["K", "r", "MSY"], ["estimate", "se", "median"]].isna().all(axis=None)


@pytest.mark.parametrize(("quantity", "K_of"), [("r", None), ("MSY", lambda msy, r: 4 * msy / r)])
def test_a_profile_is_the_best_fit_at_each_value(hake, hake_mle, quantity, K_of):
    def best(value):
        def loss(x):
            K, r = (K_of(value, x), x) if K_of else (1000 * x / value, value)
            return -plain_log_likelihood(hake.stock, K, r)

        grid = np.linspace(0.15, 1.5, 200)
        start = grid[np.argmin([loss(x) for x in grid])]
        return -optimize.minimize_scalar(loss, bounds=(start - 0.01, start + 0.01), options={"xatol": 1e-8}).fun

    found = profile(hake_mle, quantity)
    some = found.table["log_likelihood"].iloc[::4]
    assert list(some) == pytest.approx([best(value) for value in some.index], abs=1e-4)
    deviances = [2 * (hake_mle.details["log_likelihood"] - best(end)) for end in (found.lower, found.upper)]
    assert deviances == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2, abs=0.05)


def test_a_profile_that_meets_a_bound_has_no_end_there(hake):
    fit = spmframe.fit(hake.stock, hake.model.replace(priors={"K": flat(1000, 3000)}), sampler="mle")
    found = profile(fit, "K")
    assert math.isnan(found.upper)
    assert found.lower < 2823 < found.table.index.max() <= 3000


def test_a_profile_refuses_what_it_cannot_do(hake_mle, hake_sir):
    with pytest.raises(spmframe.InputError, match="starts from a maximum"):
        profile(hake_sir, "K")
    with pytest.raises(spmframe.InputError, match="no quantity 'k'"):
        profile(hake_mle, "k")


@pytest.mark.parametrize("name", ["namibian-hake", pytest.param("south-atlantic-albacore", marks=slow)])
def test_intervals_and_probabilities_are_those_of_the_profiles(name):
    fit = mle(name, {}, process="none")
    assert not fit.warnings
    precise = spmframe.fit(fit.stock, fit.model, sampler="mle", min_ess=60_000).summary()
    for quantity in ("K", "MSY", "B_Bmsy", "H_Hmsy"):
        found, ends = profile(fit, quantity), precise.loc[quantity, ["q2.5", "q97.5"]].to_numpy(float)
        gaps = ends - [found.lower, found.upper]
        assert np.abs(gaps / ends).max() < 0.05
        # The draws of a quantity that bends across the ridge lie to one side of its profile, as albacore's H/Hmsy do.
        if (name, quantity) != ("south-atlantic-albacore", "H_Hmsy"):
            assert np.abs(gaps).max() < 0.04 * (found.upper - found.lower)
    deviance = 2 * (fit.details["log_likelihood"] - fit.tree["log_likelihood/log_index"].sum("observation").values)
    assert stats.kstest(deviance.ravel(), stats.chi2(fit.details["n_parameters"]).cdf).pvalue > 0.001
    assert spmframe.project(fit, [0], years=1).kobe()["p_collapse"].item() == 0


def test_the_estimate_is_reported_as_the_estimate(hake_mle):
    best, year = hake_mle.summary()["estimate"], hake_mle.stock.last_year
    table = advice.management_table(hake_mle)["estimate"]
    assert [table["K"], table[f"H/Hmsy ({year})"]] == pytest.approx([best["K"], best["H_Hmsy"]], rel=1e-12)
    assert hake_mle.trajectories().loc[("B_Bmsy", year), "estimate"] == pytest.approx(best["B_Bmsy"], rel=1e-12)
    with pytest.raises(spmframe.InputError, match="not independent Markov chains"):
        diagnostics.convergence(hake_mle)


def test_draws_say_where_the_data_set_no_limit(hake):
    fit = spmframe.fit(hake.stock, hake.model.replace(priors={"K": flat(1000, 3000)}), sampler="mle")
    assert fit.posterior["K"].max() == pytest.approx(3000)
    assert any("do not bound" in each or "far from normal" in each for each in fit.warnings)


@slow
def test_what_counts_as_a_prior_is_named(hake):
    status = {"depletion": {1980: {"family": "lognormal", "median": 0.4, "cv": 0.2}}}
    model = hake.model.replace(soft_bounds={"K": [1000, 2000]}, depletion_bounds=[0.02, 1.3], priors=status)
    fit = spmframe.fit(hake.stock, model, sampler="mle")
    assert "no effect on this fit: soft_bounds, depletion_bounds, the prior on depletion[1980]." in fit.notices[1]
