"""All that a Problem in continuous time has beyond an annual one."""

from dataclasses import dataclass, replace

import numpy as np

from spmframe.errors import InputError
from spmframe.model.specification.components import Components
from spmframe.model.specification.continuous import priors
from spmframe.model.specification.continuous.cells import Cells, Records
from spmframe.model.specification.continuous.grid import Catches, Grid, as_used
from spmframe.model.specification.continuous.parameters import WITHOUT_A_PRIOR, is_pella_tomlinson
from spmframe.model.specification.continuous.priors import Added
from spmframe.model.specification.indices import Row
from spmframe.model.specification.options import Model
from spmframe.model.specification.parameters import Slot

SHAPES = {"schaefer": 2.0, "fox": 1.0}
# In years from the start: an index this early sees the first biomass.
SOON = 0.1


@dataclass(frozen=True)
class Continuous:
    """`last` is the point of current status. `shape` is the curve's, where it is not among the parameters.

    `both_sets` says that deterministic and stochastic reference points are reported, and `stochastic` that status is
    against the second. `wide` names the parameters whose default prior is only there to make a posterior proper.
    `initial_depletion` is its slot, if it is a state and no parameter.
    """

    grid: Grid
    catches: Catches
    cells: Cells
    last: int
    initial_F: Slot
    initial_depletion: Slot | None
    added: list[Added]
    status: list[Added]
    shape: float | None
    both_sets: bool
    stochastic: bool
    wide: list[str]

    @classmethod
    def of(
        cls,
        model: Model,
        components: Components,
        records: Records,
        cells: Cells,
        slots: list[Slot],
        rows: list[Row],
        hide_after: int | None,
        notices: list[str],
    ) -> "Continuous":
        records, spict = as_used(model, records, notices), model.defaults == "spict"
        grid = Grid.of(model, records)
        catches = Catches.of(model, records, grid, notices)
        notices += grid.about_advice()
        _check_efforts(cells, catches, grid)
        status = [each for each in priors.on_status(model, grid) if not _is_hidden(each, hide_after, notices)]
        added = priors.on_parameters(model, components, slots, rows)
        _check_ratios(added, slots)
        latest = np.max(records["time"] + np.where(records["duration"] > 0, records["duration"] - grid.step, 0.0))
        wide = [slot.title for slot in slots if spict and slot.is_default and slot.name in WITHOUT_A_PRIOR]
        notices += _quirks(cells, added, status) if spict else []
        sets = _reference_points(model, components, slots, notices)
        shape, start = SHAPES.get(model.dynamics), (priors.initial_rate(model), _seen_start(slots, cells, grid))
        return cls(grid, catches, cells, int(grid.cell(latest)), *start, added, status, shape, *sets, wide)

    def parameters(self, slots: list[Slot]) -> list[Slot]:
        """An initial depletion that is a state is held at its median: the state has the rest of its prior."""
        start = self.initial_depletion
        held = start and start.prior and replace(start, stated=float(start.prior.quantile(0.5)), prior=None)
        return [held if held and slot is start else slot for slot in slots]


def _seen_start(slots: list[Slot], cells: Cells, grid: Grid) -> Slot | None:
    """An index of the first biomass ties it to q as tightly as the index's error is small, which would be a funnel.

    With no such index it is far from normal, and is better left among the parameters.
    """
    is_seen = np.any(cells.seen & ~cells.is_effort & (cells.time < grid.start + SOON))
    found = (slot for slot in slots if slot.name == "initial_depletion" and priors.is_plain_lognormal(slot.stated))
    return next(found, None) if is_seen else None


def _is_hidden(prior: Added, hide_after: int | None, notices: list[str]) -> bool:
    if hidden := hide_after is not None and (prior.time or 0) >= hide_after + 1:
        notices.append(f"The prior on {prior.title} is hidden, like that year's indices.")
    return hidden


def _check_efforts(cells: Cells, catches: Catches, grid: Grid) -> None:
    """The efforts add up on one running total, so they must be of one fleet, and fished."""
    if len(names := sorted(set(cells.series[cells.is_effort]))) > 1:
        raise InputError(f"In continuous time there is one F, and so one series of effort, not {names}. Keep one.")
    times, closed = cells.time[cells.is_effort], np.zeros(grid.size, dtype=bool)
    for steps in catches.closed:
        closed[steps] = True
    spans = grid.spans("effort", times, times + cells.duration[cells.is_effort])
    for time in (time for time, first, after in zip(times, *spans, strict=True) if closed[first:after].all()):
        raise InputError(f"effort: {names[0]} is positive from {time:g}, but the catch is 0. Leave it blank.")


def _check_ratios(added: list[Added], slots: list[Slot]) -> None:
    zero = {slot.name.partition("_")[0] for slot in slots if slot.stated == 0}
    zero |= set() if any(slot.name.startswith("process_") for slot in slots) else {"process"}
    for name, errors in (("observation_ratio", {"observation", "process"}), ("catch_ratio", {"catch", "fishing"})):
        if (absent := errors & zero) and any(each.quantity == name for each in added):
            raise InputError(
                f"There is a prior on {name}, which is undefined where {min(absent)}_sd is 0. Give that error a size, "
                'or use time = "continuous" with no such prior in place of defaults = "spict".'
            )


def _reference_points(model: Model, components: Components, slots: list[Slot], notices: list[str]) -> tuple[bool, bool]:
    """The stochastic set is for Pella and Tomlinson's curve with a shape above 1, which SPiCT tests at the start."""
    fixed = {slot.name: slot.stated for slot in slots if slot.prior is None}
    low = model.dynamics == "fox" or fixed.get("m", 2) <= 1 or fixed.get("p", 1) <= 0
    low |= fixed.get("Bmsy_K", 0.5) <= np.exp(-1)
    if is_pella_tomlinson(components) and not model.production_limit and not low:
        stochastic = model.reference_points == "stochastic" or (
            model.defaults == "spict" and not model.reference_points
        )
        return stochastic or model.defaults == "spict", stochastic
    reason = "they are known only for Pella and Tomlinson's curve, with a shape above 1 and no production_limit"
    if model.reference_points == "stochastic":
        raise InputError(f'reference_points = "stochastic" cannot be used with this curve: {reason}. Remove it.')
    if model.defaults == "spict" and not model.reference_points:
        notices.append(f"The reference points are deterministic. There are no stochastic ones: {reason}.")
    return False, False


def _quirks(cells: Cells, added: list[Added], status: list[Added]) -> list[str]:
    lines = [
        f"As in SPiCT, the prior on {each.title} is counted twice, and leaves out any season."
        for each in status
        if each.quantity == "H_Hmsy"
    ]
    if any(each.quantity == "observation_ratio" and each.label is None for each in added):
        lines.append(
            f"As in SPiCT, with no index the prior on observation_ratio acts on {priors.ABSENT_SD} / process_sd."
        )
    if cells.se.any():
        lines.append("The indices' standard errors add to their variance. SPiCT has none: leave them out to match it.")
    return lines
