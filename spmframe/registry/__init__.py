"""Finding components by name."""

from spmframe.registry.discovery import Entry, catalogue, commands, find, instantiate, problems, register
from spmframe.registry.hookspecs import hookimpl

__all__ = ["Entry", "catalogue", "commands", "find", "hookimpl", "instantiate", "problems", "register"]
