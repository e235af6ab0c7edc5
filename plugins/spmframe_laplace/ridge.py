"""The likelihood's ridge: its profile in the one parameter along which it is furthest from normal.

A large, slow stock and a small, quick one fit the same data, and the ridge between them is curved. A normal
distribution about the maximum leaves it, for stocks that the data rule out.
"""

import math
from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

import numpy as np

from spmframe.interfaces import Target
from spmframe_laplace.integrated import IntegratedLikelihood, Point
from spmframe_laplace.maximum import Maximum
from spmframe_laplace.uncertainty import Normal, normal_at

# Nodes are about RISE apart in the root of the deviance, out to where one draw in a thousand lies beyond.
RISE, FARTHEST, MOST_STEPS = 0.65, 3.1, 14
# In a positive parameter, a factor of e².
LONGEST_STEP = 2.0
# The shares by which a stand-in's deviance is out, if that is to be small, and if it is to be of any use.
# Past FARTHEST there are next to no draws, and it may be out by three times that.
SMALL_GAP, MOST_GAP = 0.1, 0.3


class Node(NamedTuple):
    """A point of the profile. `root` is the signed root of its deviance, and `normal` is with the lead held."""

    root: float
    point: Point
    normal: Normal


class Ridge(NamedTuple):
    """`nodes` rise in the coordinate of the parameter `lead`. With no free parameter there is only the maximum."""

    lead: int | None
    nodes: list[Node]


class Surface(NamedTuple):
    """A likelihood's target, with `climbs` from several starts and its `curvature`, which are as in `maximum`."""

    target: Target
    climbs: Callable[[np.ndarray, Sequence[np.ndarray], np.ndarray], list[Point]]
    curvature: Callable[[Maximum], tuple[np.ndarray, np.ndarray]]

    def node(self, root: float, point: Point, sides: np.ndarray) -> Node:
        held = Maximum(point, sides)
        return Node(root, point, normal_at(held, *self.curvature(held), self.target))


def trace(surface: Surface, maximum: Maximum, normal: Normal) -> Ridge:
    lead = _least_normal(surface.target, maximum, normal)
    if lead is None:
        return Ridge(None, [Node(0.0, maximum.point, normal)])
    sides = np.where(np.arange(maximum.sides.size) == lead, 1, maximum.sides)
    top, step = surface.node(0.0, maximum.point, sides), RISE * _along(normal, lead)[: sides.size]
    below, above = [top], [top]
    walks = [_outwards(surface, nodes, sides, sign * step, lead) for nodes, sign in ((below, -1), (above, 1))]
    # The two sides take their steps together, and so share each call of the density.
    starts = {walk: start for walk in walks if (start := next(walk))}
    while starts:
        places, covariances = zip(*starts.values(), strict=True)
        ends = zip(starts, surface.climbs(np.array(places), covariances, sides == 0), strict=True)
        starts = {walk: start for walk, end in ends if (start := walk.send(end))}
    return Ridge(lead, [*below[:0:-1], *above])


def corrected(ridge: Ridge, exact: IntegratedLikelihood, highest: float) -> Ridge | None:
    """A stand-in's ridge, with the roots of the likelihood itself. None where the two are far apart.

    They agree to second order at the maximum, so a small gap in deviance at an end is spread as a cube. A larger one
    is measured at every node of that side.
    """
    roots = np.array([node.root for node in ridge.nodes])

    def deviance(at: int) -> float:
        return 2 * (highest - exact.height(ridge.nodes[at].point.parameters))

    for side in (np.flatnonzero(roots < 0)[::-1], np.flatnonzero(roots > 0)):
        if not side.size:
            continue
        squares = roots[side] ** 2
        gap = deviance(side[-1]) - squares[-1]
        small = abs(gap) < SMALL_GAP * squares[-1]
        found = squares + gap * (squares / squares[-1]) ** 1.5 if small else np.array(list(map(deviance, side)))
        allowed = MOST_GAP * np.where(squares > FARTHEST**2, 3, 1) * squares
        if not (np.all(np.diff(found, prepend=0.0) > 0) and np.all(np.abs(found - squares) < allowed)):
            return None
        roots[side] = np.copysign(np.sqrt(found), roots[side])
    return ridge._replace(nodes=[node._replace(root=root) for node, root in zip(ridge.nodes, roots, strict=True)])


def _along(normal: Normal, column: int) -> np.ndarray:
    """How the whole position moves with one standard error of a parameter."""
    loadings = normal.directions[:, column]
    return loadings @ normal.directions / np.linalg.norm(loadings)


def _least_normal(likelihood: Target, maximum: Maximum, normal: Normal) -> int | None:
    """The parameter for which two standard errors either way come furthest from costing 2 in log-likelihood."""
    columns = [int(each) for each in np.flatnonzero(maximum.free) if normal.directions[:, each].any()]
    if not columns:
        return None
    centre = maximum.point.position
    rows = [centre + sign * 2 * _along(normal, each) for each in columns for sign in (-1, 1)]
    heights = likelihood.evaluate(np.array([centre, *rows]))
    surprise = np.nan_to_num(np.abs(heights[0] - heights[1:] - 2), nan=1e3, posinf=1e3).clip(max=1e3)
    return columns[int(surprise.reshape(-1, 2).sum(axis=1).argmax())]


def _outwards(
    surface: Surface, nodes: list[Node], sides: np.ndarray, step: np.ndarray, lead: int
) -> Generator[tuple[np.ndarray, np.ndarray] | None, Point, None]:
    """Adds to `nodes`. Each step goes on in the direction of the last, and then climbs back on to the ridge.

    It yields each start and its covariance, and is sent where that climb ends. It yields None when it is done.
    """
    top = nodes[0]
    for _ in range(MOST_STEPS):
        last = nodes[-1]
        step = step * min(1.0, LONGEST_STEP / abs(step[lead]))
        point = yield last.point.parameters + step, _covariance(last, surface.target)
        root = math.sqrt(2 * max(top.point.value - point.value, 0.0))
        rise = root - abs(last.root)
        if not rise < 2.5 * RISE:
            step = step / 2.5
            continue
        if not (point.parameters - last.point.parameters)[lead] / step[lead] > 0.5:
            break  # The objective reaches no further.
        # Where the profile is level, its root must still rise, so that each root has one place.
        root = math.copysign(max(root, abs(last.root) + 1e-6), step[lead])
        nodes.append(surface.node(root, point, sides))
        if abs(root) > FARTHEST:
            break
        step = (point.parameters - last.point.parameters) * RISE / max(rise, RISE / 2)
    yield None


def _covariance(node: Node, target: Target) -> np.ndarray:
    """Of the other parameters, given the lead. A flat direction has none of its own."""
    rows = np.vstack([node.normal.directions, node.normal.flat])[:, : target.n_parameters]
    return rows.T @ rows + 1e-10 * np.eye(target.n_parameters)
