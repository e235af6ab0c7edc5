"""The command line. Commands import what they need when they run, so that `--help` is instant."""

import atexit
import gc
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import spmframe
from spmframe.cli.assess import assess
from spmframe.cli.capped import memory_cap, supervised
from spmframe.cli.data import data
from spmframe.cli.fit import fit
from spmframe.cli.init import init
from spmframe.cli.plugins import plugins
from spmframe.errors import InputError, within_memory
from spmframe.registry import discovery

BAD_INPUT = 2
YOUNG_OBJECTS = 100_000


def _version(asked: bool) -> None:
    if asked:
        print(f"spmframe {spmframe.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """The options that stand before any command."""


class _OneInput(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.allow_extra_args = True
        if extra := super().parse_args(ctx, args):
            raise InputError(
                f"'{extra[0]}' is one input too many. Give a file of indices as --index FILE, and put a name with "
                "spaces in quotes. For many stocks, give `spmframe assess` their folder."
            )
        return extra


def application() -> typer.Typer:
    app = typer.Typer(
        help="Bayesian state-space surplus production models. Try: spmframe fit example",
        epilog="Exit status: 0; 2 for bad input; 3 for a fit that did not converge (results are still written); "
        "4 if any of many stocks failed.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_options)
    built_in = [("spmframe", command) for command in (fit, assess, data, init, plugins)]
    owners: dict[str, str] = {}
    for source, command in built_in + discovery.commands():
        name = getattr(command, "__name__", repr(command))
        if owners.setdefault(name, source) == source:
            app.command(cls=_OneInput if command in (fit, assess, data, init) else None)(command)
        else:
            discovery.problems().append(f"The command '{name}' of {source} was left out: {owners[name]} has that name.")
    return app


def main() -> None:
    # Most of a command is imports, whose objects last to the end. Searching them for garbage, as they come and again
    # on leaving, would add a quarter to its time.
    gc.set_threshold(YOUNG_OBJECTS)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the console's code page lacks must not lose a finished fit.
        sys.stdout.reconfigure(errors="backslashreplace")
    if (cap := memory_cap()) is None:
        _run()
    else:
        with _plain_errors():
            supervised(_run, cap)


def _run() -> None:
    with _plain_errors(), within_memory("running"):
        application()(prog_name="spmframe")


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
