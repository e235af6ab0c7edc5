"""Where the search for modes begins: once in each kind of explanation that an index can have."""

from typing import NamedTuple

import numpy as np

from spmframe.model.coordinates.target import ModelTarget
from spmframe.model.coordinates.transforms import unconstrain
from spmframe.model.specification.defaults import usual_range
from spmframe.model.specification.parameters import Slot, log_q_biomass, rows_by_q

CANDIDATES = 48
USUAL_DEPLETION = 0.6


class Explanation(NamedTuple):
    """The depletion at which the index is typically taken, and the sds of the two errors. None leaves one as it is."""

    depletion: float
    process_sd: float | None = None
    observation_sd: float | None = None


# An index that swings may show a stock that swings, or only noise; and the stock may be far below K all along.
EXPLANATIONS = (Explanation(USUAL_DEPLETION, 0.05, 0.7), Explanation(0.06, 0.35, 0.1))


class Start(NamedTuple):
    """`log_depletion` is the first reference trajectory, or one value for all its years."""

    parameters: np.ndarray
    log_depletion: np.ndarray


class Earlier(NamedTuple):
    """Rows of parameters from an earlier fit, and its reference trajectory."""

    parameters: np.ndarray
    log_depletion: np.ndarray


def starts(target: ModelTarget) -> list[Start]:
    """The best of some plausible values among the smaller stocks and the larger, then each of EXPLANATIONS."""
    rng, problem = np.random.default_rng(0), target.problem
    values = np.column_stack([_plausible(slot, float(problem.stock.catches.max()), rng) for slot in problem.free])
    positions = target.position_of(values)
    for column, level in _levels(target).items():
        positions[:, column] = level - np.log(USUAL_DEPLETION)
    path = target.data.reference.log_depletion
    density = np.nan_to_num(target.guided_density(positions, path, 0 * path), nan=-np.inf, neginf=-np.inf)
    ranked = np.argsort(-density)[: CANDIDATES // 2]
    by_size = ranked[np.argsort(positions[ranked, 0])]
    best_of_each = [part[density[part].argmax()] for part in np.split(by_size, [len(by_size) // 3])]
    usual = positions[sorted(best_of_each, key=lambda row: -density[row]), : target.n_parameters]
    best = positions[ranked[0], : target.n_parameters]
    # With no process error the parameters alone decide the trajectory, and those starts have tried their range.
    explanations = EXPLANATIONS if target.structure.laws.process.noises and problem.rows else ()
    return [Start(each, np.log(USUAL_DEPLETION)) for each in usual] + [
        _explained(target, best, each) for each in explanations
    ]


def level_direction(target: ModelTarget) -> np.ndarray:
    """1 for each coordinate that is a ln(qK), and otherwise 0. Along it, the same index means less of K."""
    return np.append(np.zeros(target.n_parameters - target.structure.n_free_q), target.data.scaled_q)


def noise_direction(target: ModelTarget) -> np.ndarray:
    """How each coordinate moves with ln process_sd."""
    return np.array([{"process_sd": 1.0, "process_variance": 2.0}.get(slot.name, 0.0) for slot in target.problem.free])


def size_direction(target: ModelTarget) -> np.ndarray:
    """1 for the coordinate that sets the stock's size, and otherwise 0."""
    return np.array([float(slot.name in ("K", "MSY")) for slot in target.problem.free])


def _levels(target: ModelTarget) -> dict[int, float]:
    """For the column of each q that the data inform: ln(qB), as the index gives it."""
    problem = target.problem
    groups = {group.label: rows for group, rows in rows_by_q(problem.rows).items()}
    rows = {column: groups[str(slot.label)] for column, slot in enumerate(problem.free) if slot.name == "q"}
    informed = {column: each for column, each in rows.items() if any(row.seen.any() for row in each)}
    return {column: log_q_biomass(problem.options, problem.stock, each) for column, each in informed.items()}


def _explained(target: ModelTarget, usual: np.ndarray, explanation: Explanation) -> Start:
    sds = {"process": explanation.process_sd, "observation": explanation.observation_sd}
    wanted = {
        f"{error}_{form}": sd**power for error, sd in sds.items() if sd for form, power in (("sd", 1), ("variance", 2))
    }
    values = np.array([wanted.get(slot.name, np.nan) for slot in target.problem.free])
    inside = (target.bounds[:, 0] < values) & (values < target.bounds[:, 1])
    parameters = np.where(inside, unconstrain(values, target.data.bounds), usual)
    parameters += level_direction(target) * np.log(USUAL_DEPLETION / explanation.depletion)
    return Start(parameters, np.log(explanation.depletion))


def _plausible(slot: Slot, largest_catch: float, rng: np.random.Generator) -> np.ndarray:
    """Values that stocks commonly have, as far as the prior allows. A vague prior's own draws would be absurd."""
    assert slot.prior is not None
    usual = usual_range(slot.name, largest_catch)
    if usual is None or usual[0] == 0:
        return np.clip(slot.prior.quantile(rng.uniform(0.25, 0.75, CANDIDATES)), -1e100, 1e100)
    allowed = slot.prior.quantile(np.array([0.0005, 0.9995]))
    low, high = np.log(usual)
    return np.clip(np.exp(rng.uniform(low, high, CANDIDATES)), *allowed)
