"""A study's folder: its description, and one line of JSON for each replicate, written as it arrives."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from spmframe.errors import InputError
from spmframe.files import check_own_report, locked, write_text
from spmframe.model import changed_components
from spmframe_sim.design.identity import differences

FORMAT = "spmframe study"
# The format's versions. The second is that of a closed loop, whose records are of procedures.
OF_ESTIMATORS, OF_PROCEDURES = 1, 2
Record = dict[str, Any]


def _version(description: Mapping[str, Any]) -> int:
    return OF_PROCEDURES if "management" in description else OF_ESTIMATORS


class Log:
    """A file with one line of JSON for each record. Each has all the keys of one of the `forms`."""

    def __init__(self, file: Path, *forms: set[str]) -> None:
        self.file, self._forms = file, forms

    @property
    def is_empty(self) -> bool:
        return not (self.file.is_file() and self.file.stat().st_size)

    def records(self) -> Iterator[Record]:
        """One at a time. A last line without its end is a write that was cut short, and is passed over."""
        if self.is_empty:
            return
        with self.file.open("rb") as lines:
            for number, line in enumerate(lines, start=1):
                if line.endswith(b"\n") and line.strip():
                    yield self._parsed(number, line)

    def append(self, record: Record) -> None:
        try:
            with self.file.open("ab") as log:
                log.write(json.dumps(record, separators=(",", ":"), allow_nan=False).encode() + b"\n")
        except OSError as error:
            raise InputError(
                f"Cannot write {self.file}: {error.strerror}. Earlier replicates are kept: free some space to resume."
            ) from None

    def drop_torn_line(self) -> None:
        if not self.is_empty:
            with self.file.open("rb+") as log:
                log.truncate(sum(len(line) for line in log if line.endswith(b"\n")))

    def _parsed(self, number: int, line: bytes) -> Record:
        try:
            record = json.loads(line)
        except ValueError:
            record = None
        if not isinstance(record, dict) or not any(form <= record.keys() for form in self._forms):
            raise InputError(f"{self.file}, line {number} is damaged. Delete that line, and run the study again.")
        return record


class Store:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        if not isinstance(folder, str | os.PathLike):
            raise InputError(f"Expected the path of a study's folder, and got a {type(folder).__name__}.")
        self.folder, world = Path(folder), {"scenario", "replicate"}
        self.header = self.folder / "study.json"
        self.log = Log(self.folder / "replicates.jsonl", world | {"estimators"}, world | {"procedures"})
        self.tuning = Log(
            self.folder / "tuning.jsonl", world | {"procedure", "value", "metrics"}, {"procedure", "tuned"}
        )
        self.records, self.append = self.log.records, self.log.append

    def tuned(self) -> dict[str, Record]:
        """By procedure, the outcome of each search that has ended."""
        return {each["procedure"]: each["tuned"] for each in self.tuning.records() if "tuned" in each}

    def description(self) -> dict[str, Any]:
        """The study, as it was last run."""
        return self._header()["study"]

    def factors(self) -> dict[str, Any]:
        """Under that key; or nothing, in a folder from before they were stored."""
        return {key: each for key, each in self._header().items() if key == "factors"}

    def notices(self) -> list[str]:
        return self._header().get("notices", [])

    def _header(self) -> dict[str, Any]:
        try:
            header = json.loads(self.header.read_bytes())
        except OSError:
            raise InputError(f"There is no {self.header}. Give the folder that `spmframe simulate` wrote.") from None
        except ValueError:
            header = None
        if not isinstance(header, dict) or header.get("format") != FORMAT or not isinstance(header.get("study"), dict):
            raise InputError(f"{self.header} is damaged, or spmframe did not write it. Use another folder.")
        if (version := header.get("format_version")) != (known := _version(header["study"])):
            raise InputError(
                f"{self.header} has format version {version}, and this spmframe reads {known} for such a study. "
                "Upgrade it."
            )
        return header

    @contextmanager
    def writing(
        self,
        description: Mapping[str, Any],
        factors: Mapping[str, Any],
        components: Mapping[str, Any],
        notices: Sequence[str],
    ) -> Iterator[None]:
        """Hold the folder for one run of this study."""
        check_own_report(self.folder, "a study")
        with locked(self.folder, "A study"):
            self._refuse_another_study(description)
            self._refuse_other_components(components)
            header = {
                "format": FORMAT,
                "format_version": _version(description),
                "study": description,
                "factors": factors,
            }
            header |= {key: each for key, each in (("components", components), ("notices", notices)) if each}
            write_text(self.header, json.dumps(header, indent=1) + "\n")
            self.log.drop_torn_line()
            self.tuning.drop_torn_line()
            yield

    def _refuse_another_study(self, description: Mapping[str, Any]) -> None:
        if self.log.is_empty and self.tuning.is_empty:
            if self.header.exists():
                self.description()
            return
        if changes := list(differences(self.description(), description)):
            more = f"; and {len(changes) - 5} more" if len(changes) > 5 else ""
            raise InputError(
                f"{self.folder} holds the results of another study: {'; '.join(changes[:5])}{more}. "
                "Undo that, or use a new folder."
            )

    def _refuse_other_components(self, now: Mapping[str, Any]) -> None:
        if not (self.log.is_empty and self.tuning.is_empty):
            for place, before in self._header().get("components", {}).items():
                for name in changed_components(before, now.get(place, {})):
                    raise InputError(
                        f"{self.folder} holds results from other code: the {name} of {place} has changed. "
                        "Undo that, or use a new folder."
                    )
