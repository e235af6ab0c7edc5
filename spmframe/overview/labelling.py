"""Labels beside many points, each where it covers least."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

# To the right or the left of its point, and above, level or below. The first is preferred.
SIDES = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)])
# In printer's points: a symbol's radius. And a letter's width, as a share of its height.
RADIUS, LETTER_WIDTH = 2.8, 0.62


def label_points(axes: Axes, points: np.ndarray, texts: Sequence[str], size: float) -> None:
    """The sizes are estimates, since the figure is yet to be laid out."""
    to_points = 72 / axes.figure.dpi
    places, frame = axes.transData.transform(points) * to_points, axes.bbox.get_points() * to_points
    centres, halves = places, np.full_like(places, RADIUS)
    for own, (point, text) in enumerate(zip(points, texts, strict=True)):
        half = np.array([LETTER_WIDTH * len(text), 1]) * size / 2
        offsets = SIDES * (half + RADIUS / np.linalg.norm(SIDES, axis=1, keepdims=True))
        options = places[own] + offsets
        covered = np.clip(half + halves - np.abs(options[:, None] - centres), 0, 2 * half).prod(axis=2)
        covered[:, own] = 0
        outside = np.maximum(frame[0] - options + half, options + half - frame[1]).clip(0).sum(axis=1)
        best = np.argmin(covered.sum(axis=1) + size * outside)
        axes.annotate(
            text, point, offsets[best], textcoords="offset points", ha="center", va="center", size=size, in_layout=False
        )
        centres, halves = np.vstack([centres, options[best]]), np.vstack([halves, half])
