"""A model and a stock as a Target."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, Self

import numpy as np

from spmframe.compiling.batches import in_batches
from spmframe.compiling.program import Program
from spmframe.interfaces import Target
from spmframe.model.coordinates.transforms import unconstrain
from spmframe.model.equations import density
from spmframe.model.equations.assembly import assemble
from spmframe.model.equations.density import Trajectory
from spmframe.model.equations.structure import Reference, Structure
from spmframe.model.specification.problem import Problem
from spmframe.numerics import in_64_bits, jax

# With none, chains stick in thin layers near collapse. Four mix no better than two.
REFINEMENTS = 2


@dataclass(frozen=True, eq=False)
class ModelTarget(Target):
    """The posterior of a model, in guided coordinates."""

    problem: Problem = field(kw_only=True, repr=False)
    structure: Structure = field(kw_only=True, repr=False)

    @classmethod
    @in_64_bits()
    def untuned(cls, problem: Problem, pad_to: int = 0) -> "ModelTarget":
        """The exact density, with a mode, a covariance and a reference trajectory that are still placeholders."""
        structure, data = assemble(problem, pad_to)
        return cls(
            density=partial(density.log_density, structure),
            data=jax.device_put(data),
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

    def trajectories(self, positions: np.ndarray) -> Trajectory:
        return self._trajectories(positions)

    def values(self, positions: np.ndarray) -> np.ndarray:
        """The parameters on their own scale, in the order of `names`, for each row of positions."""
        return self.trajectories(positions).free

    def position_of(self, values: np.ndarray) -> np.ndarray:
        """The positions with these rows of parameter values, and with every latent coordinate at 0."""
        positions = np.zeros((len(values), self.dimension))
        positions[:, : self.n_parameters] = unconstrain(values, self.data.bounds)
        log_k = np.log(self.trajectories(positions).values.scalars["K"])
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
        found |= self.current_status(path)
        # An error's sd stands for its variance, which has the same ranks.
        return {name: each.reshape(shape) for name, each in found.items() if not _is_variance(name)}

    def current_status(self, path: Trajectory) -> dict[str, np.ndarray]:
        named, last = path.values.scalars, len(self.problem.stock.catches) - 1
        depletion = np.exp(path.log_depletion[:, last])
        harvest_rate = path.harvested[:, last] / (named["K"] * depletion)
        return {"depletion": depletion, "B_Bmsy": depletion / named["Bmsy_K"], "H_Hmsy": harvest_rate / named["Hmsy"]}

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
        return self.with_refinements(REFINEMENTS) if self.structure.process != "none" else self

    def with_refinements(self, count: int) -> "ModelTarget":
        structure = dataclasses.replace(self.structure, refinements=count)
        log_density = partial(density.log_density, structure)
        return dataclasses.replace(self, structure=structure, density=log_density, identity=structure.identity)

    def with_reference(self, reference: Reference) -> Self:
        return dataclasses.replace(self, data=self.data._replace(reference=reference))

    def likelihood(self, priors: bool = False) -> "ModelTarget":
        """The joint density of indices and states, to be maximised: no Jacobian, and priors only if asked for.

        Fixed values and hard bounds still hold. Status priors and soft bounds count as priors.
        """
        weights = {"prior_weight": np.array(float(priors)), "jacobian_weight": np.array(0.0)}
        return dataclasses.replace(self, data=self.data._replace(options=self.data.options | weights))

    def rowwise(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """One of the programs of `density`, as a NumPy function of rows."""
        return in_batches(Program(function, self.structure, self.identity), self.data)

    @cached_property
    def _trajectories(self) -> Callable[[np.ndarray], Trajectory]:
        return self.rowwise(density.trajectories)


def _is_variance(name: str) -> bool:
    return name.partition("[")[0] in ("process_variance", "observation_variance")
