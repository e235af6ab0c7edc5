"""Writing files so that a failure never damages what was there."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spmframe.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["csv_text", "write_text"]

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
        raise InputError(
            f"Cannot write {final}: {error.strerror or error}. Any earlier file is unchanged. "
            "Free some space, or choose another place."
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_bytes(path: str | os.PathLike[str], content: bytes | memoryview) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    write_bytes(path, text.encode())


def csv_text(table: "pd.DataFrame") -> str:
    """The table's columns as CSV, with an apostrophe before text that a spreadsheet would run as a formula."""
    return table.map(_as_text).rename(columns=_as_text).to_csv(index=False, lineterminator="\n")


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell
