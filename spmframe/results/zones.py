"""The one definition of overfished and overfishing. A stock at exactly Bmsy or Hmsy is neither."""

import numpy as np

from spmframe.numerics import Array

# A ratio this close to 1 is 1: hundreds of years of arithmetic, or a search for Hmsy, leave errors of this size.
ROUNDING = 1e-9


def is_overfished(B_Bmsy: Array) -> Array:
    """B < Bmsy, element by element."""
    return B_Bmsy < 1 - ROUNDING


def is_overfishing(H_Hmsy: Array) -> Array:
    """H > Hmsy, element by element."""
    return H_Hmsy > 1 + ROUNDING


def ratio(value: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """value / reference, and exactly 1 where it is that to within rounding."""
    found = value / reference
    return np.where(np.abs(found - 1) <= ROUNDING, 1.0, found)


def probability(in_zone: Array, ratios: Array) -> float:
    """The share of draws. A draw that is not a number must not pass for a safe one."""
    return float(np.mean(np.where(np.isnan(ratios), np.nan, in_zone)))
