"""What the report's sections have in common."""

from typing import Any

from spmframe.report.blocks import Blocks, Table
from spmframe.report.findings import Findings


def tables(found: Findings, place: Any = "open", **captions: str) -> Blocks:
    return (
        Table(name, caption, found.tables[name], place) for name, caption in captions.items() if name in found.tables
    )


def reasons(found: Findings, *titles: str) -> Blocks:
    return (f"{title}: not done. {found.skipped[title]}" for title in titles if title in found.skipped)


def width(found: Findings) -> str:
    return f"{100 * found.assessment.plan.interval:g}%"
