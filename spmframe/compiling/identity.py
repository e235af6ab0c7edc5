"""Names for compiled code that change whenever the code would."""

import hashlib
import os
import platform
import sys
import time
import uuid
from collections.abc import Callable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from spmframe.numerics import IMPORTED_AT, in_64_bits, jax

LIBRARIES = ("jax", "jaxlib", "llvmlite", "numpy", "numpyro")
# The parts of the core that a program can be traced from.
TRACED_SOURCE = ("numerics.py", "compiling/**/*.py", "interfaces/*.py", "components/**/*.py", "model/**/*.py")


UNSHARED = "this process only"
"""Marks an identity that says nothing of the code behind it. Its programs are not stored."""


def digest(*parts: object) -> str:
    text = repr(parts)
    return UNSHARED * (UNSHARED in text) + hashlib.sha256(text.encode()).hexdigest()


def _unique() -> str:
    return f"{UNSHARED} {uuid.uuid4().hex}"


def code_identity(function: Callable[..., Any]) -> str | None:
    """The function's name and all the source of its package; None for a closure or a script's function."""
    return None if "<" in getattr(function, "__qualname__", "<unnamed>") else _source_identity(function)


@cache  # By the function itself, which a module that is reloaded replaces.
def _source_identity(function: Callable[..., Any]) -> str | None:
    package, _, rest = function.__module__.partition(".")
    patterns = (*TRACED_SOURCE, f"{rest.partition('.')[0]}/*.py") if package == "spmframe" else ("**/*.py",)
    if not (files := _files(package, patterns)):
        return None
    source = _contents(files)
    return digest(function.__module__, function.__qualname__, source) if _are_as_imported(files) else _unique()


@in_64_bits()
def traced_identity(function: Callable[..., Any], *arguments: Any) -> str:
    """The operations and constants of a function and its derivatives, wherever its code or values came from."""
    both = jax.jit(lambda *values: (function(*values), jax.jacrev(lambda each: function(*each))(values)))
    lowered = both.lower(*arguments)
    text = lowered.as_text()
    # Newer versions of JAX keep arrays out of the text, and the body of a callback is never in it.
    constants = getattr(getattr(lowered, "_lowering", None), "const_args", ())
    if ("jax.const" in text and not constants) or "callback" in text:
        return _unique()
    return digest(text, [hashlib.sha256(np.asarray(each).tobytes()).hexdigest() for each in constants])


def core_is_as_imported() -> bool:
    return _are_as_imported(_files("spmframe", TRACED_SOURCE))


def _are_as_imported(files: list[Path]) -> bool:
    """A file that was edited while this process ran may not be the code that is running."""
    try:
        return not any(IMPORTED_AT <= file.stat().st_mtime <= time.time() for file in files)
    except OSError:
        return False


def _files(package: str, patterns: tuple[str, ...]) -> list[Path]:
    folders = tuple(getattr(sys.modules.get(package), "__path__", ()))
    # A plugin may gain a file and be reloaded. The core's files are asked for at every program, and stay the same.
    return (_listed if package == "spmframe" else _listed.__wrapped__)(folders, patterns)


@cache
def _listed(folders: tuple[str, ...], patterns: tuple[str, ...]) -> list[Path]:
    return sorted({file for folder in folders for pattern in patterns for file in Path(folder).glob(pattern)})


def _contents(files: list[Path]) -> str:
    return digest([hashlib.sha256(file.read_bytes()).hexdigest() for file in files])


@cache
def environment() -> str:
    """All else that native code depends on: the core's source, the libraries, the flags and the processor."""
    versions = [metadata.version(library) for library in LIBRARIES]
    flags = sorted(item for item in os.environ.items() if item[0].startswith(("XLA_", "JAX_")))
    source = _contents(_files("spmframe", TRACED_SOURCE))
    return digest(source, versions, flags, sys.version, _processor())


def _processor() -> object:
    """The instruction sets where the system lists them, since one home folder can serve several machines."""
    try:
        with open("/proc/cpuinfo") as lines:
            return platform.machine(), next(line for line in lines if line.startswith(("flags", "Features")))
    except (OSError, StopIteration):
        return platform.machine(), platform.node()
