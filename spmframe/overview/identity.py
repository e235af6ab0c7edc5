"""A checksum of all that a stock's result depends on: its data, its settings and the code that they call on."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from spmframe.assessment import Assessment
from spmframe.overview.code import Code
from spmframe.registry import catalogue

LIBRARIES = ("arviz-stats", "jax", "jaxlib", "llvmlite", "numpy", "numpyro", "scipy")


class Identities:
    """For one run, in which each package's source is read once."""

    def __init__(self) -> None:
        self._code = Code()
        self._common = self._code.of_module("spmframe"), [metadata.version(name) for name in LIBRARIES]

    def of(self, assessment: Assessment) -> str:
        settings = [
            assessment.model.model_dump(mode="json"),
            assessment.fit_options.model_dump(),
            assessment.plan.model_dump(),
            # Catches that are stated give other scenarios than the same catches by default.
            sorted(assessment.plan.model_fields_set),
            {name: each.model_dump(mode="json") for name, each in assessment.alternatives.items()},
        ]
        words = set(_words(settings))
        used = {key: entry for key, entry in catalogue().items() if key[1] in words}
        components = [(key, self._code.of_component(used[key])) for key in sorted(used)]
        parts = [self._common, assessment.stock.to_dict(), settings, named_files(assessment), components]
        return checksum(json.dumps(parts, default=_plain).encode())


def named_files(assessment: Assessment) -> dict[str, str]:
    """The checksums of the files that are read only once the assessment runs."""
    return {path: file_checksum(Path(path)) for path in assessment.plan.sensitivity.catch.values()}


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def file_checksum(file: Path) -> str:
    """Empty if it cannot be read."""
    try:
        return checksum(file.expanduser().read_bytes())
    except OSError:
        return ""


def _words(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _words(each)


def _plain(value: Any) -> object:
    """The repr of a long array or Series leaves out its middle."""
    if hasattr(value, "to_dict"):
        return repr(value.to_dict())
    return value.tolist() if hasattr(value, "tolist") else repr(value)
