"""Finding the way back from beyond the wall, where the density is zero."""

from collections.abc import Callable

import numpy as np

LENGTHS = np.array([0.1, 0.25, 0.5, 1.0, 2.0])
MOST_STEPS = 25


def brought_inside(
    gradients: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]], position: np.ndarray, scale: np.ndarray
) -> np.ndarray | None:
    """A position near this one with a finite density, or None. Beyond the wall the gradient points back inside.

    `scale` is each coordinate's usual spread; one with a scale of 0 stays where it is.
    """
    (value,), (gradient,) = gradients(position[None])
    if np.isfinite(value):
        return position
    for _ in range(MOST_STEPS):
        if not 0 < (slope := np.linalg.norm(scale * gradient)) < np.inf:
            break
        tried = position + LENGTHS[:, None] * scale**2 * gradient / slope
        values, slopes = gradients(tried)
        if (inside := np.flatnonzero(np.isfinite(values))).size:
            # The first point inside may be right at the wall, where the density is steep.
            return tried[inside[values[inside].argmax()]]
        position, gradient = tried[-2], slopes[-2]
    return None
