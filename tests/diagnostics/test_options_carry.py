"""Every option of the model reaches hindcasts and projections. Each is checked against its own equation."""

from types import SimpleNamespace

import numpy as np
import pytest

import spmframe
from spmframe import advice, fitting, registry

CUT, CHANGE, TIMING, RHO, SD = 2012, 2008, 0.6, 0.8, 0.1
MODEL = {
    "dynamics": "square_root",
    "process": "ar1",
    "bias_correction": True,
    "timing": TIMING,
    "q_changes": {"cpue": [CHANGE]},
    "priors": {
        "process_rho": RHO,
        "process_sd": SD,
        "K": {"family": "lognormal", "median": 2e5, "log_sd": 0.2},
        "r": {"family": "lognormal", "median": 0.25, "log_sd": 0.2},
    },
}


class SquareRoot(spmframe.Dynamics):
    """g(P) = r (√P − P), which peaks at P = 1/4. The core has to find that."""

    name = "square_root"

    def production(self, depletion, parameters):
        return parameters["r"] * (depletion**0.5 - depletion)


@pytest.fixture(scope="module")
def run(example_stock):
    made, fit = [], fitting.fit
    with pytest.MonkeyPatch.context() as patch:
        spmframe.register(SquareRoot)
        patch.setattr(fitting, "fit", lambda *given, **options: made.append(fit(*given, **options)) or made[-1])
        full = fitting.fit(example_stock.sel(series=["cpue"]), spmframe.Model(**MODEL), min_ess=600)
        cast = spmframe.hindcast(full, [CHANGE - 3, CUT], cores=1)
        yield SimpleNamespace(fit=full, cast=cast, blind=made[-1].posterior)
    del registry.catalogue()["dynamics", SquareRoot.name]


def deviations(depletion, catch, posterior):
    """u[t+1] = ln P[t+1] − ln(P + g(P) − C / K) + SD² / 2, as (draw, year), for draws that keep clear of collapse."""
    r, K = (posterior[name].values.reshape(-1, 1) for name in ("r", "K"))
    mean = (depletion + r * (depletion**0.5 - depletion) - catch / K)[:, :-1]
    return np.log(depletion[:, 1:]) - np.log(np.where(mean > 0.01, mean, np.nan)) + SD**2 / 2


def flat(draws):
    return draws.values.reshape(-1, draws.shape[-1])


@pytest.fixture(scope="module")
def hidden(run):
    """The process deviations of the hidden years, from the biomasses."""
    years = {"year": slice(CUT, None)}
    return deviations(flat(run.blind["depletion"].sel(years)), run.fit.stock["catch"].sel(years).values, run.blind)


@pytest.fixture(scope="module")
def projected(run):
    """The same for a long projection, after each draw's last fitted deviation."""
    draws = spmframe.project(run.fit, [1000], 60).draws.isel(scenario=0)
    new = deviations(draws["depletion"].values, 1000, run.fit.posterior)
    return np.hstack([flat(run.fit.posterior["process_deviation"])[:, -1:], new])


def expected_location(run, block=f"cpue from {CHANGE}", timing=TIMING, correction=0.5):
    years, blind = run.cast.draws[CUT]["year"].values, run.blind
    biomass = flat(blind["B"].sel(year=years)) ** (1 - timing) * flat(blind["B"].sel(year=years + 1)) ** timing
    q, sd = blind["q"].sel(q_block=block).values.reshape(-1, 1), flat(blind["observation_sd"])
    return np.log(q * biomass) - correction * sd**2


@pytest.mark.parametrize("without", [{"block": f"cpue before {CHANGE}"}, {"timing": 0.0}, {"correction": 0.0}])
def test_q_blocks_timing_and_bias_correction_reach_hindcast_predictions(run, without):
    location = flat(run.cast.draws[CUT]["location"])
    assert np.abs(location - expected_location(run)).max() < 1e-9
    assert np.abs(location - expected_location(run, **without)).mean() > 0.01


def test_a_q_block_not_yet_begun_gets_no_prediction(run):
    assert run.cast.draws[CHANGE - 3]["year"].values.tolist() == [CHANGE - 2, CHANGE - 1]
    assert run.cast.notices[0].startswith(f"cpue from {CHANGE} has no value up to {CHANGE - 3}")


def test_a_plugins_dynamics_and_bias_correction_step_the_hidden_years(run, hidden):
    assert np.nanmax(np.abs(hidden - flat(run.blind["process_deviation"].sel(year=slice(CUT + 1, None))))) < 1e-9


def test_ar1_errors_go_on_in_the_hidden_years(run, hidden):
    innovation = (hidden[:, 2:] - RHO * hidden[:, 1:-1]) / (SD * np.sqrt(1 - RHO**2))
    assert abs(np.nanmean(innovation**2) - 1) < 4 * np.sqrt(2 / (400 * innovation.shape[1]))


def test_projections_start_from_the_fit_with_its_q_blocks_and_timing(run):
    start = spmframe.project(run.fit, [0], 1).draws["B"].values.ravel()
    assert start == pytest.approx(flat(run.fit.posterior["B"])[:, -1])


def test_projections_keep_the_bias_correction(projected):
    innovation = projected[:, 1:] - RHO * projected[:, :-1]
    error = innovation.std() / np.sqrt(innovation.size)
    assert abs(innovation.mean()) < 4 * error
    assert 4 * error < 0.5 * SD**2 * (1 - RHO), "the test could not see a missing correction"


@pytest.mark.parametrize("years", [slice(0, 2), slice(1, None)], ids=["from the fit", "later"])
def test_projections_keep_ar1_errors(projected, years):
    before, after = projected[:, years][:, :-1].ravel(), projected[:, years][:, 1:].ravel()
    innovation_sd = SD * np.sqrt(1 - RHO**2)
    assert abs(before @ after / (before @ before) - RHO) < 4 * innovation_sd / np.sqrt(before @ before)
    assert abs(np.std(after - RHO * before) / innovation_sd - 1) < 4 / np.sqrt(2 * after.size)


def test_projections_keep_a_plugins_dynamics(run):
    few = spmframe.Fit(run.fit.tree.isel(draw=slice(32)))
    draws = spmframe.project(few, [advice.ConstantHarvest(of_Hmsy=1)], 200, process_error=False).draws
    depletion = draws["depletion"].values[0]
    r = few.posterior["r"].values.reshape(-1, 1)
    # At the peak, Hmsy = g(1/4) / (1/4) = r.
    assert np.abs((depletion + r * (depletion**0.5 - 2 * depletion))[:, :-1] - depletion[:, 1:]).max() < 1e-9
    assert depletion[:, -1] == pytest.approx(0.25, rel=1e-6)
