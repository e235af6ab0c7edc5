"""How far from its mode the posterior may reach.

Catches with an error can be explained by F alone, so a stock may always be one that fishing has not touched, of any
size and at any level, and that wanders by its process error. With wide priors such a plateau often holds a tenth of the
posterior, and the curvature at the mode says nothing of it.
"""

import numpy as np

from spmframe.model.coordinates.transforms import unconstrain
from spmframe.model.equations.continuous.assembly import FineEquations

# As sds of the coordinates, where the priors allow as much: each one's; the ln(qK)s' together; and each of theirs.
WIDEST, LEVEL, RELATIVE = 2.0, 2.0, 0.3


def span_covariance(equations: FineEquations, at_mode: np.ndarray) -> np.ndarray:
    """`at_mode` is the covariance of the normal approximation."""
    free, layout = equations.problem.free, equations.data.parameters
    ends = np.array([slot.prior.quantile(np.array([0.16, 0.84])) for slot in free if slot.prior])
    lower, upper = unconstrain(ends.T, layout.bounds)
    names, level = np.array([slot.name for slot in free]), np.zeros(len(free))
    level[names == "q"] = layout.scaled_q
    sd = np.fmin((upper - lower) / 2, WIDEST * (1 + np.strings.endswith(names, "_variance")))
    sd[level > 0] = RELATIVE
    # A stock that is higher throughout began higher, as far as its prior lets it.
    level[names == "initial_depletion"] = -sd[names == "initial_depletion"] / WIDEST
    return at_mode + np.diag(sd**2) + LEVEL**2 * np.outer(level, level)
