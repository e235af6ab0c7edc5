"""One Python example, in the process that runs its page."""

import ast
import sys
from contextlib import redirect_stdout

import pandas as pd


def run_cell(code, names, place):
    statements = ast.parse(code).body
    last = statements.pop().value if isinstance(statements[-1], ast.Expr) else ast.Constant(None)
    # As wide as a page shows, whatever the terminal.
    pd.set_option("display.width", 120, "display.max_columns", 30, "display.max_colwidth", 110)
    with open(f"{place}.txt", "w", encoding="utf-8") as file, redirect_stdout(file):
        exec(compile(ast.Module(statements, []), "<example>", "exec"), names)
        value = eval(compile(ast.fix_missing_locations(ast.Expression(last)), "<example>", "eval"), names)
        if hasattr(value, "savefig"):
            value.savefig(f"{place}.png", dpi=100, facecolor="white")
        else:
            sys.displayhook(value)
