"""Finding components by name."""

from spmframe.registry.discovery import catalogue, find, instantiate, register
from spmframe.registry.hookspecs import hookimpl

__all__ = ["catalogue", "find", "hookimpl", "instantiate", "register"]
