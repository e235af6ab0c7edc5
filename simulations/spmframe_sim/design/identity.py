"""What makes two studies the same, and the seeds that follow from a replicate's identity."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

import spmframe
from spmframe import Fit, InputError
from spmframe.schema import Spec

# These can change between runs in one folder, as no replicate's numbers depend on them.
FREE_KEYS = ("title", "description", "replicates")
EXPANDED = ("like", "factors")


def derive_seed(*identity: int | str) -> int:
    """63 bits of a hash, so that no seed depends on the order of the work or on what else is in the study."""
    return int.from_bytes(hashlib.sha256(json.dumps(identity).encode()).digest()[:8]) >> 1


def describe(study: Spec) -> dict[str, Any]:
    """The study as JSON values, every default written out, with a checksum in place of each stock and fit."""
    return _plain(study) | {"spmframe_version": spmframe.__version__}


def differences(old: Mapping[str, Any], new: Mapping[str, Any], path: str = "") -> Iterator[str]:
    """Each change that would alter a replicate, in words."""
    for key in {**old, **new}:
        before, after, place = old.get(key), new.get(key), f"{path}{key}"
        # A switch that a stored study does not know of was off.
        if place in FREE_KEYS or before == after or (before is None and after is False):
            continue
        if isinstance(before, Mapping) and isinstance(after, Mapping):
            yield from differences(before, after, f"{place}.")
        elif before is None or after is None:
            yield f"{place} was {'added' if before is None else 'removed'}"
        else:
            yield f"{place} was {json.dumps(before)} and is now {json.dumps(after)}"


def _plain(value: Any) -> Any:
    if isinstance(value, Fit):
        return f"a fit with checksum {_checksum(value.stock, value.posterior)}"
    if isinstance(value, xr.Dataset):
        return f"a stock with checksum {_checksum(value)}"
    if isinstance(value, Spec):
        return {key: _plain(getattr(value, key)) for key in type(value).model_fields if key not in EXPANDED}
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if not isinstance(value, str | int | float | None):
        raise InputError(f"A study is plain data, and cannot hold {value!r}. Use numbers, text, lists and tables.")
    return value


def _checksum(*datasets: xr.Dataset) -> str:
    digest = hashlib.sha256()
    for data in datasets:
        for name in sorted(map(str, data.variables)):
            values = data[name].values
            numeric = values.dtype.kind in "fiub"
            # NaN has many bit patterns, and a file need not keep the one that was written.
            content = (
                np.nan_to_num(values.astype(float), nan=-1e300).tobytes() if numeric else str(values.tolist()).encode()
            )
            digest.update(name.encode() + content)
    return digest.hexdigest()[:16]
