"""A summary of the prior given the catches, against which to measure what the indices add."""

import numpy as np
import xarray as xr

from spmframe.model.coordinates.target import ModelTarget
from spmframe.model.equations.density import Trajectory
from spmframe.model.equations.simulation.forward import ROUND, forward_draws

SLICES = 500
# A variance from 3,000 draws has an error of under 3%, less than a posterior's. After a few rounds, fewer will do.
WANTED_EFFECTIVE, FEW_ROUNDS, ENOUGH_EFFECTIVE, FEWEST_EFFECTIVE = 3000, 6, 1000, 200


def prior_given_catches(target: ModelTarget, most_rounds: int) -> xr.Dataset | None:
    """Evenly spaced quantiles of the stock's parameters, its reference points and its current status.

    Status priors and soft bounds count as priors. None if too few draws survive and meet them.
    """
    rng, parts, log_weights = np.random.default_rng(0), [], np.empty(0)
    slices = _slices(target)
    for number in range(1, most_rounds + 1):
        path, _ = forward_draws(target, rng.permuted(slices, axis=0), rng)
        kept = path.survived & np.isfinite(path.log_constraints)
        parts.append({name: each[kept] for name, each in _quantities(target, path).items()})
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


def _slices(target: ModelTarget) -> np.ndarray:
    """By row and parameter, the midpoints of equal slices of its prior. Shuffled, they are a Latin hypercube.

    Some quantiles are slow to find, and no stock depends on how it is observed, so those parameters have one value.
    """
    slices, levels = np.empty((ROUND, target.n_parameters)), (np.arange(ROUND) + 0.5) / ROUND
    for column, slot in enumerate(target.problem.free):
        assert slot.prior is not None
        of_an_index = slot.name in ("q", "observation_sd", "observation_variance")
        slices[:, column] = slot.prior.quantile(np.array(0.5) if of_an_index else levels)
    return slices


def _quantities(target: ModelTarget, path: Trajectory) -> dict[str, np.ndarray]:
    stated = {slot.name.replace("_variance", "_sd") for slot in target.problem.free} | {"K", "r", "MSY"}
    named = {name: each for name, each in path.values.scalars.items() if name in stated}
    with np.errstate(all="ignore"):
        return named | target.current_status(path)


def _quantiles(values: np.ndarray, weights: np.ndarray, levels: np.ndarray) -> np.ndarray:
    order = np.argsort(values)
    return values[order[np.searchsorted(np.cumsum(weights[order]), levels * weights.sum())]]
