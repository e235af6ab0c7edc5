"""spmframe data"""

import sys
from typing import Annotated

import typer

from spmframe.cli import inputs

_MORE = "A model in continuous time also sees intervals, effort or factors here. Show them with --set time=continuous."


def data(
    source: inputs.Input,
    index: inputs.Index = None,
    se: inputs.Se = None,
    settings: inputs.Set = None,
    roles: Annotated[bool, typer.Option("--roles", help="Also show each column's role, and why.")] = False,
) -> None:
    """Print what is read from the files, as CSV: series, time, value, se.

    For a model in continuous time (--set time=continuous), it also shows intervals, effort and factors.
    """
    from spmframe.assessment.file import data_keys
    from spmframe.data import stock_table
    from spmframe.data.reader import read_roles
    from spmframe.files import csv_text

    if roles:
        print(read_roles(**data_keys(source, **inputs.flag_keys(index, se, settings))).text(), file=sys.stderr)
    stock = inputs.load(source, index, se, settings).stock
    table, records = stock_table(stock), stock.records
    has_more = (~records["duration"].isin([0, 1]) | (records["factor"] != 1) | (records["kind"] == "effort")).any()
    for notice in stock.notices + [_MORE] * bool(has_more and "duration" not in table):
        print(f"Note: {notice}", file=sys.stderr)
    sys.stdout.write(csv_text(table))
