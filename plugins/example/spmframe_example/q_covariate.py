"""A covariate on q: Model(variations=[{"name": "q_covariate", "covariate": "sst", "indices": ["cpue"]}])."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from spmframe.interfaces import (
    Parameter,
    Parameters,
    Timeline,
    Variation,
)
from spmframe.numerics import Array


class QCovariate(Variation):
    """q[t] = q · exp(q_effect · x[t]), with the covariate x in standard deviations from its mean."""

    name, quantity = "q_covariate", "q"
    parameters: ClassVar[Mapping[str, Parameter]] = {
        "q_effect": Parameter({"family": "normal", "mean": 0.0, "sd": 0.3}, domain=(-math.inf, math.inf))
    }

    def __init__(self, covariate: str | None = None) -> None:
        self.covariate = covariate

    def by_year(self, timeline: Timeline) -> Mapping[str, np.ndarray]:
        return {"x": timeline.anomaly(self.covariate) / timeline.spread(self.covariate)}

    def log_factor(self, year: Mapping[str, Array], noise: Array, past: Array, parameters: Parameters) -> Array:
        return parameters["q_effect"] * year["x"]
