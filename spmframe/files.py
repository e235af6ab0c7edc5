"""Writing files so that a failure never damages what was there."""

from __future__ import annotations

import os
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spmframe.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["check_own_report", "csv_text", "locked", "together", "write_bytes", "write_text"]

# The file that tells each kind of run's folder.
REPORTS = {"an assessment": "contents.csv", "a study": "study.json", "many stocks": ".spmframe-stocks"}
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A scratch path that replaces `path` only once the block has written it whole."""
    final = Path(path)
    scratch = final.parent / f".{uuid.uuid4().hex}.partial{final.suffix}"
    try:
        final.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(final)
    except OSError as error:
        raise _cannot_write(final, error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_bytes(path: str | os.PathLike[str], content: bytes | memoryview) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """In UTF-8. Excel reads a CSV file as that only after a byte-order mark, so one that needs it gets it."""
    is_csv = Path(path).suffix.lower() == ".csv"
    write_bytes(path, text.encode("utf-8-sig" if is_csv and not text.isascii() else "utf-8"))


def check_replaceable(folder: Path, names: Iterable[str]) -> None:
    """Refuse a folder in which any of these files could not be written, before any work depends on it."""
    place = folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
        files = [folder / name for name in names]
        for place in {folder, *(file.parent for file in files if file.parent.exists())}:
            tempfile.TemporaryFile(dir=place).close()
        for place in (file for file in files if file.exists()):
            # On Windows this fails for a file that Excel has open.
            place.open("rb+" if os.name == "nt" or place.is_dir() else "rb").close()
    except OSError as error:
        raise _cannot_write(place, error) from None


@contextmanager
def together(folder: str | os.PathLike[str], outdated: Iterable[str] = ()) -> Iterator[Path]:
    """A scratch folder whose files all go into `folder` when the block ends, or none of them does.

    The `outdated` files are removed with that, unless they are written again.
    """
    final = Path(folder)
    check_replaceable(final, ())
    with tempfile.TemporaryDirectory(".partial", ".", final, ignore_cleanup_errors=True) as scratch:
        new, old = Path(scratch, "new"), Path(scratch, "old")
        new.mkdir()
        yield new
        written = sorted(file.relative_to(new).as_posix() for file in new.rglob("*") if file.is_file())
        earlier = [name for name in dict.fromkeys([*written, *outdated]) if (final / name).exists()]
        check_replaceable(final, [*written, *earlier])
        _move_all([(final / name, old / name) for name in earlier] + [(new / name, final / name) for name in written])


def check_own_report(folder: str | os.PathLike[str], own: str) -> None:
    """Every kind of run writes a report.html, and none may replace another kind's. `own` is a key of REPORTS."""
    found = [kind for kind, mark in REPORTS.items() if Path(folder, mark).exists()]
    if found and own not in found and Path(folder, "report.html").exists():
        raise InputError(f"{folder} holds {found[0]}, whose report.html would be replaced. Use another folder.")


@contextmanager
def locked(folder: Path, holder: str) -> Iterator[None]:
    """Keep other runs out of a folder, and tell them who is in it. The system frees it however this run ends."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"{holder} is running in {folder}. Wait for it, or use another folder.") from None
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror}. Choose another folder.") from None
    try:
        yield
    finally:
        lock.release()


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Every earlier file leaves before the first new one arrives, so that not even a crash can mix the two."""
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            done.append((source, source.replace(target)))
    except BaseException as error:
        for source, target in reversed(done):
            target.replace(source)
        if isinstance(error, OSError):
            raise _cannot_write(Path(error.filename or moves[0][0]), error) from error
        raise


def _cannot_write(path: Path, error: OSError) -> InputError:
    if isinstance(error, FileExistsError | NotADirectoryError):
        for file in (each for each in (path, *path.parents) if each.is_file()):
            return InputError(f"Cannot write {path}: {file} is a file, and a folder is needed. Choose another name.")
    if isinstance(error, IsADirectoryError):
        return InputError(f"Cannot write {path}: it is a folder. Give the name of a file, or move that folder away.")
    return InputError(
        f"Cannot write {path}: {error.strerror or error}. Any earlier results are unchanged. "
        "Close it if it is open, free some space, or choose another place."
    )


def csv_text(table: pd.DataFrame) -> str:
    """The table's columns as CSV, with an apostrophe before text that a spreadsheet would run as a formula."""
    return table.map(_as_text).rename(columns=_as_text).to_csv(index=False, lineterminator="\n")


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell
