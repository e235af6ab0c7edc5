"""The hooks. They only discover: behaviour lives in the classes that they return.

A plugin is a module named in the `spmframe` entry-point group. It is imported even for `spmframe --help`, so it
should import its classes inside the hook.
"""

from collections.abc import Callable, Iterable

import pluggy

hookspec = pluggy.HookspecMarker("spmframe")
hookimpl = pluggy.HookimplMarker("spmframe")


@hookspec
def spmframe_components() -> Iterable[type]:
    """The plugin's components: subclasses of Dynamics, ProcessError, Sampler or any other interface."""
    return ()


@hookspec
def spmframe_commands() -> Iterable[Callable[..., None]]:
    """Typer command functions to add to the command line, each under its own name."""
    return ()
