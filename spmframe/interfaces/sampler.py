"""The Sampler interface: from a Target to draws."""

from __future__ import annotations

import importlib.util
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

from spmframe.errors import InputError
from spmframe.interfaces.component import Component
from spmframe.interfaces.target import Target
from spmframe.mixing import Mixing, chain_mixing

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Settings:
    """What the user asked of a run.

    Sample until every quantity has a bulk ESS of `min_ess`, and 0.4 times that in each tail, as `draw_until` does.
    Call `progress(message, fraction done)` now and then. `cores` is the number of threads a sampler may use; it must
    not change the draws.
    """

    seed: int = 1
    min_ess: int = 1000
    cores: int = 1
    progress: Callable[[str, float], None] = lambda message, fraction: None


@dataclass(frozen=True)
class Draws:
    """What a Sampler returns.

    - `positions` has the shape (chain, draw, dimension), in the coordinates of `target`.
    - `stats` has arrays of shape (chain, draw), under ArviZ's names, such as `diverging`.
    - `failures` are reasons not to trust the draws, in plain words; any one makes the fit unconverged.
    - `warnings` are reasons for caution about this fit, and `notices` say how the method works.
    - `mixing` gives the ESS and R-hat of values of shape (quantity, chain, draw). Replace it if the chains are not
      independent Markov chains. The core judges convergence with it, and gives it zeros and ones for the tails.
    - `details` (JSON values) and `groups` (datasets) are kept with the fit.
    - `kind` is "chains" for independent Markov chains, "posterior" for any other draws from the posterior, and
      "likelihood" for those that show the error of a maximum. Unstated, it is "chains" unless `mixing` is replaced.
    - `estimate` is the position that is reported in place of the draws' medians, such as that maximum.
    """

    target: Target
    positions: np.ndarray
    stats: Mapping[str, np.ndarray] = field(default_factory=dict)
    failures: Sequence[str] = ()
    warnings: Sequence[str] = ()
    notices: Sequence[str] = ()
    mixing: Callable[[np.ndarray], Mixing] = chain_mixing
    details: Mapping[str, Any] = field(default_factory=dict)
    groups: Mapping[str, xr.Dataset] = field(default_factory=dict)
    kind: Literal["chains", "posterior", "likelihood"] | None = None
    estimate: np.ndarray | None = None


class Sampler(Component, ABC):
    """A back end. Its constructor's keywords are its options, and all have defaults.

    Keep each option in an attribute of its name: the fit records those, and its peels and hindcasts use them again.

    `requires` names the modules it needs, each with the command that installs it. Set `thread_safe` if several
    threads may call one instance's `sample` at once: `fit_many`, peels and hindcasts then fit side by side. A
    subclass must set it again. One that `maximises` first asks for `Target.maximum`, and needs no mode if it gets one.
    """

    kind = "sampler"
    thread_safe: ClassVar[bool] = False
    maximises: ClassVar[bool] = False
    requires: ClassVar[Mapping[str, str]] = {}

    def check_installed(self) -> None:
        """Refuse, with the command that installs it, if a module in `requires` is missing."""
        for module, command in self.requires.items():
            if importlib.util.find_spec(module) is None:
                raise InputError(f"The sampler '{self.name}' needs {module}, which is not installed. Run: {command}")

    def prepare(self, target: Target) -> None:
        """Optionally, compile on a thread beside the core's own compiling. Only the target's shapes are final."""

    @abstractmethod
    def sample(self, target: Target, settings: Settings) -> Draws:
        """Draws from the target. The same seed gives the same draws."""
