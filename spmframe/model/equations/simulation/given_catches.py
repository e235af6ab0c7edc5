"""A summary of the prior given the catches, against which to measure what the indices add."""

import numpy as np
import xarray as xr

from spmframe.model.equations.assembly import Equations
from spmframe.model.equations.draws import current_status
from spmframe.model.equations.simulation.forward import ROUND, forward_draws, with_joint_draws
from spmframe.model.equations.simulation.survival import check_survival, survives_readily
from spmframe.model.equations.trajectory import Trajectory
from spmframe.model.specification.options import sd_name

SLICES = 500
# A variance from 3,000 draws has an error of under 3%, less than a posterior's. After a few rounds, fewer will do.
WANTED_EFFECTIVE, FEW_ROUNDS, ENOUGH_EFFECTIVE, FEWEST_EFFECTIVE = 3000, 6, 1000, 200
# A few rounds are usually enough. Where these are not, the diagnostics draw more when they are asked.
ROUNDS = 40


def check_catches(equations: Equations) -> None:
    """Raise InputError if next to no stock from the priors could have supplied the catches."""
    if not survives_readily(equations) and prior_given_catches(equations) is None:
        check_survival(equations)


def prior_given_catches(equations: Equations, most_rounds: int = ROUNDS) -> xr.Dataset | None:
    """Evenly spaced quantiles of the stock's parameters, its reference points and its current status.

    Status priors and soft bounds count as priors. None if too few draws survive and meet them.
    """
    rng, parts, log_weights = np.random.default_rng(0), [], np.empty(0)
    slices = _slices(equations)
    for number in range(1, most_rounds + 1):
        path, _ = forward_draws(equations, with_joint_draws(equations.problem, rng.permuted(slices, axis=0), rng), rng)
        kept = path.survived & np.isfinite(path.log_constraints)
        parts.append({name: each[kept] for name, each in _quantities(equations, path).items()})
        log_weights = np.append(log_weights, path.log_constraints[kept])
        weights = np.exp(log_weights - log_weights.max(initial=-np.inf))
        effective = weights.sum() ** 2 / max(np.sum(weights**2), 1.0)
        if effective >= (WANTED_EFFECTIVE if number < FEW_ROUNDS else ENOUGH_EFFECTIVE):
            break
    if effective < FEWEST_EFFECTIVE:
        return None
    levels = (np.arange(SLICES) + 0.5) / SLICES
    found = [_quantiles(np.concatenate([part[name] for part in parts]), weights, levels) for name in parts[0]]
    return xr.Dataset(
        {"value": (("quantity", "level"), np.array(found))}, {"quantity": list(parts[0]), "level": levels}
    )


def _slices(equations: Equations) -> np.ndarray:
    """By row and parameter, the midpoints of equal slices of its prior. Shuffled, they are a Latin hypercube.

    Some quantiles are slow to find, and no stock depends on how it is observed, so those parameters have one value.
    """
    slices, levels = np.empty((ROUND, len(equations.problem.free))), (np.arange(ROUND) + 0.5) / ROUND
    for column, slot in enumerate(equations.problem.free):
        assert slot.prior is not None
        of_an_index = slot.name in ("q", "observation_sd", "observation_variance")
        slices[:, column] = slot.prior.quantile(np.array(0.5) if of_an_index else levels)
    return slices


def _quantities(equations: Equations, path: Trajectory) -> dict[str, np.ndarray]:
    stated = {sd_name(slot.name) for slot in equations.problem.free} | {"K", "r", "MSY"}
    named = {name: each for name, each in path.values.scalars.items() if name in stated}
    with np.errstate(all="ignore"):
        return named | current_status(equations.problem, path)


def _quantiles(values: np.ndarray, weights: np.ndarray, levels: np.ndarray) -> np.ndarray:
    order = np.argsort(values)
    return values[order[np.searchsorted(np.cumsum(weights[order]), levels * weights.sum())]]
