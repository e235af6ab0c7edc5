"""Draws that agree with the likelihood: each is a standard normal vector, placed where the deviance is its square.

One element sets the place on the ridge, as the signed root of the profile's deviance (Sweeting 1995), so that the
lead's intervals are its profile's. The others set a direction off the ridge, and how far the likelihood falls along
it. The deviance of the draws is then chi-squared, as it is for a normal likelihood, whose draws these would be.
"""

from itertools import pairwise

import numpy as np

from spmframe.interfaces import Target
from spmframe_laplace.ridge import Node, Ridge

MOST_PROBES, MOST_TRIES = 10, 50
# A stretch that has to change by less than this share is then right to about a tenth of that, and is not probed again.
CLOSE = 0.1
# The ridge is looked at in this many places, and each draw's height on it is read off between them.
PLACES = 129
# Where the likelihood levels off, no draw goes further than this many times the normal approximation's.
MOST_STRETCH = 3.0


def draw(target: Target, priors: bool, ridge: Ridge, count: int, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """The draws, and the share for which the likelihood off the ridge is far from normal."""
    from scipy.special import ndtri

    likelihood = target.likelihood(priors)
    # One root from each equal slice of the normal distribution, so that the lead's quantiles have next to no error.
    roots = ndtri((np.arange(count) + rng.uniform(size=count)) / count)
    known = np.array([node.root for node in ridge.nodes])
    nearest = np.searchsorted((known[1:] + known[:-1]) / 2, roots)
    centres, heights = _on_ridge(likelihood, ridge, roots, nearest)
    offsets, falls = np.empty_like(centres), np.empty(count)
    for node, here in _by_node(ridge, nearest):
        normal = rng.standard_normal((len(falls[here]), len(node.normal.directions) - len(node.point.root)))
        offsets[here], falls[here] = normal @ node.normal.directions[: normal.shape[1]], np.vecdot(normal, normal) / 2
    stretch = _stretches(likelihood, centres, offsets, heights, falls)
    flat = np.array([len(node.normal.flat) > 0 for node in ridge.nodes])[nearest]
    irregular = flat | ((falls > 0) & ((stretch < 0.4) | (stretch > 2.5)))
    offsets *= stretch[:, None]
    # With the priors, what is possible is as for the posterior, whose trajectories the verdict will need anyway.
    return _with_states(target if priors else likelihood, ridge, centres, offsets, nearest, rng), irregular.mean()


def _by_node(ridge: Ridge, nearest: np.ndarray) -> list[tuple[Node, slice]]:
    """The draws are in the order of their `nearest` nodes."""
    ends = np.searchsorted(nearest, np.arange(len(ridge.nodes) + 1))
    return [(node, slice(*pair)) for node, pair in zip(ridge.nodes, pairwise(ends), strict=True) if pair[0] < pair[1]]


def _on_ridge(
    likelihood: Target, ridge: Ridge, roots: np.ndarray, nearest: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each root's position and height.

    Past the last node, where the data do not bound the lead or a bound of its own does, draws stay at that node.
    """
    from scipy.interpolate import CubicSpline, PchipInterpolator

    known, positions = [node.root for node in ridge.nodes], np.array([node.point.position for node in ridge.nodes])
    at_nodes = likelihood.evaluate(positions)
    if ridge.lead is None or len(known) < 2:
        return positions[nearest], at_nodes[nearest]
    lead = PchipInterpolator(known, positions[:, ridge.lead])
    # A spline is linear in what it passes through, and there are far fewer nodes than coordinates.
    shares = CubicSpline(positions[:, ridge.lead], np.eye(len(known)))
    places, within = np.linspace(known[0], known[-1], PLACES), np.clip(roots, known[0], known[-1])
    heights = np.interp(within, places, likelihood.evaluate(shares(lead(places)) @ positions).clip(-1e300))
    # A ridge with a corner, as where another parameter meets its bound, is not followed by a spline.
    followed = heights > np.interp(roots, known, at_nodes) - 0.5
    centres = shares(lead(within)) @ positions
    centres[~followed] = positions[nearest[~followed]]
    return centres, np.where(followed, heights, at_nodes[nearest])


def _stretches(
    likelihood: Target, centres: np.ndarray, offsets: np.ndarray, heights: np.ndarray, falls: np.ndarray
) -> np.ndarray:
    """The multiple of each offset at which the likelihood is its `fall` below the `height` of its centre.

    A normal likelihood falls as the square of the stretch, which gives each next guess. Bisection takes over where
    that guess leaves the range that is still open.
    """
    near, far, guess = np.zeros(len(falls)), np.full(len(falls), MOST_STRETCH), np.ones(len(falls))
    open_ = np.flatnonzero(falls > 0)
    for number in range(MOST_PROBES):
        tried = guess[open_]
        rows = centres + offsets if number == 0 else centres[open_] + tried[:, None] * offsets[open_]
        fallen = heights[open_] - likelihood.evaluate(rows)[open_ if number == 0 else ...]
        above = fallen < falls[open_]
        near[open_], far[open_] = np.where(above, tried, near[open_]), np.where(above, far[open_], tried)
        with np.errstate(all="ignore"):
            square = tried * np.sqrt(falls[open_] / fallen)
        inside = (near[open_] <= square) & (square <= far[open_]) & (square > 0)
        close = inside & (np.abs(square - tried) < CLOSE * tried)
        guess[open_] = np.where(close | (inside & (number < 2)), square, (near[open_] + far[open_]) / 2)
        if not (open_ := open_[~close]).size:
            break
    guess[open_] = near[open_]
    return guess


def _with_states(
    target: Target,
    ridge: Ridge,
    centres: np.ndarray,
    offsets: np.ndarray,
    nearest: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """The draws in random order. Their latents are normal, and drawn again where the stock could not have lasted."""
    places, size = rng.permutation(len(centres)), target.n_parameters
    found, waiting, tried = np.empty_like(centres), np.arange(len(centres)), centres + offsets
    for _ in range(MOST_TRIES):
        for node, here in _by_node(ridge, nearest[waiting]):
            tried[here, size:] += rng.standard_normal(tried[here, size:].shape) @ node.point.root.T
        found[places[waiting]] = tried
        alive = target.possible(found)[places] if waiting.size == len(found) else target.possible(tried)
        if not (waiting := waiting[~alive]).size:
            return found
        # The last change of a stretch is not probed, and may have crossed the wall.
        offsets[waiting[~target.possible(centres[waiting] + offsets[waiting])]] *= 1 - CLOSE / 2
        tried = centres[waiting] + offsets[waiting]
    found[places[waiting]] = tried
    return found
