"""Draws that agree with the likelihood: each is a standard normal vector, placed where the deviance is its square.

One element sets the place on the ridge, as the signed root of the profile's deviance (Sweeting 1995), so that the
lead's intervals are its profile's. The others set a direction off the ridge, and how far the likelihood falls along
it. The deviance of the draws is then chi-squared, as it is for a normal likelihood, whose draws these would be.
"""

import numpy as np

from spmframe.interfaces import Target
from spmframe_laplace.ridge import Ridge

HALVINGS, MOST_TRIES = 9, 50
# Where the likelihood levels off, no draw goes further than this many times the normal approximation's.
MOST_STRETCH = 3.0


def draw(likelihood: Target, ridge: Ridge, count: int, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """The draws, and the share for which the likelihood off the ridge is far from normal."""
    from scipy.special import ndtri

    # One root from each equal slice of the normal distribution, so that the lead's quantiles have next to no error.
    roots = ndtri((rng.permutation(count) + rng.uniform(size=count)) / count)
    nearest = np.abs(roots[:, None] - [node.root for node in ridge.nodes]).argmin(axis=1)
    centres = _on_ridge(likelihood, ridge, roots, nearest)
    offsets, falls = np.zeros_like(centres), np.zeros(count)
    for number, node in enumerate(ridge.nodes):
        here, directions = nearest == number, node.normal.directions
        normal = rng.standard_normal((here.sum(), len(directions) - len(node.point.root)))
        offsets[here], falls[here] = normal @ directions[: normal.shape[1]], np.sum(normal**2, axis=1) / 2
    stretch = _stretches(likelihood, centres, offsets, falls)
    flat = np.array([len(node.normal.flat) > 0 for node in ridge.nodes])[nearest]
    irregular = flat | ((falls > 0) & ((stretch < 0.4) | (stretch > 2.5)))
    return _with_states(likelihood, ridge, centres + stretch[:, None] * offsets, nearest, rng), irregular.mean()


def _heights(likelihood: Target, rows: np.ndarray) -> np.ndarray:
    return np.nan_to_num(likelihood.gradients(rows)[0], nan=-np.inf, neginf=-np.inf)


def _on_ridge(likelihood: Target, ridge: Ridge, roots: np.ndarray, nearest: np.ndarray) -> np.ndarray:
    """Past the last node, where the data do not bound the lead or a bound of its own does, draws stay at that node."""
    from scipy.interpolate import CubicSpline, PchipInterpolator

    known, positions = [node.root for node in ridge.nodes], np.array([node.point.position for node in ridge.nodes])
    if ridge.lead is None or len(known) < 2:
        return positions[nearest]
    leads = PchipInterpolator(known, positions[:, ridge.lead])(np.clip(roots, known[0], known[-1]))
    between = CubicSpline(positions[:, ridge.lead], positions)(leads)
    # A ridge with a corner, as where another parameter meets its bound, is not followed by a spline.
    expected = np.interp(roots, known, _heights(likelihood, positions))
    return np.where((_heights(likelihood, between) > expected - 0.5)[:, None], between, positions[nearest])


def _stretches(likelihood: Target, centres: np.ndarray, offsets: np.ndarray, falls: np.ndarray) -> np.ndarray:
    """The multiple of each offset at which the likelihood is its `fall` below that of its centre, by bisection."""
    levels = _heights(likelihood, centres) - falls
    near, far = np.zeros(len(falls)), np.full(len(falls), MOST_STRETCH)
    for _ in range(HALVINGS):
        middle = (near + far) / 2
        above = _heights(likelihood, centres + middle[:, None] * offsets) > levels
        near, far = np.where(above, middle, near), np.where(above, far, middle)
    return near


def _with_states(
    likelihood: Target, ridge: Ridge, rows: np.ndarray, nearest: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The latent coordinates are normal given the parameters, and drawn again where the stock could not have lasted."""
    found, waiting = rows.copy(), np.arange(len(rows) * bool(len(ridge.nodes[0].point.root)))
    for _ in range(MOST_TRIES):
        if not waiting.size:
            break
        tried = rows[waiting]
        for number in np.unique(nearest[waiting]):
            here, directions = nearest[waiting] == number, ridge.nodes[number].point.latent_directions
            tried[here] += rng.standard_normal((here.sum(), len(directions))) @ directions
        alive = np.isfinite(_heights(likelihood, tried))
        found[waiting[alive]], waiting = tried[alive], waiting[~alive]
    return found
