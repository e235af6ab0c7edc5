"""Several chains that take turns with one PyMC step method, and so pool their warm-up."""

from typing import Any

import numpy as np
import pymc as pm
from pymc.step_methods.hmc.quadpotential import QuadPotentialDiag
from pytensor.compile.mode import Mode

from spmframe.compiling import compiling
from spmframe.interfaces import NutsChains, Target
from spmframe_pymc.density import Whitened
from spmframe_pymc.model import VARIABLE, bare_model

# PyMC's statistics, and the names that it gives them for ArviZ.
STATISTICS = {
    "model_logp": "lp",
    "mean_tree_accept": "acceptance_rate",
    "tree_size": "n_steps",
    "depth": "tree_depth",
} | {
    name: name
    for name in (
        "diverging",
        "energy",
        "energy_error",
        "index_in_trajectory",
        "met_wall",
        "max_energy_error",
        "reached_max_treedepth",
        "step_size",
        "step_size_bar",
    )
}


class Chains(NutsChains):
    """Where each chain stands. `pm.sample` cannot take up a run again, so the step method is called directly."""

    def __init__(self, target: Target, seed: int, count: int) -> None:
        super().__init__(target)
        self._rng = np.random.default_rng(seed)
        self.density = Whitened(self.target)
        self._points = [{VARIABLE: row} for row in self.density.whitened(self.target.starts(self._rng, count))]
        with compiling():
            self._model = bare_model(self.density)
            # The graph is one call to JAX: neither Numba nor a C compiler has anything to speed up.
            mode = Mode(linker="vm", optimizer="fast_run").excluding("cxx_only")
            self._function = self._model.logp_dlogp_function(
                ravel_inputs=True, initial_point=self._points[0], mode=mode, trust_input=True
            )
        self._step_size = 0.3

    def tune(self, count: int, acceptance: float) -> dict[str, np.ndarray]:
        dimension = self.density.target.dimension
        self._step = pm.NUTS(
            model=self._model,
            logp_dlogp_func=self._function,
            initial_point=self._points[0],
            potential=QuadPotentialDiag(np.ones(dimension), dtype="float64", rng=self._rng.spawn(1)[0]),
            step_scale=self._step_size * dimension**0.25,
            target_accept=acceptance,
            gamma=0.15,
            early_max_treedepth=7,
            max_treedepth=9,
            rng=self._rng.spawn(1)[0],
        )
        record = self.advance(count)
        self._step.stop_tuning()
        self._step_size = float(record["step_size_bar"][-1, -1])
        return record

    def advance(self, count: int) -> dict[str, np.ndarray]:
        rows = []
        with np.errstate(over="ignore", invalid="ignore"):
            for _ in range(count):
                moves = [self._move(point) for point in self._points]
                self._points = [point for point, _ in moves]
                rows.append(moves)
        white = np.array([[point[VARIABLE] for point, _ in moves] for moves in rows]).swapaxes(0, 1)
        record = {
            name: np.array([[stats[0][key] for _, stats in moves] for moves in rows]).T
            for key, name in STATISTICS.items()
        }
        return record | {"position": self.density.positions(white)}

    def _move(self, point: dict[str, np.ndarray]) -> tuple[dict[str, np.ndarray], list[dict[str, Any]]]:
        """PyMC calls it a divergence when a path ends at the wall, but nothing is missed there."""
        self.density.met_wall = False
        point, (stats,) = self._step.step(point)
        met_wall = bool(self.density.met_wall)
        return point, [stats | {"met_wall": met_wall, "diverging": stats["diverging"] and not met_wall}]

    def restart(self, positions: np.ndarray) -> None:
        self.density.aim(self.target, self.centre, self.covariance, self.latent_sd)
        self._points = [{VARIABLE: row} for row in self.density.whitened(positions)]
