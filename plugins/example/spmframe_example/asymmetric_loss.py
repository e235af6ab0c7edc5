"""A study's metric: Study(metrics=[{"name": "asymmetric_loss", "over": 3}])."""

import math
from collections.abc import Mapping

import numpy as np

from spmframe import InputError
from spmframe_sim import Metric


class AsymmetricLoss(Metric):
    """|ln(estimate / truth)|, times `over` where the estimate is too high, as a quota set from it would be."""

    name = "asymmetric_loss"
    is_loss = True

    def __init__(self, over: float = 2.0) -> None:
        if not 0 < over < math.inf:
            raise InputError(f"over is {over}. It must be above 0.")
        self.over = over

    def score(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        error = np.log(values["median"] / values["truth"])
        return np.maximum(self.over * error, -error)
