"""Arrays in nested tuples, lists and dicts, taken apart and put together without importing JAX."""

from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np


def flatten(tree: Any) -> tuple[list[Any], Hashable]:
    """The leaves, in JAX's order, and the form from which `unflatten` makes the tree again."""
    leaves: list[Any] = []
    return leaves, _form(tree, leaves)


def _form(part: Any, leaves: list[Any]) -> Hashable:
    if type(part) is not np.ndarray:
        if isinstance(part, (tuple, list)):
            return type(part), (), tuple([_form(each, leaves) for each in part])
        if isinstance(part, dict):
            keys = tuple(sorted(part))
            return dict, keys, tuple([_form(part[key], leaves) for key in keys])
        if part is None:
            return None
    leaves.append(part)
    return ...


def unflatten(form: Any, leaves: Iterator[Any]) -> Any:
    if form is ...:
        return next(leaves)
    if form is None:
        return None
    kind, keys, forms = form
    parts = [unflatten(each, leaves) for each in forms]
    if kind is dict:
        return dict(zip(keys, parts, strict=True))
    return kind(*parts) if hasattr(kind, "_fields") else kind(parts)


def mapped(function: Callable[..., Any], *trees: Any) -> Any:
    """`function` of the leaves that stand in the same place of each tree."""
    flat = [flatten(tree) for tree in trees]
    return unflatten(flat[0][1], map(function, *(leaves for leaves, _ in flat)))
