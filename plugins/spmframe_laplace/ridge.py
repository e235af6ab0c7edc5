"""The likelihood's ridge: its profile in the one parameter along which it is furthest from normal.

A large, slow stock and a small, quick one fit the same data, and the ridge between them is curved. A normal
distribution about the maximum leaves it, for stocks that the data rule out.
"""

import math
from typing import NamedTuple

import numpy as np

from spmframe.interfaces import Target
from spmframe_laplace.integrated import IntegratedLikelihood, Point
from spmframe_laplace.maximum import Maximum, climb
from spmframe_laplace.uncertainty import Normal, normal_at

# Nodes are about RISE apart in the root of the deviance, out to where one draw in a thousand lies beyond.
RISE, FARTHEST, MOST_STEPS = 0.65, 3.1, 14
# In a positive parameter, a factor of e².
LONGEST_STEP = 2.0


class Node(NamedTuple):
    """A point of the profile. `root` is the signed root of its deviance, and `normal` is with the lead held."""

    root: float
    point: Point
    normal: Normal


class Ridge(NamedTuple):
    """`nodes` rise in the coordinate of the parameter `lead`. With no free parameter there is only the maximum."""

    lead: int | None
    nodes: list[Node]


def trace(objective: IntegratedLikelihood, maximum: Maximum, normal: Normal, target: Target) -> Ridge:
    lead = _least_normal(objective.target, maximum, normal)
    if lead is None:
        return Ridge(None, [Node(0.0, maximum.point, normal)])
    sides = np.where(np.arange(maximum.sides.size) == lead, 1, maximum.sides)
    top = Node(0.0, maximum.point, normal_at(objective, Maximum(maximum.point, sides), target))
    step = RISE * _along(normal, lead)[: target.n_parameters]
    below, above = (_outwards(objective, top, sides, sign * step, lead, target) for sign in (-1, 1))
    return Ridge(lead, [*below[:0:-1], *above])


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
    heights = likelihood.gradients(np.array([centre, *rows]))[0]
    surprise = np.nan_to_num(np.abs(heights[0] - heights[1:] - 2), nan=1e3, posinf=1e3).clip(max=1e3)
    return columns[int(surprise.reshape(-1, 2).sum(axis=1).argmax())]


def _outwards(
    objective: IntegratedLikelihood, top: Node, sides: np.ndarray, step: np.ndarray, lead: int, target: Target
) -> list[Node]:
    """Each step goes on in the direction of the last, and then climbs back on to the ridge."""
    nodes = [top]
    for _ in range(MOST_STEPS):
        last = nodes[-1]
        step = step * min(1.0, LONGEST_STEP / abs(step[lead]))
        point = climb(objective, last.point.parameters + step, _covariance(last, target), sides == 0, roughly=True)
        root = math.sqrt(2 * max(top.point.value - point.value, 0.0))
        rise = root - abs(last.root)
        if not rise < 2.5 * RISE:
            step = step / 2.5
            continue
        if not (point.parameters - last.point.parameters)[lead] / step[lead] > 0.5:
            break  # The objective reaches no further.
        # Where the profile is level, its root must still rise, so that each root has one place.
        root = math.copysign(max(root, abs(last.root) + 1e-6), step[lead])
        nodes.append(Node(root, point, normal_at(objective, Maximum(point, sides), target)))
        if abs(root) > FARTHEST:
            break
        step = (point.parameters - last.point.parameters) * RISE / max(rise, RISE / 2)
    return nodes


def _covariance(node: Node, target: Target) -> np.ndarray:
    """Of the other parameters, given the lead. A flat direction has none of its own."""
    rows = np.vstack([node.normal.directions, node.normal.flat])[:, : target.n_parameters]
    return rows.T @ rows + 1e-10 * np.eye(target.n_parameters)
