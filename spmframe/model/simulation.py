"""Drawing from the model itself, through the same equations as its density."""

import numpy as np
import xarray as xr

from spmframe.data.stock import Stock
from spmframe.errors import InputError
from spmframe.model import density
from spmframe.model.density import Trajectory
from spmframe.model.draws import index_draws, named_draws
from spmframe.model.problem import resolve
from spmframe.model.spec import Model
from spmframe.model.target import ModelTarget
from spmframe.numerics import jax

ROUND = 4096
MAX_ROUNDS = 250
FEWEST_EFFECTIVE = 200


def prior_predictive(stock: Stock, model: Model, *, draws: int = 1000, seed: int = 1) -> xr.DataTree:
    """Draws from the priors (the group `prior`), and of the indices that would follow (`prior_predictive`).

    The stock gives the catches, the standard errors and the years with a value. As in a fit, the whole catch is
    taken even from a collapsed stock, which then stays on the floor.
    """
    if draws < 1:
        raise InputError(f"draws is {draws}. Ask for at least 1.")
    target, rng = ModelTarget.untuned(resolve(model, stock)), np.random.default_rng(seed)
    constrained = target.problem.status or target.data.soft_bounds
    path = _resampled(target, rng, draws) if constrained else forward_draws(target, rng, draws)
    with np.errstate(over="ignore", invalid="ignore"):
        prior, indices = named_draws(target.problem, path, 1), index_draws(target, path, 1, rng)
    return xr.DataTree.from_dict({"prior": prior, "prior_predictive": indices.log_index.to_dataset(name="log_index")})


def simulate_stock(stock: Stock, model: Model, *, seed: int = 1) -> tuple[Stock, xr.Dataset]:
    """A stock with these catches and gaps, and indices drawn from the model; and the truth behind it.

    Fix a parameter in the model's priors to choose its true value.
    """
    drawn = prior_predictive(stock, model, draws=1, seed=seed).isel(chain=0, draw=0)
    log_index = drawn.children["prior_predictive"].dataset["log_index"]
    index = np.full((stock.sizes["series"], stock.sizes["year"]), np.nan)
    row = np.array([stock.index_names.index(name) for name in log_index["series"].values], dtype=int)
    index[row, log_index["year"].values - stock.first_year] = np.exp(log_index.values)
    truth = drawn["prior"].to_dataset().drop_vars(["chain", "draw"])
    return stock.assign(index=(("series", "year"), index)), truth


def forward_draws(target: ModelTarget, rng: np.random.Generator, count: int) -> Trajectory:
    """From the parameters' priors and the process. Status priors and soft bounds are only in `log_constraints`."""
    free = np.array([slot.prior.draw(rng, count) for slot in target.problem.free if slot.prior]).reshape(-1, count).T
    normal = rng.standard_normal((count, target.dimension - target.n_parameters))
    return target.rowwise(density.simulated_trajectories)(free, normal)


def _resampled(target: ModelTarget, rng: np.random.Generator, count: int) -> Trajectory:
    """Forward draws, resampled by their status priors and soft bounds, in rounds until the weights are enough."""
    kept, total, squares = None, -np.inf, -np.inf
    for _ in range(MAX_ROUNDS):
        path = forward_draws(target, rng, ROUND)
        log_weights = np.nan_to_num(path.log_constraints, nan=-1e300, neginf=-1e300)
        added = np.logaddexp.reduce(log_weights)
        total, squares = np.logaddexp(total, added), np.logaddexp(squares, np.logaddexp.reduce(2 * log_weights))
        weights = np.exp(log_weights - log_weights.max())
        chosen = rng.choice(ROUND, count, p=weights / weights.sum())
        # Each kept draw gives way with this round's share of the weight so far.
        order = np.arange(count) + count * (rng.uniform(size=count) < np.exp(added - total))
        new = jax.tree.map(lambda each, chosen=chosen: each[chosen], path)
        kept = jax.tree.map(lambda *both, order=order: np.concatenate(both)[order], new if kept is None else kept, new)
        if 2 * total - squares > np.log(max(2 * count, FEWEST_EFFECTIVE)):
            return kept
    raise InputError(
        "The priors on status, or the soft bounds, are met by next to no draws from the other priors. "
        "They conflict: widen one of them, or ask for fewer draws."
    )
