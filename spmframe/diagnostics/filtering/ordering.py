"""The variations' noise in the order of time, so that a year's values depend on no later noise."""

from collections.abc import Callable

import numpy as np

from spmframe.errors import InputError
from spmframe.model.equations.structure import Structure
from spmframe.model.equations.values import Values


def directions(structure: Structure, values: Callable[[np.ndarray], Values]) -> np.ndarray:
    """Orthonormal directions in the variations' noise, by year and that year's noises. `values` takes rows of noise.

    Most are the year's own coordinates. But a path that is 0 in the last catch year depends on later noise too.
    If it is c + M e, and M' = Q R, then it is c + R' (Q' e), where Q' e is standard normal and R' is lower triangular.
    """
    years, sizes = structure.n_years, structure.latent_sizes[1:]
    found, blocks = [np.zeros((years, 0, sum(sizes)))], np.split(np.eye(sum(sizes)), np.cumsum(sizes))
    for number, (factor, axes) in enumerate(zip(structure.laws.factors, blocks, strict=False)):
        if factor.noises and factor.anchored and factor.quantity != "q":
            slopes = _slopes(factor.name, lambda noise, at=number: values(noise).paths[at][:, 0], axes)
            found.append((np.linalg.qr(slopes)[0].T @ axes)[:, None])
        elif factor.noises:
            found += list(axes.reshape(-1, years, factor.noises, sum(sizes)))
    return np.concatenate(found, axis=1)


def _slopes(name: str, path: Callable[..., np.ndarray], axes: np.ndarray) -> np.ndarray:
    """M', by noise and year."""
    trial = 2 * np.sin(1.0 + np.arange(len(axes)))
    centre, tried, *others = path(np.vstack([0 * axes[0], trial @ axes, axes]))
    slopes = np.array(others) - centre
    if not np.allclose(tried, centre + trial @ slopes, atol=1e-8):
        raise InputError(
            f"One-step-ahead residuals need an anchored variation to be linear in its noise, and '{name}' is not. "
            "Use diagnostics.residuals(fit), or a hindcast."
        )
    return slopes
