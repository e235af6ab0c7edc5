"""The Target: all that a Sampler knows of a model."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from spmframe.compiling.program import Program
from spmframe.compiling.rowwise import Rowwise
from spmframe.errors import InputError
from spmframe.interfaces.wall import brought_inside
from spmframe.numerics import Array, jax

if TYPE_CHECKING:
    from spmframe.interfaces.sampler import Draws, Settings

# So many draws from the normal approximation are tried, to see whether it reaches the wall.
PROBES = 128


@dataclass(frozen=True, eq=False)
class Target:
    """A log density on unconstrained space, with start values and the map back to named quantities.

    A position holds the parameters first. Any further coordinates are latent: given the parameters, they are close
    to independent standard normal. The density keeps its constants, so that it integrates to the evidence. It is −inf
    beyond the wall, where the stock could not have supplied its catches, and its gradient there points back inside.

    - `density(data, position)` is a pure JAX function. All numbers are in `data`, so that targets with one
      `identity` can share compiled programs. With no identity, nothing is shared.
    - `mode` and `covariance` are a normal approximation to the parameters' marginal distribution.
    - `names` has a name for each parameter.
    - `rivals` are the parameters at other local modes that may hold a real share of the mass.
    - `earlier` has rows of parameters from the fit that this one was asked to start from. They are only a hint.
    - `span`, if the mode says little of how far the parameters reach, is a centre and a covariance that cover it all.
    """

    density: Callable[[Any, Array], Array]
    data: Any
    dimension: int
    mode: np.ndarray
    covariance: np.ndarray
    names: tuple[str, ...]
    identity: str | None = None
    rivals: tuple[np.ndarray, ...] = field(default=())
    earlier: np.ndarray | None = field(default=None, kw_only=True, repr=False)
    span: tuple[np.ndarray, np.ndarray] | None = field(default=None, kw_only=True, repr=False)

    @property
    def n_parameters(self) -> int:
        return self.mode.size

    def log_density(self, position: Array) -> Array:
        """The density at one position, for `jax.jit`, `jax.grad` and `jax.vmap`."""
        if not jax.config.jax_enable_x64:
            raise InputError("The density needs 64 bits, and JAX's are off. Use it inside `with jax.enable_x64(True)`.")
        return self.density(self.data, position)

    def evaluate(self, positions: np.ndarray) -> np.ndarray:
        """The log density at each row, compiled; −inf where it is not a number."""
        values = self._evaluate(positions)
        return np.where(np.isnan(values), -np.inf, values)

    def gradients(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log density and its gradient at each row, compiled."""
        return self._gradients(positions)

    def log_marginal(self, positions: np.ndarray, log_density: np.ndarray) -> np.ndarray:
        """ln(density / the latents' standard normal density): an estimate of the parameters' own log density."""
        latents = positions[:, self.n_parameters :]
        return log_density + np.vecdot(latents, latents) / 2

    def possible(self, positions: np.ndarray) -> np.ndarray:
        """Whether each row is inside the wall, and within any bounds on status."""
        return np.isfinite(self.evaluate(positions))

    def starts(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Scattered positions with a reasonable density. Every fourth is at a rival mode, if there is one."""
        offsets = self._offsets(rng, count)
        centres = np.zeros_like(offsets)
        centres[:, : self.n_parameters] = self.mode
        for number, row in enumerate(range(3, count, 4) if self.rivals else ()):
            centres[row, : self.n_parameters] = self.rivals[number % len(self.rivals)]
        # A draw from the approximation can land past the wall; such draws retreat to the mode.
        heights = self.gradients(centres)[0]
        if not np.isfinite(heights).all():
            centres = self.inside(centres)
            heights = self.gradients(centres)[0]
        for _ in range(12):
            poor = ~(self.gradients(centres + offsets)[0] > heights - 2 * self.dimension - 10)
            if not poor.any():
                break
            offsets[poor] /= 2
        return centres + offsets * ~poor[:, None]

    @cached_property
    def rough(self) -> bool:
        """Whether it is far from normal: it has rivals, say, or reaches the wall. Sample such a target `refined`."""
        if self.rivals:
            return True
        rows = self._offsets(np.random.default_rng(0), PROBES)
        rows[:, : self.n_parameters] += self.mode
        return bool(np.any(self.gradients(rows)[0] == -np.inf))

    def landmarks(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """A centre and a covariance for each place that proposals must reach: `mode`, the `rivals`, then any others."""
        return [(centre, self.covariance) for centre in (self.mode, *self.rivals)]

    def inside(self, positions: np.ndarray) -> np.ndarray:
        """The rows, with any that is beyond the wall moved to a point nearby that is not, as far as there is one."""
        scale = np.append(np.sqrt(np.diag(self.covariance)), np.ones(self.dimension - self.n_parameters))
        moved = positions.copy()
        for row in np.flatnonzero(~np.isfinite(self.gradients(positions)[0])):
            if (found := brought_inside(self.gradients, positions[row], scale)) is not None:
                moved[row] = found
        return moved

    def quantities(self, positions: np.ndarray) -> Mapping[str, np.ndarray]:
        """The scalar quantities on which convergence is judged, for positions of shape (..., dimension)."""
        return {name: positions[..., column] for column, name in enumerate(self.names)}

    def recentred(self, positions: np.ndarray) -> Target:
        """The same distribution, in latent coordinates that suit these pilot draws better.

        A position means other states afterwards, and may be beyond the wall: pass a chain's through `inside`.
        """
        return self

    def refined(self) -> Target:
        """The same distribution, in latent coordinates that cost twice as much and stay standard normal near the wall.

        As after `recentred`, a position means other states.
        """
        return self

    def lightly_refined(self) -> Target:
        """Most of the way to `refined`, at three quarters of its cost: for a method that checks it is enough."""
        return self.refined()

    def likelihood(self, priors: bool = False) -> Target:
        """What `mle` maximises. A model leaves out the Jacobian and, unless asked for them, the priors."""
        return self

    def maximum(self, settings: Settings, starts: int, priors: bool) -> Draws | None:
        """The whole result of `mle`, from a target whose latents are too many for a dense Hessian; otherwise None."""
        return None

    @property
    def bounds(self) -> np.ndarray:
        """Each parameter's lowest and highest value, shape (parameter, 2)."""
        return np.tile([-np.inf, np.inf], (self.n_parameters, 1))

    def values(self, positions: np.ndarray) -> np.ndarray:
        """The parameters on their own scale, for each row of positions."""
        return positions[:, : self.n_parameters]

    def position_of(self, values: np.ndarray) -> np.ndarray:
        """The positions with these rows of parameter values, and with every latent coordinate at 0."""
        return np.pad(values, ((0, 0), (0, self.dimension - self.n_parameters)))

    def program(self, function: Callable[..., Any]) -> Program:
        """`function(density, data, *arrays)`, compiled once for all targets of this identity.

        Call the result with `(target.data, *arrays)`. `function` must be a module's own, and read no outside state.
        """
        return Program(function, self.density, self.identity)

    def rowwise(self, function: Callable[..., Any], *shared: Any, rows: int | None = None) -> Callable[..., Any]:
        """`function(density, (data, *shared), *row)` as a NumPy function of many rows, compiled in vector lanes.

        As for `program`, `function` must be a module's own, and read no outside state. If calls will have only
        a few `rows`, such as one for each chain, saying so makes them quicker.
        """
        return Rowwise(function, self.density, self.identity, (self.data, *shared), rows)

    def _offsets(self, rng: np.random.Generator, count: int) -> np.ndarray:
        offsets = rng.standard_normal((count, self.dimension))
        offsets[:, : self.n_parameters] = offsets[:, : self.n_parameters] @ np.linalg.cholesky(self.covariance).T
        return offsets

    @cached_property
    def _evaluate(self) -> Rowwise:
        return Rowwise(_value, self.density, self.identity, self.data)

    @cached_property
    def _gradients(self) -> Rowwise:
        return Rowwise(_value_and_gradient, self.density, self.identity, self.data)


def _value(density: Callable[..., Array], data: Any, position: Array) -> Array:
    return density(data, position)


def _value_and_gradient(density: Callable[..., Array], data: Any, position: Array) -> tuple[Array, Array]:
    return jax.value_and_grad(density, 1)(data, position)
