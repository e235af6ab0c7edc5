"""How long a run may be."""

import math
from typing import NamedTuple

FEWEST_DRAWS = 100
CAP_PER_ESS, LEAST_CAP = 40, 40_000
GRADIENTS_PER_DRAW = 40


class Limits(NamedTuple):
    """`steps` are the fewest and the most for each chain."""

    chains: int
    steps: tuple[int, int]

    @classmethod
    def of(cls, chains: int, min_ess: int, max_draws: int | None) -> "Limits":
        most = (max_draws or max(CAP_PER_ESS * min_ess, LEAST_CAP)) // chains
        return cls(chains, (max(FEWEST_DRAWS, math.ceil(1.3 * min_ess / chains)), most))

    @property
    def gradients(self) -> int:
        return GRADIENTS_PER_DRAW * self.chains * self.steps[1]

    @property
    def failure(self) -> str:
        return (
            f"Sampling stopped at its cap of {self.chains * self.steps[1]:,} draws, or {self.gradients:,} gradients. "
            "The cap rises with min_ess, or with NumPyro(max_draws=...)."
        )
