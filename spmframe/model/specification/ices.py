"""The ICES rule for stocks that are assessed with a production model."""

import numpy as np
from numpy.typing import ArrayLike

ICES_TRIGGER, ICES_LIMIT, ICES_PERCENTILE = 0.5, 0.3, 0.35


def ices_share(status: ArrayLike) -> np.ndarray:
    """The share of Fmsy at which to fish, for this B/Bmsy: min(1, status / 0.5), and nothing below 0.3."""
    status = np.asarray(status)
    return np.where(status < ICES_LIMIT, 0.0, np.minimum(1.0, status / ICES_TRIGGER))
