"""Refits of simulated stocks in one warm process, in turns with TMB's. `speed.py` runs it.

python tests/benchmarks/refits.py
"""

import math
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
import peers

import spmframe
from spmframe_laplace.mle import MaximumLikelihood

STOCKS, YEARS, UNSURVEYED = 40, 50, 10
# The machine's speed drifts, so each side is timed this many times, in turn.
TURNS = 5


def simulated(rng):
    """A Schaefer stock that is fished down, and then less or more than at MSY."""
    K, r, depletion = 1000, rng.lognormal(math.log(0.2), 0.3), rng.lognormal(math.log(0.9), 0.07)
    pressure = np.interp(np.arange(YEARS), [0, 30, YEARS - 1], [0.1, rng.uniform(1, 2), rng.uniform(0.5, 1.2)])
    rows = []
    for year, rate in enumerate(r / 2 * pressure * rng.lognormal(0, 0.1, YEARS)):
        index = 0.01 * K * depletion * rng.lognormal(0, 0.2)
        rows.append((1970 + year, rate * depletion * K, index if year >= UNSURVEYED else np.nan))
        depletion *= (1 + r * (1 - depletion) - rate) * rng.lognormal(0, 0.07)
    return pd.DataFrame(rows, columns=["year", "catch", "index"])


def model_for(table, for_a_mode):
    """The priors of tmb_fit.R. Its mode is on the log scale, and `mle`'s on the parameters' own.

    A density on the log scale is x times that on x's own, which moves a lognormal's median and makes q's flat.
    """
    stated = {"K": (8 * table["catch"].max(), 0.83), "r": (0.2, 0.5), "initial_depletion": (0.9, 0.25)}
    stated |= {"process_sd": (0.07, 0.5), "observation_sd": (0.2, 0.5)}
    priors = {
        name: {"family": "lognormal", "median": centre * math.exp(for_a_mode * sd**2), "log_sd": sd}
        for name, (centre, sd) in stated.items()
    }
    q = {"family": "uniform" if for_a_mode else "log_uniform", "bounds": [1e-12, 1e3]}
    return spmframe.Model(priors=priors | {"q": q})


def refit(table, sampler, **options):
    model = model_for(table, sampler != "numpyro")
    return spmframe.fit(spmframe.read_stock(table), model, sampler=sampler, min_ess=400, progress=False, **options)


def timed(work):
    """What it returns, and its CPU seconds for each stock."""
    start = time.process_time()
    return work(), (time.process_time() - start) / STOCKS


def agreement(fits, theirs):
    """The largest gap from TMB's estimate of next year's B/Bmsy, in its standard errors; and for a mode, more."""
    gaps, of_modes = [], []
    for fit, peer in ((fit, peer) for fit, peer in zip(fits, theirs, strict=True) if peer["converged"]):
        best = fit.group("point_estimate")
        ours = (fit.posterior.median(["chain", "draw"]) if best is None else best).isel(year=-1)
        gaps.append(abs(math.log(ours["B_Bmsy"] / peer["B_Bmsy_next"])) / peer["log_B_Bmsy_next_se"])
        of_modes += [abs(float(ours[name]) / peer[name] - 1) for name in ("K", "r") if best is not None]
    return f"B/Bmsy within {max(gaps):.2g} se" + (f", K and r within {max(of_modes):.3%}" if of_modes else "")


def against_tmb(tables, file):
    samplers = {"mle": MaximumLikelihood(priors=True), "ESS 400": "numpyro"}
    fits, seconds = {}, {name: [] for name in ("TMB", *samplers)}
    for sampler in samplers.values():
        refit(tables[0], sampler)
    for _ in range(TURNS):
        peer = peers.tmb(file)
        seconds["TMB"].append(peer["seconds_per_fit"])
        for name, sampler in samplers.items():
            fits[name], each = timed(lambda sampler=sampler: [refit(table, sampler) for table in tables])
            seconds[name].append(each)
    for name in samplers:
        ratios = [theirs / ours for theirs, ours in zip(seconds["TMB"], seconds[name], strict=True)]
        print(
            f"refit, {name}: {1000 * median(seconds[name]):.0f} ms, TMB {1000 * median(seconds['TMB']):.0f} ms: "
            f"{median(ratios):.2f}x ({min(ratios):.2f} to {max(ratios):.2f}; target 1); "
            f"{sum(fit.converged for fit in fits[name])} of {STOCKS} converged; "
            f"{agreement(fits[name], peer['fits'].values())}"
        )
    return fits["ESS 400"]


def beside_a_plain_refit(tables, fits):
    """The time that each of these adds or saves, as a share of a plain refit's."""
    earlier = [refit(table[:-1], "numpyro") for table in tables]
    stocks, models = [fit.stock for fit in fits], [fit.model for fit in fits]
    ways = {
        "plain": lambda: [refit(table, "numpyro") for table in tables],
        "from last year's": lambda: [refit(a, "numpyro", start=b) for a, b in zip(tables, earlier, strict=True)],
        "with its summary": lambda: [refit(table, "numpyro").summary() for table in tables],
        "with its whole tree": lambda: [refit(table, "numpyro").tree for table in tables],
    }
    turns = [{name: timed(work)[1] for name, work in ways.items()} for _ in range(3)]
    for name in list(ways)[1:]:
        print(f"refit, {name}: {median(turn[name] / turn['plain'] for turn in turns):.2f} of a plain one's time")
    walls = []
    for cores in (1, 2) * 2:
        start = time.perf_counter()
        spmframe.fit_many(stocks, models, min_ess=400, cores=cores, progress=False)
        walls.append(time.perf_counter() - start)
    print(f"fit_many on two cores: {sum(walls[::2]) / sum(walls[1::2]):.2f} times as fast as on one")


def write_sets(folder):
    """The stocks' tables, and the file that has them all for tmb_fit.R."""
    tables, file = [simulated(rng) for rng in np.random.default_rng(1).spawn(STOCKS)], Path(folder) / "sets.csv"
    pd.concat(tables, keys=range(STOCKS), names=["set"]).reset_index("set").to_csv(file, index=False)
    return tables, file


def main():
    with tempfile.TemporaryDirectory() as folder:
        tables, file = write_sets(folder)
        beside_a_plain_refit(tables, against_tmb(tables, file))


if __name__ == "__main__":
    main()
