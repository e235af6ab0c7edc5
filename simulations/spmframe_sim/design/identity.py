"""What makes two studies the same, and the seeds that follow from a replicate's identity."""

from __future__ import annotations

import ast
import hashlib
import inspect
import json
import sys
import textwrap
from collections.abc import Iterator, Mapping
from functools import partial
from types import CodeType
from typing import Any

import numpy as np
import xarray as xr

import spmframe
from spmframe import Fit, InputError
from spmframe.schema import Spec

# These can change between runs in one folder, as no replicate's numbers depend on them.
FREE_KEYS = ("title", "description", "replicates", "metrics", "management.objectives")
OF_A_LOOP = ("management", "procedures")
# What a study had before there was an option for it, where that is not simply off or empty.
UNSTATED = {"time": "annual"}
# Versions whose replicates may stand beside this one's.
RESUMABLE = ("0.1.0",)
NOT_A_PLUGINS = {"spmframe", "spmframe_sim", *sys.stdlib_module_names}
EXPANDED = ("like", "factors")


def derive_seed(*identity: int | str) -> int:
    """63 bits of a hash, so that no seed depends on the order of the work or on what else is in the study."""
    return int.from_bytes(hashlib.sha256(json.dumps(identity).encode()).digest()[:8]) >> 1


def describe(study: Spec) -> dict[str, Any]:
    """The study as JSON values, every default written out, with a checksum in place of each stock and fit."""
    # One that is no closed loop has none of its keys, and so stays readable by earlier versions.
    kept = {key: value for key, value in _plain(study).items() if value or key not in OF_A_LOOP}
    return kept | {"spmframe_version": spmframe.__version__}


def differences(old: Mapping[str, Any], new: Mapping[str, Any], path: str = "") -> Iterator[str]:
    """Each change that would alter a replicate, in words."""
    for key in {**old, **new}:
        before, after, place = old.get(key), new.get(key), f"{path}{key}"
        before = UNSTATED.get(key) if key not in old and path.endswith(".model.") else before
        before = after if place == "spmframe_version" and before in RESUMABLE else before
        # An option that a stored study does not know of was off, or empty.
        if place in FREE_KEYS or before == after or (before is None and (after is False or after in ([], {}))):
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
    if callable(value):
        return _function(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if not isinstance(value, str | int | float | None):
        raise InputError(f"A study is plain data, and cannot hold {value!r}. Use numbers, text, lists and tables.")
    return value


def _function(function: Any) -> str:
    """Its name, and a checksum of its own code and the plain values bound to it. What it calls is not seen."""
    bound = [function.args, function.keywords] if isinstance(function, partial) else []
    function = function.func if isinstance(function, partial) else function
    owner = function if inspect.isroutine(function) else type(function)
    code = getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)
    cells = [cell.cell_contents for cell in getattr(function, "__closure__", None) or ()]
    named = [getattr(function, "__globals__", {}).get(name) for name in getattr(code, "co_names", ())]
    # A list or a table outside it may be its log, which changes as it runs.
    constants = [each for each in (*cells, *named) if isinstance(each, str | int | float)]
    defaults = [getattr(function, key, None) for key in ("__defaults__", "__kwdefaults__", "__dict__")]
    text = json.dumps([code, bound, constants, defaults], default=_of_code, skipkeys=True)
    return f"the function {owner.__qualname__} with checksum {hashlib.sha256(text.encode()).hexdigest()[:16]}"


def class_checksum(component: object) -> list[float]:
    """Of a plugin's class and its bases, as the numbers of a fingerprint; empty for a built-in one.

    What it calls is not seen. Source is the same on every version of Python, but a notebook's class may have none.
    """
    own = [each for each in type(component).__mro__ if each.__module__.partition(".")[0] not in NOT_A_PLUGINS]
    return list(hashlib.sha256(" ".join(map(_class_text, own)).encode()).digest()[:8]) if own else []


def _class_text(component: type) -> str:
    try:
        return ast.unparse(ast.parse(textwrap.dedent(inspect.getsource(component))))
    except (OSError, TypeError, SyntaxError):
        methods = [each for each in vars(component).values() if inspect.isfunction(each)]
        return json.dumps([[each.__code__, each.__defaults__] for each in methods], default=_of_code, skipkeys=True)


def _of_code(value: Any) -> Any:
    """For JSON. Other objects count for nothing, as their text may hold an address."""
    if isinstance(value, CodeType):
        return [value.co_code.hex(), value.co_names, value.co_consts]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else None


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
