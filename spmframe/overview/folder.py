"""The folder of a run: each stock's report, with a record of what it was made from."""

from __future__ import annotations

import json
import re
import shutil
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from spmframe import files
from spmframe.errors import InputError
from spmframe.overview.identity import checksum, file_checksum
from spmframe.overview.job import Outcome
from spmframe.overview.rows import Row
from spmframe.report.folder import earlier_files

PAGE, TABLE, PLOT = "report.html", "status.csv", "kobe.png"
REPORTS, RECORD = "reports", "record.json"
# These two tell this folder, and its page, from those of anything else.
CLAIM, SIGNATURE = files.REPORTS["many stocks"], '<meta name="generator" content="spmframe, many stocks">'
LETTERS_KEPT = 40


def report_folder(name: str) -> str:
    """A name that every file system takes. The checksum tells apart names that would look alike there."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    stem = "-".join(re.findall(r"[a-z0-9_]+", plain))[:LETTERS_KEPT].strip("-") or "stock"
    return f"{REPORTS}/{stem}-{checksum(name.encode('utf-8', 'backslashreplace'))[:10]}"


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path

    @contextmanager
    def held(self) -> Iterator[None]:
        """For one run at a time."""
        self._refuse_other_files()
        files.check_replaceable(self.path, [PAGE, TABLE, PLOT, f"{REPORTS}/{PAGE}"])
        with files.locked(self.path, "Another assessment"):
            files.write_text(self.path / CLAIM, "This folder holds the results of many stocks.\n")
            # What a killed run was writing.
            for scratch in (each for place in ("", f"{REPORTS}/*/") for each in self.path.glob(f"{place}.*.partial")):
                shutil.rmtree(scratch, ignore_errors=True)
            yield

    def _refuse_other_files(self) -> None:
        others = [] if (self.path / CLAIM).exists() else [PAGE, TABLE, PLOT]
        page = self.path / PAGE
        if page.is_file() and SIGNATURE.encode() not in page.read_bytes():
            others = [PAGE]
        for name in (name for name in others if (self.path / name).exists()):
            raise InputError(
                f"{self.path / name} is not from a run of many stocks, and would be replaced. Use another folder."
            )

    def kept(self, name: str, identity: str) -> Row | None:
        """The stock's row, if its report is here, whole, and made from just this."""
        place = self.path / report_folder(name)
        try:
            record = json.loads((place / RECORD).read_bytes())
            is_same = record["stock"] == name and record["checksum"] == _seal(identity, record["row"])
            is_whole = is_same and all(file_checksum(place / file) == each for file, each in record["files"].items())
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return None
        return record["row"] if is_whole else None

    def keep(self, outcome: Outcome, identity: str) -> None:
        place = self.path / report_folder(outcome.name)
        record = {
            "stock": outcome.name,
            "checksum": _seal(identity, outcome.row),
            "row": outcome.row,
            "files": {name: checksum(content) for name, content in sorted(outcome.files.items())},
        }
        with files.together(place, earlier_files(place)) as scratch:
            for name, content in (outcome.files | {RECORD: json.dumps(record, indent=1).encode()}).items():
                files.write_bytes(scratch / name, content)


def _seal(identity: str, row: Row) -> str:
    """With the row in it, so that a number that was edited is not taken for a result."""
    return checksum(json.dumps([identity, row]).encode())
