"""Whether a density integrates to one, and is the density of its own draws."""

import math
from collections.abc import Callable

import numpy as np

from spmframe.testing.requirements import require

DRAWS = 20_000
# Kolmogorov's statistic, times √draws, passes this by chance once in 100,000 tries.
KOLMOGOROV_LIMIT = 2.47
MASS_TOLERANCE = 1e-3
# In Monte Carlo errors. One of this many boxes passes it by chance once in 100,000 tries.
BOXES, JOINT_LIMIT = 16, 5.0
INNER_KNOTS, OUTER_KNOTS = 400, 600


def seeded_draws(label: str, draw: Callable[[np.random.Generator], np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
    first, again = (np.asarray(draw(np.random.default_rng(1))) for _ in range(2))
    require(first.shape == shape, f"{label} gave the shape {first.shape}, where {shape} was asked for.")
    require(np.isfinite(first), f"{label} gave values that are not finite.")
    require(first == again, f"{label} gave other values from the same seed. Use only the `rng` that it is given.")
    require(np.ptp(first) > 0, f"{label} gave the same value every time.")
    return first


def require_distribution(
    label: str, log_density: Callable[[np.ndarray], np.ndarray], draws: np.ndarray, support: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """It returns points among the draws, and the mass below each by Gauss-Legendre quadrature."""
    require((draws >= support[0]) & (draws <= support[1]), f"Some draws lie outside the support, {support}.")
    inner = np.quantile(draws, (np.arange(INNER_KNOTS) + 0.5) / INNER_KNOTS)
    width = inner[-1] - inner[0]
    knots = np.concatenate([_towards(support[0], inner[0], width)[::-1], inner, _towards(support[1], inner[-1], width)])
    nodes, weights = np.polynomial.legendre.leggauss(8)
    halves = np.diff(knots)[:, None] / 2
    points = knots[:-1, None] + halves * (1 + nodes)
    with np.errstate(all="ignore"):
        heights = np.exp(log_density(points.ravel())).reshape(points.shape)
        # A density may be infinite at the very end of its support, onto which the last nodes round.
        pieces = np.where((points > support[0]) & (points < support[1]), heights * halves, 0.0) @ weights
    mass = np.append(0.0, np.cumsum(pieces))
    require(abs(mass[-1] - 1) < MASS_TOLERANCE, f"{label} integrates to {mass[-1]:.4g}, not 1. Keep its constants.")
    below = mass[OUTER_KNOTS:-OUTER_KNOTS]
    gap = np.abs(np.searchsorted(np.sort(draws), inner) / draws.size - below).max()
    require(
        gap * math.sqrt(draws.size) < KOLMOGOROV_LIMIT,
        f"The draws do not follow {label}: their distribution functions differ by up to {gap:.3f}.",
    )
    return inner, below


def require_joint_distribution(
    log_density: Callable[[np.ndarray], np.ndarray], draws: np.ndarray, support: tuple[float, float]
) -> None:
    """Boxes about some of the draws must hold their due, by Monte Carlo integration of the density over each."""
    require((draws >= support[0]) & (draws <= support[1]), f"Some draws lie outside the support, {support}.")
    logged, rng = support[0] >= 0, np.random.default_rng(2)
    scaled = np.log(draws) if logged else draws
    root = np.linalg.cholesky(np.cov(scaled.T))
    for centre in scaled[:BOXES]:
        share = np.mean(np.abs(np.linalg.solve(root, (scaled[BOXES:] - centre).T)).max(axis=0) < 1)
        points = centre + rng.uniform(-1, 1, draws.shape) @ root.T
        values = np.exp(points) if logged else points
        heights = np.exp(log_density(values) + logged * points.sum(axis=1)) * np.prod(2 * np.diag(root))
        heights = np.where(np.all((support[0] < values) & (values < support[1]), axis=1), heights, 0.0)
        error = math.sqrt((heights.var() + share * (1 - share) + 1 / len(draws)) / len(draws))
        require(
            abs(heights.mean() - share) < JOINT_LIMIT * error,
            f"The draws do not follow log_density: a region to which it gives {heights.mean():.3g} holds {share:.3g} "
            "of them. Keep its constants, and the Jacobian of any logarithm.",
        )


def _towards(end: float, start: float, width: float) -> np.ndarray:
    """Knots that close in on a finite end geometrically, or spread out likewise to an infinite one."""
    if math.isfinite(end):
        return end + (start - end) * np.exp(-np.geomspace(1e-4, 100, OUTER_KNOTS))
    return start + math.copysign(width, end) * np.expm1(np.geomspace(1e-4, 40, OUTER_KNOTS))
