"""An index's CV from its scatter about a smooth curve (Francis 2011)."""

import numpy as np

# A quadratic through three quarters of fewer points than this leaves no residuals to speak of.
FEWEST_VALUES = 7


def smoother_cv(years: np.ndarray, log_index: np.ndarray) -> float:
    """The sample sd of the residuals about R's loess, with span 0.75 and degree 2."""
    from skmisc.loess import loess

    curve = loess(np.asarray(years, dtype=float), np.array(log_index), span=0.75, degree=2, surface="direct")
    curve.fit()
    return float(np.std(curve.outputs.fitted_residuals, ddof=1))
