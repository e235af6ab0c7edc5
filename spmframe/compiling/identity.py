"""Names for compiled code that change whenever the code would."""

import hashlib
import os
import platform
import sys
import uuid
from collections.abc import Callable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from spmframe.numerics import JAX_CAME_FIRST, jax

LIBRARIES = ("jax", "jaxlib", "numpy", "numpyro")
# The parts of the core that a program can be traced from.
TRACED_SOURCE = ("numerics.py", "compiling/*.py", "interfaces/*.py", "components/*.py", "model/*.py")


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def code_identity(function: Callable[..., Any]) -> str | None:
    """The function's name and all the source of its package; None for a closure or a script's function."""
    name = getattr(function, "__qualname__", "<unnamed>")
    source = None if "<" in name else _source(function.__module__)
    return None if source is None else digest(function.__module__, name, source)


def traced_identity(function: Callable[..., Any], *arguments: Any) -> str:
    """The operations and constants of a function and its derivatives, wherever its code or values came from."""
    both = jax.jit(lambda *values: (function(*values), jax.jacrev(lambda each: function(*each))(values)))
    lowered = both.lower(*arguments)
    text = lowered.as_text()
    # Newer versions of JAX keep arrays out of the text. If they cannot be found, nothing may be shared.
    constants = getattr(getattr(lowered, "_lowering", None), "const_args", ())
    if "jax.const" in text and not constants:
        return uuid.uuid4().hex
    return digest(text, [hashlib.sha256(np.asarray(each).tobytes()).hexdigest() for each in constants])


def _source(module: str) -> str | None:
    package = module.partition(".")[0]
    if package == "spmframe":
        return _package_source(package, (*TRACED_SOURCE, f"{module.split('.')[1]}/*.py"))
    return _package_source(package, ("**/*.py",))


@cache
def _package_source(package: str, patterns: tuple[str, ...]) -> str | None:
    folders = getattr(sys.modules.get(package), "__path__", ())
    files = sorted({file for folder in folders for pattern in patterns for file in Path(folder).glob(pattern)})
    return digest([hashlib.sha256(file.read_bytes()).hexdigest() for file in files]) if files else None


@cache
def environment() -> str:
    """All else that native code depends on: the core's source, the libraries, the flags and the processor."""
    versions = [metadata.version(library) for library in LIBRARIES]
    flags = sorted(item for item in os.environ.items() if item[0].startswith(("XLA_", "JAX_")))
    device = jax.devices()[0].device_kind
    return digest(
        _package_source("spmframe", TRACED_SOURCE), versions, flags, JAX_CAME_FIRST, sys.version, device, _processor()
    )


def _processor() -> object:
    """The instruction sets where the system lists them, since one home folder can serve several machines."""
    try:
        with open("/proc/cpuinfo") as lines:
            return platform.machine(), next(line for line in lines if line.startswith(("flags", "Features")))
    except (OSError, StopIteration):
        return platform.machine(), platform.node()
