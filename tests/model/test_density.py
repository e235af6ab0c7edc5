"""The log density against a plain loop over the equations of the manual, with the Jacobian by differentiation."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from spmframe import Model, Stock
from spmframe.model.coordinates.positions import trajectory
from spmframe.model.coordinates.target import ModelTarget
from spmframe.model.equations.structure import Reference
from spmframe.model.specification.problem import resolve
from spmframe.numerics import jax, jnp

FIRST, N = 2000, 13
RNG = np.random.default_rng(5)
CATCH = np.round(RNG.uniform(20, 90, N))
INDEX = np.where(RNG.uniform(size=(3, N + 1)) < 0.75, RNG.lognormal(0, 0.3, (3, N + 1)), np.nan)
INDEX[:2, -1], INDEX[2, -1] = np.nan, 0.9
SE = RNG.uniform(0.05, 0.2, (3, N + 1)) * [[1], [1], [0]]
NAMES = ["a", "b", "c"]
STOCK = Stock.from_arrays(FIRST, CATCH, NAMES, INDEX, SE)


def lognormal(median, log_sd=0.3):
    return {"family": "lognormal", "median": median, "log_sd": log_sd}


BASE = {"K": lognormal(1000), "r": lognormal(0.3), "initial_depletion": lognormal(0.8), "q": lognormal(1e-3)}
MODELS = {
    "defaults": Model(priors={"K": lognormal(1500), "q": lognormal(1e-3)}),
    "jabba": Model(defaults="jabba", dynamics="fox", depletion_bounds=[0.75, 0.8], priors={"q": lognormal(1e-3)}),
    "no process error": Model(
        dynamics="pella_tomlinson",
        process="none",
        shared_variance=True,
        q_groups=[["a", "c"]],
        production_limit=0.3,
        smoother_cv=0.0,
        priors=BASE
        | {"Bmsy_K": {"family": "beta", "alpha": 40, "beta": 60}, "initial_depletion": 0.28, "K": lognormal(4000)}
        | {"observation_sd": {"family": "uniform", "bounds": [0.05, 0.5]}},
    ),
    "ar1, blocks, timing and outliers": Model(
        dynamics="pella_tomlinson",
        observation="student_t",
        process="ar1",
        process_start=2003,
        bias_correction=True,
        min_se=0.1,
        variance_groups=[["a", "c"]],
        q_changes={"a": [2005, 2009]},
        timing={"a": 0.5, "b": 0.2},
        productivity="regimes",
        regime_starts=[2004, 2010],
        priors=BASE
        | {
            "m": lognormal(1.2) | {"bounds": [0.5, 2.0]},
            "degrees_of_freedom": {"family": "gamma", "shape": 9, "rate": 2},
        }
        | {"process_sd": lognormal(0.1), "observation_sd": {"b": 0.2, "a": {"family": "half_normal", "sd": 0.3}}},
    ),
    "catch error, walks, effort and status": Model(
        catch_cv={2000: 0.3, 2006: 0.1},
        catch_error="under",
        productivity="random_walk",
        q_drift=["b"],
        effort=["a"],
        soft_bounds={"process_sd": [0.2, 0.3]},
        priors={
            "MSY": lognormal(90),
            "Hmsy": lognormal(0.15),
            "q": {"a": lognormal(0.1), "b": lognormal(1e-3), "c": 1e-3},
        }
        | {"depletion": {2004: lognormal(0.7)}, "B_Bmsy": {2013: lognormal(1.1)}}
        | {"H_Hmsy": {2010: {"family": "gamma", "shape": 9, "rate": 10}}},
    ),
}


def scipy_prior(table, value, domain):
    known = {
        "lognormal": lambda: stats.lognorm(
            table.get("log_sd") or math.log1p(table["cv"] ** 2) ** 0.5, scale=table["median"]
        ),
        "uniform": lambda: stats.uniform(table["bounds"][0], np.ptp(table["bounds"])),
        "log_uniform": lambda: stats.loguniform(*table["bounds"]),
        "inverse_gamma": lambda: stats.invgamma(table["shape"], scale=table["scale"]),
        "gamma": lambda: stats.gamma(table["shape"], scale=1 / table["rate"]),
        "beta": lambda: stats.beta(table["alpha"], table["beta"]),
        "normal": lambda: stats.norm(table["mean"], table["sd"]),
        "half_normal": lambda: stats.halfnorm(scale=table["sd"]),
    }[table["family"]]()
    low, high = table.get("bounds", domain)
    return known.logpdf(value) - math.log(known.cdf(high) - known.cdf(low))


def outside(value, bounds):
    return -500 * (math.log(value) - math.log(np.clip(value, *bounds))) ** 2


class PlainModel:
    """One set of parameter values `v`, by title, and the standard normal errors `z` other than the process's."""

    def __init__(self, model, v, z):
        self.model, self.v, self.z = model, v, z
        self.m = {"schaefer": 2.0, "fox": 1.0}.get(model.dynamics, v.get("m"))
        if "Bmsy_K" in v:
            self.m = optimize.brentq(lambda m: m ** (-1 / (m - 1)) - v["Bmsy_K"], 0.3001, 5, xtol=1e-14)
        self.peak = 1 / math.e if self.m == 1 else self.m ** (-1 / (self.m - 1))
        self.r = v["r"] if "r" in v else v["Hmsy"] * self.m
        self.K = v["K"] if "K" in v else v["MSY"] / (self.peak * self.r / self.m)
        self.sd = v.get("process_sd") or math.sqrt(v.get("process_variance", 0))

    def catch(self, t):
        cv = self.model.catch_cv
        if not cv:
            return CATCH[t]
        cv = cv[max(year for year in cv if year <= FIRST + t)] if isinstance(cv, dict) else cv
        error = self.z["catch"][t]
        if self.model.catch_error == "under":
            error = stats.halfnorm.ppf(stats.norm.cdf(error))
        return CATCH[t] * math.exp(math.log1p(cv**2) ** 0.5 * error)

    def productivity(self, t):
        if self.model.productivity == "random_walk":
            return math.exp(-self.v["productivity_sd"] * self.z["productivity"][t + 1 : N].sum())
        later = [year for year in self.model.regime_starts if year > FIRST + t]
        return self.v[f"regime_productivity[before {later[0]}]"] if later else 1.0

    def growth(self, p):
        g = -self.r * p * math.log(p) if self.m == 1 else self.r / (self.m - 1) * p * (1 - p ** (self.m - 1))
        return g * p / self.model.production_limit if p < self.model.production_limit else g

    def process(self, P):
        start = N + 1 if self.model.process == "none" else (self.model.process_start or FIRST) - FIRST
        total, mean, earlier, rho = 0.0, self.v["initial_depletion"], 0.0, self.v.get("process_rho", 0)
        for t in range(N + 1):
            if t < start:
                assert P[t] == pytest.approx(mean, rel=1e-10)
            else:
                u = math.log(P[t] / mean) + self.model.bias_correction * self.sd**2 / 2
                total += stats.norm(rho * earlier, self.sd * math.sqrt(1 - rho**2 * (t > start))).logpdf(u)
                earlier = u
            if t < N:
                mean = P[t] + self.productivity(t) * self.growth(P[t]) - self.catch(t) / self.K
        return total

    def q(self, name, t):
        label = next((" + ".join(group) for group in self.model.q_groups if name in group), name)
        if changes := self.model.q_changes.get(name):
            past = [year for year in changes if year <= FIRST + t]
            label += f" from {past[-1]}" if past else f" before {changes[0]}"
        first = np.flatnonzero(~np.isnan(INDEX[NAMES.index(name)]))[0]
        drift = self.v["q_drift_sd"] * self.z["q"][first + 1 : t + 1].sum() if name in self.model.q_drift else 0
        return self.v[f"q[{label}]"] * math.exp(drift)

    def error_variance(self, name):
        label = next((" + ".join(group) for group in self.model.variance_groups if name in group), name)
        label = "all" if self.model.shared_variance else label
        return self.v.get(f"observation_variance[{label}]") or self.v[f"observation_sd[{label}]"] ** 2

    def observations(self, P, se):
        total = 0.0
        for i, t in zip(*np.nonzero(~np.isnan(INDEX)), strict=True):
            name = NAMES[i]
            f = (self.model.timing or {}).get(name, 0)
            expected = self.q(name, t) * self.K * P[t] ** (1 - f) * P[min(t + 1, N)] ** f
            expected = self.catch(t) / expected if name in self.model.effort else expected
            variance = (se[i, t] or self.model.missing_se) ** 2 + self.model.min_se**2 + self.error_variance(name)
            shape = {"loc": math.log(expected) - self.model.bias_correction * variance / 2, "scale": variance**0.5}
            known = (
                stats.t(self.v["degrees_of_freedom"], **shape)
                if "degrees_of_freedom" in self.v
                else stats.norm(**shape)
            )
            total += known.logpdf(math.log(INDEX[i, t]))
        return total

    def constraints(self, P):
        total = sum(outside(p, self.model.depletion_bounds) for p in P[:N]) if self.model.depletion_bounds else 0.0
        bounded = {"K": [self.K], "process_sd": [self.sd]}
        for name, bounds in self.model.soft_bounds.items():
            total += sum(
                outside(x, bounds) for x in bounded.get(name) or [self.error_variance(i) ** 0.5 for i in NAMES]
            )
        status = {
            "depletion": lambda t: P[t],
            "B_Bmsy": lambda t: P[t] / self.peak,
            "H_Hmsy": lambda t: self.catch(t) / (self.K * P[t]) / (self.r / self.m * self.productivity(t)),
        }
        for name, value in status.items():
            for year, table in self.model.priors.get(name, {}).items():
                x = value(int(year) - FIRST)
                total += scipy_prior(table, x, (0, np.inf)) + math.log(x)
        return total


@pytest.mark.parametrize(
    ("name", "refinement"),
    [
        *((name, None) for name in MODELS),
        *(("ar1, blocks, timing and outliers", each) for each in (ModelTarget.lightly_refined, ModelTarget.refined)),
    ],
)
def test_the_density_is_the_joint_density_times_the_jacobian(name, refinement):
    problem, rng = resolve(MODELS[name], STOCK), np.random.default_rng(2)
    target = refinement(ModelTarget.untuned(problem)) if refinement else ModelTarget.untuned(problem)
    structure, size = target.structure, target.n_parameters
    # Any reference must give an exact density, so this one is poor on purpose, and moves with the parameters.
    reference = Reference(rng.normal(-0.4, 0.2, 16), rng.normal(0, 0.003, (size, 16)), rng.normal(size=size))
    target = target.with_reference(reference)
    n_process, first_random = structure.latent_sizes[0], structure.first_random
    random_years = np.arange(first_random, N + 1) if n_process else np.arange(0)
    places = np.append(np.arange(size), size + random_years - first_random)

    def natural(position):
        path = trajectory(structure, target.data, position)
        return jnp.concatenate([path.free, path.log_depletion[random_years]]), path

    @jax.jit
    def evaluate(position):
        return target.log_density(position), *jax.jacfwd(natural, has_aux=True)(position)

    position = rng.normal(0, 0.7, target.dimension)
    start = [slot.prior.quantile(rng.uniform(0.3, 0.7)) for slot in problem.free]
    position[:size] = [
        0.3 if slot.name == "process_rho" else math.log(x) for slot, x in zip(problem.free, start, strict=True)
    ]
    position[size - structure.n_free_q : size] += math.log(1000)
    got, jacobian, path = evaluate(position)

    values = {slot.title: slot.stated for slot in problem.slots} | dict(
        zip(target.names, np.array(path.free).tolist(), strict=True)
    )
    ends, blocks = (
        size + np.cumsum(structure.latent_sizes),
        ["process", *(each.quantity for each in structure.laws.factors)],
    )
    latents = dict(zip(blocks, np.split(position, [size, *ends[:-1]])[1:], strict=True))
    plain, P = PlainModel(problem.options, values, latents), np.exp(np.array(path.log_depletion))
    assert P[: N + 1].min() > 0.02
    se = SE if problem.options.smoother_cv is None else np.array([row.se for row in problem.rows])
    domain = {"process_rho": (-1, 1), "Bmsy_K": (0, 1)}
    expected = (
        sum(scipy_prior(slot.stated, values[slot.title], domain.get(slot.name, (0, np.inf))) for slot in problem.free)
        + plain.process(P)
        + plain.observations(P, se)
        + plain.constraints(P)
        + stats.norm.logpdf(np.delete(position, places)).sum()
        + np.linalg.slogdet(np.array(jacobian)[:, places])[1]
    )
    assert float(got) == pytest.approx(expected, rel=1e-9, abs=1e-7)


@pytest.mark.parametrize("process", ["lognormal", "ar1"])
def test_guided_coordinates_are_standard_normal_where_the_model_is_linear(process):
    """With no catch and next to no growth, ln P is a random walk, and the guide is the exact smoother."""
    priors = {
        "K": lognormal(1000),
        "r": 1e-12,
        "initial_depletion": 1,
        "q": 1e-3,
        "process_sd": 0.2,
        "observation_sd": 0.1,
    }
    model = Model(process=process, priors=priors | ({"process_rho": 0.7} if process == "ar1" else {}))
    target = ModelTarget.untuned(resolve(model, Stock.from_arrays(FIRST, 0 * CATCH, NAMES, INDEX, SE)))
    position = np.append(math.log(1000), np.random.default_rng(1).normal(size=target.dimension - 1))
    np.testing.assert_allclose(jax.jit(jax.grad(target.log_density))(position)[1:], -position[1:], atol=1e-8)
