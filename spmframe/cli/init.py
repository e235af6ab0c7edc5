"""spmframe init"""

from pathlib import Path
from typing import Annotated

import typer

from spmframe.cli import inputs
from spmframe.errors import InputError


def init(
    source: Annotated[str, typer.Argument(metavar="DATA", help="A data file, or the word 'example'.")],
    index: inputs.Index = None,
    se: inputs.Se = None,
    settings: inputs.Set = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write.")] = Path("assessment.toml"),
) -> None:
    """Write a commented assessment file for these data, to start from."""
    from spmframe.assessment.file import Recipe, checked_keys
    from spmframe.assessment.template import copy_example, file_for_many, starting_file
    from spmframe.files import write_text

    if out.suffix.lower() != ".toml":
        raise InputError(f"--out is {out}, but an assessment file's name ends in .toml.")
    if out.exists():
        raise InputError(f"{out} is already there, and is left as it is. Give another name with --out.")
    if Path(source).suffix.lower() == ".toml":
        raise InputError(f"{source} is an assessment file already. Give the file with the catches.")
    keys = inputs.flag_keys(index, se, settings)
    if source == "example" and not Path(source).is_file():
        keys = copy_example(out.parent) | keys
    keys = checked_keys({"catch": Path(source)} | keys)
    is_many = Recipe.of_data(keys).if_one_stock() is None
    write_text(out, (file_for_many if is_many else starting_file)(keys, out.parent))
    command = f"assess {out} --out review" if is_many else f"fit {out}"
    print(f"Wrote {out}. Check its priors, then run: spmframe {command}")
