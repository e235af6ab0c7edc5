"""The files of a report in its folder."""

import csv
import re
from pathlib import Path

from spmframe.files import check_own_report, check_replaceable

CONTENTS = "contents.csv"
WORKBOOK = "commission.xlsx"
OWN_FILE = re.compile(r"tables/\w+\.csv|figures/\w+\.(png|pdf|svg)|average\.nc")


def earlier_files(folder: Path) -> list[str]:
    """The tables, figures and average that the folder's report lists as its own."""
    listing = folder / CONTENTS
    rows = csv.reader(listing.read_text("utf-8", "replace").splitlines()) if listing.is_file() else ()
    return [row[0] for row in rows if row and OWN_FILE.fullmatch(row[0])]


def check_folder(folder: Path) -> None:
    """Before any fit: that a report can be written here, and whatever it may replace can be replaced."""
    check_own_report(folder, "an assessment")
    there = [file.relative_to(folder).as_posix() for file in folder.glob("*/*")]
    possible = ["report.html", "fit.nc", "average.nc", CONTENTS, WORKBOOK, "tables/checklist.csv", "figures/kobe.png"]
    check_replaceable(folder, [*possible, *filter(OWN_FILE.fullmatch, there)])
