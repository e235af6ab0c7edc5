"""A model and a stock as a Target."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from spmframe.compiling.rowwise import Rowwise
from spmframe.compiling.trees import mapped
from spmframe.interfaces import Target
from spmframe.memo import Remembering
from spmframe.model.coordinates import positions as mapping
from spmframe.model.coordinates.transforms import unconstrain
from spmframe.model.equations.assembly import Equations
from spmframe.model.equations.draws import current_status
from spmframe.model.equations.structure import Reference, Structure
from spmframe.model.equations.trajectory import Trajectory
from spmframe.model.specification.problem import Problem

# With none, chains stick in thin layers near collapse. Four mix no better than two.
REFINEMENTS = 2


@dataclass(frozen=True, eq=False)
class ModelTarget(Target):
    """The posterior of a model, in guided coordinates."""

    problem: Problem = field(kw_only=True, repr=False)
    structure: Structure = field(kw_only=True, repr=False)

    @classmethod
    def untuned(cls, problem: Problem, pad_to: int = 0) -> "ModelTarget":
        """The exact density, with a mode, a covariance and a reference trajectory that are still placeholders."""
        equations = Equations.of(problem, pad_to)
        structure = equations.structure
        return cls(
            density=partial(mapping.log_density, structure),
            data=equations.data,
            dimension=structure.dimension,
            mode=np.zeros(structure.n_free),
            covariance=np.eye(structure.n_free),
            names=tuple(slot.title for slot in problem.free),
            identity=structure.identity,
            problem=problem,
            structure=structure,
        )

    @property
    def bounds(self) -> np.ndarray:
        """Each parameter's lowest and highest value, shape (parameter, 2)."""
        return np.array([(slot.prior.low, slot.prior.high) for slot in self.problem.free if slot.prior]).reshape(-1, 2)

    @property
    def is_compiled(self) -> bool:
        """Whether this process has searched for the modes of a model of this structure before."""
        return self._guided.is_loaded

    def trajectories(self, positions: np.ndarray) -> Trajectory:
        return self._trajectories(positions)

    def final_trajectories(self, positions: np.ndarray) -> Trajectory:
        """They will not be asked for again, so the target, which a fit keeps, holds no copy of the positions."""
        path = self._trajectories(positions)
        self._trajectories.forget()
        return path

    def guided_paths(self, positions: np.ndarray, reference: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each position: ln P by year, whether the stock survived, and K, when `reference` guides the states."""
        return _broadcast(self._guided_paths, positions, reference)

    def guided_density(self, positions: np.ndarray, path: np.ndarray, shift: np.ndarray) -> np.ndarray:
        """The log density about the reference `path`, moved by `shift`."""
        return _broadcast(self._guided_density, positions, path, shift)

    def guided(self, positions: np.ndarray, path: np.ndarray, shift: np.ndarray) -> tuple[np.ndarray, ...]:
        """That, and its gradients in the position and the shift."""
        return _broadcast(self._guided, positions, path, shift)

    def values(self, positions: np.ndarray) -> np.ndarray:
        """The parameters on their own scale, in the order of `names`, for each row of positions."""
        return self.trajectories(positions).free

    def possible(self, positions: np.ndarray) -> np.ndarray:
        """From the trajectories, which the verdict on these draws will ask for again."""
        path = self.trajectories(positions)
        return path.survived & (np.isfinite(path.log_constraints) | (self.data.options["prior_weight"] == 0))

    def position_of(self, values: np.ndarray) -> np.ndarray:
        """The positions with these rows of parameter values, and with every latent coordinate at 0."""
        positions = np.zeros((len(values), self.dimension))
        positions[:, : self.n_parameters] = unconstrain(values, self.data.bounds)
        log_k = np.log(self.guided_paths(positions, self.data.reference.log_depletion)[2])
        first_q = self.n_parameters - self.structure.n_free_q
        positions[:, first_q : self.n_parameters] += log_k[:, None] * np.asarray(self.data.scaled_q)
        return positions

    def quantities(self, positions: np.ndarray) -> Mapping[str, np.ndarray]:
        """The parameters, the reference points and current status. A quantity that the model fixes is constant."""
        return self.quantities_of(self.trajectories(positions.reshape(-1, self.dimension)), positions.shape[:-1])

    def quantities_of(self, path: Trajectory, shape: tuple[int, ...]) -> dict[str, np.ndarray]:
        named = path.values.scalars
        found = {name: path.free[:, column] for column, name in enumerate(self.names)}
        found |= {name: named[name] for name in ("K", "r", "m", "process_sd", "MSY", "Bmsy", "Hmsy") if name in named}
        labels = [slot.label for slot in self.problem.slots if slot.name in ("observation_sd", "observation_variance")]
        for label, variance in zip(labels, path.values.observation_variance.T, strict=True):
            found[f"observation_sd[{label}]"] = np.sqrt(variance)
        found |= current_status(self.problem, path)
        # An error's sd stands for its variance, which has the same ranks.
        return {name: each.reshape(shape) for name, each in found.items() if not _is_variance(name)}

    def recentred(self, positions: np.ndarray) -> "ModelTarget":
        """With the reference trajectory regressed on the parameters over these draws."""
        rows = positions.reshape(-1, self.dimension)
        path = self.trajectories(rows)
        if path.survived.sum() < 10 * self.n_parameters:
            return self
        parameters, log_depletion = rows[path.survived, : self.n_parameters], path.log_depletion[path.survived]
        centre, mean = parameters.mean(axis=0), log_depletion.mean(axis=0)
        sensitivity = np.linalg.lstsq(parameters - centre, log_depletion - mean, rcond=1e-8)[0]
        return self.with_reference(Reference(mean, sensitivity, centre))

    @property
    def rough(self) -> bool:
        return self.structure.refinements > 0 or super().rough

    def refined(self) -> "ModelTarget":
        """With the reference trajectory fitted anew at each position, by Gauss-Newton steps."""
        return self.with_refinements(REFINEMENTS) if self.structure.laws.process.noises else self

    def lightly_refined(self) -> "ModelTarget":
        """By one such step."""
        return self.with_refinements(1) if self.structure.laws.process.noises else self

    def with_refinements(self, count: int) -> "ModelTarget":
        structure = dataclasses.replace(self.structure, refinements=count)
        log_density = partial(mapping.log_density, structure)
        return dataclasses.replace(self, structure=structure, density=log_density, identity=structure.identity)

    def with_reference(self, reference: Reference) -> Self:
        return dataclasses.replace(self, data=self.data._replace(reference=reference))

    def likelihood(self, priors: bool = False) -> "ModelTarget":
        """The joint density of indices and states, to be maximised: no Jacobian, and priors only if asked for.

        Fixed values and hard bounds still hold. Status priors and soft bounds count as priors.
        """
        weights = {"prior_weight": np.array(float(priors)), "jacobian_weight": np.array(0.0)}
        return dataclasses.replace(self, data=self.data._replace(options=self.data.options | weights))

    @property
    def equations(self) -> Equations:
        return Equations(self.problem, self.structure, self.data)

    @cached_property
    def _guided_paths(self) -> Rowwise:
        return self.equations.rowwise(mapping.guided_path)

    @cached_property
    def _guided_density(self) -> Rowwise:
        return self.equations.rowwise(mapping.guided_density)

    @cached_property
    def _guided(self) -> Rowwise:
        return self.equations.rowwise(mapping.guided_gradient)

    @cached_property
    def _trajectories(self) -> Remembering[Trajectory]:
        return Remembering(self.equations.rowwise(mapping.trajectory))


def _broadcast(function: Rowwise, positions: np.ndarray, *others: np.ndarray) -> Any:
    """The function of positions along any leading axes, against which those of the others are broadcast."""
    shape, spread = positions.shape[:-1], [positions]
    for each in others:
        spread.append(np.empty((*shape, each.shape[-1])))
        spread[-1][...] = each
    found = function(*(each.reshape(-1, each.shape[-1]) for each in spread))
    return mapped(lambda each: each.reshape(shape + each.shape[1:]), found)


def _is_variance(name: str) -> bool:
    return name.partition("[")[0] in ("process_variance", "observation_variance")
