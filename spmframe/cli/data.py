"""spmframe data"""

import sys

from spmframe.cli import inputs


def data(source: inputs.Input, index: inputs.Index = None, se: inputs.Se = None, settings: inputs.Set = None) -> None:
    """Print what is read from the files, as CSV: series, time, value, se."""
    from spmframe.data import stock_table
    from spmframe.files import csv_text

    stock = inputs.load(source, index, se, settings).stock
    for notice in stock.notices:
        print(f"Note: {notice}", file=sys.stderr)
    sys.stdout.write(csv_text(stock_table(stock)))
