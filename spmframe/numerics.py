"""JAX in 64 bits, imported on first use so that checking a user's files never waits for it."""

import importlib
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias

from spmframe.interrupts import whole_imports

__all__ = ["Array", "jax", "jnp"]

# A float, a NumPy array or a JAX array: the mathematics is written once for all three.
Array: TypeAlias = Any

# A gradient here is a few hundred tiny operations, and XLA's runtime spends longer between them than in them. This
# makes it compile each loop, with all that is inside, to one native function. XLA takes it only from the
# environment, and reads that once, at JAX's first computation.
LOOP_FLAG = "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=1000000000"
_IS_SET = "xla_backend_extra_options" in os.environ.get("XLA_FLAGS", "")
# The flag may then be too late, and slower programs must not be stored in place of the fast ones.
JAX_CAME_FIRST = "jax" in sys.modules and not _IS_SET
if not _IS_SET:
    os.environ["XLA_FLAGS"] = f"{os.environ.get('XLA_FLAGS', '')} {LOOP_FLAG}".strip()
# Any code that can be compiled imports this module, so it is no older than this.
IMPORTED_AT = time.time()


@cache
def _configure() -> None:
    config = importlib.import_module("jax").config
    config.update("jax_enable_x64", True)
    # Handing a call to another thread takes several times longer than one gradient does.
    config.update("jax_cpu_enable_async_dispatch", False)


class _OnFirstUse:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name != "__version__":
            raise AttributeError(name)
        with whole_imports():
            _configure()
            found = getattr(importlib.import_module(self._module), name)
        setattr(self, name, found)
        return found


if TYPE_CHECKING:
    jax: Any
    jnp: Any
else:
    jax = _OnFirstUse("jax")
    jnp = _OnFirstUse("jax.numpy")


@contextmanager
def in_64_bits() -> Iterator[None]:
    """Hold this thread in 64 bits, which a user's own JAX code may have turned off since the first use."""
    if "jax" not in sys.modules or jax.config.jax_enable_x64:
        yield
    else:
        with jax.enable_x64(True):
            yield


def exprel(x: Array) -> Array:
    """(eˣ − 1) / x, with its value and derivatives exact through x = 0."""
    small = jnp.abs(x) < 0.01
    safe = jnp.where(small, 1.0, x)
    series = 1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x / 720))))
    return jnp.where(small, series, (jnp.exp(safe) - 1) / safe)
