"""Tables in HTML that keep their look in a word processor, which drops style sheets: every style is inline."""

from __future__ import annotations

import html
from collections.abc import Sequence

from spmframe.report.commission.sheets import Cell, Sheet

FONT = "font-family:Arial,sans-serif;font-size:9pt"
TABLE = '<table style="border-collapse:collapse;border:none;margin:0">'


def document(sheets: Sequence[Sheet]) -> str:
    head = '<!doctype html>\n<html lang="en">\n<head><meta charset="utf-8"><title>Status and advice</title></head>'
    return f"{head}\n<body>\n{''.join(map(table, sheets))}</body>\n</html>\n"


def table(sheet: Sheet) -> str:
    """With its title above, and its key and notes below."""
    headings, *rows = sheet.on_paper()
    lines = [
        f'<p style="{FONT};font-weight:bold;margin:16pt 0 4pt">{html.escape(sheet.title)}</p>',
        f'<div style="overflow-x:auto">{TABLE}',
        f"<thead>{_row(headings, 'th')}</thead>",
        f"<tbody>{''.join(_row(row, 'td') for row in rows)}</tbody></table></div>",
    ]
    swatches = "".join(
        f' <span style="background-color:{cell.colour};color:#000000">&nbsp;{cell.text}&nbsp;</span>'
        for cell in sheet.key
    )
    notes = [f"Colours, before rounding:{swatches}"] * bool(swatches) + [html.escape(" ".join(sheet.notes))]
    return "\n".join([*lines, *(f'<p style="{FONT};margin:4pt 0 0">{note}</p>' for note in notes if note)]) + "\n"


def _row(cells: Sequence[Cell], tag: str) -> str:
    return f"<tr>{''.join(_cell(cell, tag, at == 0) for at, cell in enumerate(cells))}</tr>\n"


def _cell(cell: Cell, tag: str, is_name: bool) -> str:
    """Some word processors read only `bgcolor`, and some only the style."""
    colour, place = cell.colour or "#FFFFFF", "left" if is_name else "right;white-space:nowrap"
    look = f"{FONT};color:#000000;background-color:{colour};border:1px solid #999999;padding:2pt 4pt;text-align:{place}"
    return f'<{tag} bgcolor="{colour}" style="{look}">{html.escape(cell.text)}</{tag}>'
