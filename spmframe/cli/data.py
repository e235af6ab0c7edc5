"""spmframe data"""

import sys
from typing import Annotated

import typer

from spmframe.cli import inputs


def data(
    source: inputs.Input,
    index: inputs.Index = None,
    se: inputs.Se = None,
    settings: inputs.Set = None,
    roles: Annotated[bool, typer.Option("--roles", help="Also show each column's role, and why.")] = False,
) -> None:
    """Print what is read from the files, as CSV: series, time, value, se."""
    from spmframe.assessment.file import data_keys
    from spmframe.data import stock_table
    from spmframe.data.reader import read_roles
    from spmframe.files import csv_text

    if roles:
        print(read_roles(**data_keys(source, **inputs.flag_keys(index, se, settings))).text(), file=sys.stderr)
    stock = inputs.load(source, index, se, settings).stock
    for notice in stock.notices:
        print(f"Note: {notice}", file=sys.stderr)
    sys.stdout.write(csv_text(stock_table(stock)))
