"""An estimator that is not a Model: Estimator(method="catch_only")."""

from collections.abc import Mapping

import numpy as np

from spmframe import Stock
from spmframe_sim import Method


class CatchOnly(Method):
    """A rule of thumb, for assessments to beat.

    MSY is about `share` of the highest five-year mean catch, and B / Bmsy is the last five years' mean over that MSY.
    """

    name = "catch_only"

    def __init__(self, share: float = 0.8, log_sd: float = 0.3) -> None:
        self.share, self.log_sd = share, log_sd

    def estimate(self, stock: Stock, rng: np.random.Generator) -> Mapping[str, np.ndarray]:
        means = np.convolve(stock.catches, np.ones(5) / 5, "valid")
        msy = self.share * means.max() * rng.lognormal(0, self.log_sd, 1000)
        return {"MSY": msy, "B_Bmsy": means[-1] / msy}
