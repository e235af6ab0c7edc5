"""The arguments that commands share, and reading what they name."""

import sys
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spmframe.errors import InputError

if TYPE_CHECKING:
    from spmframe.assessment import Assessment

NOT_CONVERGED = 3
SOME_FAILED = 4
INTERRUPTED = 130

Input = Annotated[
    str, typer.Argument(metavar="INPUT", help="A data file, an assessment file (.toml), or the word 'example'.")
]
Index = Annotated[Path | None, typer.Option(metavar="FILE", help="The indices, if they have a file of their own.")]
Se = Annotated[Path | None, typer.Option(metavar="FILE", help="The indices' standard errors, on the log scale.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A key of the [data] table, such as decimal=, or units=t."),
]
SamplerName = Annotated[
    str | None,
    typer.Option("--sampler", metavar="NAME", help="numpyro (the default), pymc, emcee, sir, mle, or a plugin's."),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="The same seed gives the same draws. Default: 1.")]
MinEss = Annotated[
    int | None,
    typer.Option(metavar="N", help="Sample until the smallest effective sample size is this. Default: 1000."),
]


def flag_keys(index: Path | None, se: Path | None, settings: list[str] | None) -> dict[str, Any]:
    """The keys of [data] that the flags give."""
    keys: dict[str, Any] = {key: path for key, path in {"index": index, "se": se}.items() if path is not None}
    for setting in settings or ():
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals):
            raise InputError(f"--set got '{setting}'. Write KEY=VALUE, as in --set units=t.")
        key, dot, inner = key.partition(".")
        keys[key] = {**keys.get(key, {}), inner: _value(text)} if dot else _value(text)
    return keys


def _value(text: str) -> Any:
    """A TOML value; failing that, text. The shell strips quotes, so a list's items need none."""
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        is_list = text.startswith("[") and text.endswith("]")
        return [item.strip() for item in text[1:-1].split(",")] if is_list else text
    return value if isinstance(value, str | list | dict) else text


def load(source: str, index: Path | None, se: Path | None, settings: list[str] | None, **flags: Any) -> "Assessment":
    """The assessment that INPUT names. Any of `flags` that is not None overrides that key of [fit]."""
    from spmframe.assessment.file import read_assessment

    assessment = read_assessment(source, **flag_keys(index, se, settings))
    warn_of_plugins()
    return assessment.fitted_with(flags)


def warn_of_plugins() -> None:
    from spmframe.registry import discovery

    discovery.catalogue()
    for problem in discovery.problems():
        print(f"Warning: {problem}", file=sys.stderr)
