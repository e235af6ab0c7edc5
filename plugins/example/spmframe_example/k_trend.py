"""Something that varies by year: Model(variations=["k_trend"])."""

import math
from collections.abc import Mapping
from typing import ClassVar

from spmframe.interfaces import (
    Parameter,
    Parameters,
    Variation,
)
from spmframe.numerics import Array


class KTrend(Variation):
    """K[t] = K · exp(K_trend · (t − the last catch year))."""

    name, quantity, anchored = "k_trend", "K", True
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "K_trend": Parameter({"family": "normal", "mean": 0.0, "sd": 0.005}, domain=(-math.inf, math.inf))
    }

    def log_factor(self, year: Mapping[str, Array], noise: Array, past: Array, parameters: Parameters) -> Array:
        return parameters["K_trend"] * year["since_last_catch"]
