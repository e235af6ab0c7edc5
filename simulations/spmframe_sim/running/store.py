"""A study's folder: its description, and one line of JSON for each replicate, written as it arrives."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from spmframe.errors import InputError
from spmframe.files import write_text
from spmframe.model import changed_components
from spmframe_sim.design.identity import differences

FORMAT = "spmframe study"
FORMAT_VERSION = 1
Record = dict[str, Any]


class Store:
    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        self.header, self.log = self.folder / "study.json", self.folder / "replicates.jsonl"

    def description(self) -> dict[str, Any]:
        """The study, as it was last run."""
        try:
            header = json.loads(self.header.read_bytes())
        except OSError:
            raise InputError(f"There is no {self.header}. Give the folder that `spmframe simulate` wrote.") from None
        except ValueError:
            header = None
        if not isinstance(header, dict) or header.get("format") != FORMAT or "study" not in header:
            raise InputError(f"{self.header} is damaged, or spmframe did not write it. Use another folder.")
        if (version := header.get("format_version")) != FORMAT_VERSION:
            raise InputError(
                f"{self.header} has format version {version}, and this spmframe reads {FORMAT_VERSION}. Upgrade it."
            )
        return header["study"]

    def records(self) -> Iterator[Record]:
        """One at a time. A last line without its end is a write that was cut short, and is passed over."""
        if not self.log.is_file():
            return
        with self.log.open("rb") as lines:
            for number, line in enumerate(lines, start=1):
                if line.endswith(b"\n") and line.strip():
                    yield self._parsed(number, line)

    @contextmanager
    def writing(self, description: Mapping[str, Any], components: Mapping[str, Any]) -> Iterator[None]:
        """Hold the folder for one run of this study."""
        lock = FileLock(self.folder / ".lock")
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(f"A study is running in {self.folder}. Wait for it, or use another folder.") from None
        except OSError as error:
            raise InputError(f"Cannot write in {self.folder}: {error.strerror}. Choose another folder.") from None
        try:
            self._refuse_another_study(description)
            self._refuse_other_components(components)
            header = {"format": FORMAT, "format_version": FORMAT_VERSION, "study": description}
            header |= {"components": components} if components else {}
            write_text(self.header, json.dumps(header, indent=1) + "\n")
            self._drop_torn_line()
            yield
        finally:
            lock.release()

    def append(self, record: Record) -> None:
        try:
            with self.log.open("ab") as log:
                log.write(json.dumps(record, separators=(",", ":"), allow_nan=False).encode() + b"\n")
        except OSError as error:
            raise InputError(
                f"Cannot write {self.log}: {error.strerror}. Earlier replicates are kept: free some space to resume."
            ) from None

    def _parsed(self, number: int, line: bytes) -> Record:
        try:
            record = json.loads(line)
        except ValueError:
            record = None
        if not isinstance(record, dict) or not {"scenario", "replicate", "estimators"} <= record.keys():
            raise InputError(f"{self.log}, line {number} is damaged. Delete that line, and run the study again.")
        return record

    def _refuse_another_study(self, description: Mapping[str, Any]) -> None:
        if not (self.log.is_file() and self.log.stat().st_size):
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
        if self.log.is_file() and self.log.stat().st_size:
            for place, before in json.loads(self.header.read_bytes()).get("components", {}).items():
                for name in changed_components(before, now.get(place, {})):
                    raise InputError(
                        f"{self.folder} holds results from other code: the {name} of {place} has changed. "
                        "Undo that, or use a new folder."
                    )

    def _drop_torn_line(self) -> None:
        if self.log.is_file():
            with self.log.open("rb+") as log:
                log.truncate(sum(len(line) for line in log if line.endswith(b"\n")))
