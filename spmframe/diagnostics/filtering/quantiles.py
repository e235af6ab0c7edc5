"""Where an index value falls in its prediction, as a standard normal quantile."""

from collections.abc import Mapping

import numpy as np

from spmframe.compiling.rowwise import Rowwise
from spmframe.diagnostics.filtering.particles import Level, log_sum
from spmframe.errors import InputError
from spmframe.model.equations.callers import Observer
from spmframe.numerics import Array

# Errors over their sd, to ±80,000: close together near 0, and in constant ratios far out.
REACH, STEPS = 12, 2000
ERRORS = np.sinh(np.linspace(-REACH, REACH, STEPS + 1))
LEAST_LOG = -1e100


class Quantiles:
    """For the values of one Observation. It gives only a density, so its tails are integrated numerically."""

    def __init__(self, observer: Observer, parameters: Mapping[str, np.ndarray]) -> None:
        self._name = observer.component.name
        self._log_density = Rowwise(_log_density, observer, observer.identity, dict(parameters))

    def __call__(self, log_index: float, sd: float, levels: list[Level]) -> float:
        """Φ⁻¹(P(new value < this one)), from whichever tail is the smaller (Smith 1985).

        That of an outlier lies where no predicted particle does, so the levels that lead there are pooled, with the
        balance weights of Veach and Guibas (1995).
        """
        from scipy.special import ndtri_exp

        powers, masses = np.array([level[:2] for level in levels]).T[..., None]
        log_weights = np.concatenate([each.log_weights - log_sum(powers * each.term - masses) for each in levels])
        errors = (log_index - np.concatenate([each.locations for each in levels])) / sd
        # fmax also replaces a NaN, which a failed stock of no weight may have. np.interp would search for each place.
        place = np.fmin(np.fmax((np.arcsinh(errors) / REACH + 1) * STEPS / 2, 0), STEPS - 1)
        at, part = place.astype(int), place % 1
        tails = (tail[at] + part * np.diff(tail)[at] for tail in self._tails(log_index, sd))
        below, above = (log_sum(log_weights + tail) for tail in tails)
        smaller = ndtri_exp(min(below, above) - np.logaddexp(below, above))
        return float(smaller if below < above else -smaller)

    def _tails(self, location: float, sd: float) -> tuple[np.ndarray, np.ndarray]:
        """ln of the mass below and above each of ERRORS, if the log density is straight between them."""
        from scipy.special import exprel

        centres = np.repeat([location, location + 1], ERRORS.size)
        found = self._log_density(centres + sd * np.tile(ERRORS, 2), centres, np.full(centres.size, sd))
        heights, shifted = np.fmax(found, LEAST_LOG).reshape(2, -1)
        if not np.allclose(np.exp(heights - heights.max()), np.exp(shifted - heights.max()), atol=1e-4):
            raise InputError(
                "One-step-ahead residuals need errors whose shape is the same at any location, and that of the "
                f"observation '{self._name}' changes. Use diagnostics.residuals(fit), or a hindcast."
            )
        parts = np.maximum(heights[1:], heights[:-1]) + np.log(np.diff(ERRORS) * exprel(-np.abs(np.diff(heights))))
        below, above = np.logaddexp.accumulate(parts), np.logaddexp.accumulate(parts[::-1])[::-1]
        return np.append(below[0], below), np.append(above, above[-1])


def _log_density(observer: Observer, parameters: Array, log_index: Array, location: Array, sd: Array) -> Array:
    return observer.log_density(log_index[None], location[None], sd[None], parameters)[0]
