"""Executables on disk. An entry that is missing, damaged or unwritable only costs a compilation."""

import hashlib
import os
import re
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs

from spmframe.errors import InputError
from spmframe.files import write_bytes

MAX_BYTES = 256 * 2**20
CHECKSUM_BYTES = 32
ENTRY_NAME = re.compile("[0-9a-f]{64}")


class Form(NamedTuple):
    """How a kind of executable becomes bytes, and comes back from them."""

    pack: Callable[[Any], bytes]
    unpack: Callable[[bytes], Any]


def folder() -> Path | None:
    """`SPMFRAME_CACHE`, or the user's cache folder. Setting the variable to `off` turns the cache off."""
    chosen = os.environ.get("SPMFRAME_CACHE")
    if chosen == "off":
        return None
    return (Path(chosen) if chosen else platformdirs.user_cache_path("spmframe")) / "programs"


def fetch(key: str, build: Callable[[], Any], form: Form) -> Any:
    """The executable stored under `key`; failing that, one that is built now and stored."""
    place = folder()
    if place is None:
        return build()
    try:
        return form.unpack(_read(place, key))
    except OSError:
        pass
    except MemoryError:
        raise
    except Exception as error:
        warnings.warn(f"A stored program could not be loaded, and is compiled again: {error!r}", stacklevel=2)
    executable = build()
    try:
        _write(place, key, form.pack(executable))
        _evict(place)
    except OSError:
        pass
    except Exception as error:  # JAX's serialising is experimental, and may change in any release.
        warnings.warn(f"Compiled programs cannot be kept, so every run compiles them again: {error!r}", stacklevel=2)
    return executable


def _read(place: Path, key: str) -> bytes:
    entry = place / key
    # An entry is native code, in a pickled wrapping: load only what this user wrote.
    if hasattr(os, "getuid") and entry.stat().st_uid != os.getuid():
        raise PermissionError(entry)
    payload = _payload(entry)
    with suppress(OSError):
        entry.touch()
    return zlib.decompress(payload)


def _payload(entry: Path) -> bytes:
    content = entry.read_bytes()
    checksum, payload = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
    if checksum != _checksum(entry.name, payload):
        raise OSError(f"{entry} is damaged")
    return payload


def _write(place: Path, key: str, content: bytes) -> None:
    place.mkdir(mode=0o700, parents=True, exist_ok=True)
    payload = zlib.compress(content, 1)
    with suppress(InputError):
        write_bytes(place / key, _checksum(key, payload) + payload)


def _checksum(key: str, payload: bytes) -> bytes:
    return hashlib.sha256(key.encode() + payload).digest()


def _evict(place: Path) -> None:
    """Keep the most recently used entries that fit in MAX_BYTES. Any other file in the folder is left alone."""
    entries = []
    for entry in (each for each in place.iterdir() if ENTRY_NAME.fullmatch(each.name)):
        with suppress(FileNotFoundError):
            status = entry.stat()
            entries.append((status.st_mtime_ns, status.st_size, entry))
    total = 0
    for _, size, entry in sorted(entries, reverse=True):
        total += size
        if total > MAX_BYTES and _is_entry(entry):
            entry.unlink(missing_ok=True)


def _is_entry(file: Path) -> bool:
    """Other programs name files by their digests too."""
    with suppress(OSError):
        _payload(file)
        return True
    return False
