"""Executables on disk. An entry that is missing, damaged or unwritable only costs a compilation."""

import hashlib
import os
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

from spmframe.files import write_bytes
from spmframe.numerics import jax

MAX_BYTES = 256 * 2**20
CHECKSUM_BYTES = 32


def folder() -> Path | None:
    """`SPMFRAME_CACHE`, or the user's cache folder. Setting the variable to `off` turns the cache off."""
    chosen = os.environ.get("SPMFRAME_CACHE")
    if chosen == "off":
        return None
    return (Path(chosen) if chosen else platformdirs.user_cache_path("spmframe")) / "programs"


def fetch(key: str, build: Callable[[], Any]) -> Any:
    """The executable stored under `key`; failing that, one that is built now and stored."""
    place = folder()
    if place is None:
        return build()
    with suppress(Exception):
        return _read(place, key)
    executable = build()
    with suppress(Exception):
        _write(place, key, executable)
        _evict(place)
    return executable


def _read(place: Path, key: str) -> Any:
    from jax.experimental.serialize_executable import deserialize_and_load

    entry = place / key
    # An entry is native code, in JAX's pickled wrapping: load only what this user wrote.
    if hasattr(os, "getuid") and entry.stat().st_uid != os.getuid():
        raise PermissionError(entry)
    content = entry.read_bytes()
    checksum, payload = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
    if checksum != _checksum(key, payload):
        raise ValueError(f"{entry} is damaged")
    with suppress(OSError):
        entry.touch()
    code, inputs, outputs = pickle.loads(zlib.decompress(payload))
    return deserialize_and_load(code, inputs, outputs, execution_devices=jax.devices()[:1])


def _write(place: Path, key: str, executable: Any) -> None:
    from jax.experimental.serialize_executable import serialize

    place.mkdir(mode=0o700, parents=True, exist_ok=True)
    payload = zlib.compress(pickle.dumps(serialize(executable)), 1)
    write_bytes(place / key, _checksum(key, payload) + payload)


def _checksum(key: str, payload: bytes) -> bytes:
    return hashlib.sha256(key.encode() + payload).digest()


def _evict(place: Path) -> None:
    """Keep the most recently used entries that fit in MAX_BYTES."""
    entries = []
    for entry in place.iterdir():
        with suppress(FileNotFoundError):
            status = entry.stat()
            entries.append((status.st_mtime_ns, status.st_size, entry))
    total = 0
    for _, size, entry in sorted(entries, reverse=True):
        total += size
        if total > MAX_BYTES:
            entry.unlink(missing_ok=True)
