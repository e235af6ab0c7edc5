"""Where the climbs begin: at SPiCT's own start values, and scattered about them."""

import math
from typing import NamedTuple

import numpy as np

from spmframe.model.coordinates.transforms import unconstrain
from spmframe.model.equations.continuous.assembly import FineEquations
from spmframe.model.specification.parameters import Slot

START_SD, START_DEPLETION = 0.2, 0.5
# As in ICES's check of a fit, each parameter of a further start is up to this many times larger or smaller.
SCATTER = 10.0


class Starts(NamedTuple):
    """Rows of coordinates, and the states at which to begin. A unit along a row of `basis` is one in a logarithm."""

    parameters: np.ndarray
    states: np.ndarray
    basis: np.ndarray


def starts(equations: FineEquations, count: int, rng: np.random.Generator, held: Slot | None = None) -> Starts:
    """K is 4 times the largest catch, MSY the mean catch, the shape 2, each sd 0.2, B half of K, and F a fifth of r."""
    free, catches = equations.problem.free, equations.fine.catches
    yearly = equations.problem.stock.catches
    size, msy = 4 * float(yearly.max()), float(np.exp(catches.log_value).sum() / catches.duration.sum())
    usual = {"K": size, "MSY": msy, "r": 4 * msy / size, "Hmsy": 2 * msy / size, "m": 2.0, "season": 1.0}
    usual |= {"initial_depletion": START_DEPLETION} if held is None else {}
    values = np.array([_start(equations, slot, usual) for slot in free])
    first = unconstrain(values, equations.data.parameters.bounds)
    is_q, fixed = (
        np.array([slot.name == "q" for slot in free]),
        {slot.name: slot.stated for slot in equations.problem.slots},
    )
    stated = {slot.name: value for slot, value in zip(free, values, strict=True)}
    first[is_q] += equations.data.parameters.scaled_q * math.log(stated.get("K", fixed.get("K", size)))
    basis = np.diag([2.0 if slot.name.endswith("_variance") else 1.0 for slot in free])
    basis = basis[[slot is not held for slot in free]]
    offsets = math.log(SCATTER) * rng.uniform(-1, 1, (count - 1, len(basis))) @ basis
    states = np.log([[START_DEPLETION], [usual["r"] / 5]]) + np.zeros(equations.structure.n_points)
    return Starts(np.vstack([first, first + offsets]), states, basis)


def _start(equations: FineEquations, slot: Slot, usual: dict[str, float]) -> float:
    """SPiCT's value, as far as a prior that counts allows; and for a parameter that it lacks, the prior's median."""
    assert slot.prior is not None
    if slot.name == "q":
        value = _catchability(equations, slot, usual)
    elif slot.name.startswith(("process_", "observation_", "fishing_", "catch_")):
        value = START_SD ** (2 if slot.name.endswith("_variance") else 1)
    elif slot.name in usual:
        value = usual[slot.name]
    else:
        return float(slot.prior.quantile(0.5))
    return float(np.clip(value, *slot.prior.quantile(np.array([0.001, 0.999]))))


def _catchability(equations: FineEquations, slot: Slot, usual: dict[str, float]) -> float:
    """An index's largest value is that of K, and the largest effort that of Fmsy."""
    cells, rows = equations.fine.cells, equations.problem.rows
    own = cells.seen & np.array([row.q_group.label == slot.label for row in rows])[cells.row]
    if not own.any():
        return float(slot.prior.quantile(0.5)) if slot.prior else 1.0
    if cells.is_effort[own].any():
        return usual["Hmsy"] / float((np.exp(cells.log_value[own]) / cells.duration[own]).max())
    return float(np.exp(cells.log_value[own].max())) / usual["K"]
