"""Small closed loops, and a way to run them."""

from spmframe_sim import Study, run_study
from spmframe_sim.grid import merge

PRIORS = {"K": 1000, "r": 0.3, "initial_depletion": 1.0, "process_sd": 0.06, "observation_sd": 0.2}
EXACT = {"process_sd": 0, "observation_sd": 1e-9}
CATCHES = [20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 110, 110, 100, 100, 90, 90, 80, 70]
# The history's last year.
N = len(CATCHES)
MSY = 75
RULES = {
    "constant": {"rule": "constant_catch", "catch": 65},
    "slope": {"rule": "index_slope", "window": 6, "gain": 2.0},
    "ratio": {"rule": "index_ratio"},
    "perfect": {"rule": "ramp", "estimator": "truth", "target": 0.8, "limit": 0.4, "floor": 0.1},
}
ON_A_FIT = {"rule": "ramp", "estimator": "fit", "target": 0.8, "limit": 0.4, "floor": 0.1}


def loop(procedures=None, scenario=None, management=None, **options):
    """One scenario, `s`: a Schaefer stock that has been fished down, with the changes in `scenario`."""
    usual = {"truth": {"priors": PRIORS}, "fishing": {"catches": CATCHES}}
    for key, unwanted in (("operating_model", "truth"), ("stock", "fishing")):
        usual = {name: each for name, each in usual.items() if name != unwanted or key not in (scenario or {})}
    tables = {
        "replicates": 6,
        "scenarios": {"s": merge(usual, scenario or {})},
        "management": {"years": 10} | (management or {}),
        "procedures": procedures or RULES,
    }
    return Study(**tables | options)


def run(*parts, out=None, **options):
    return run_study(loop(*parts, **options), out, progress=False)


def paths(*parts, **options):
    return run(*parts, **options).trajectories.sel(scenario="s")
