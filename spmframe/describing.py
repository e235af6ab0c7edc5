"""What `help` says of a table of options. The manual's tables are made from the same words."""

import inspect
import textwrap
import types
import typing
from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel

WIDTH = 100


class Option(NamedTuple):
    name: str
    kind: str
    default: Any
    meaning: str


def options_of(table: type[BaseModel]) -> Iterator[Option]:
    """An option's meaning is the docstring under its field."""
    for name, field in table.model_fields.items():
        default = inspect.Parameter.empty if field.is_required() else field.get_default(call_default_factory=True)
        yield Option(name, _kind(field.annotation), default, " ".join((field.description or "").split()))


def signature(table: type[BaseModel]) -> inspect.Signature:
    """Names and defaults. The types stand beside the meanings."""
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [inspect.Parameter(each.name, keyword, default=each.default) for each in options_of(table)]
    others = [inspect.Parameter("others", inspect.Parameter.VAR_KEYWORD)]
    return inspect.Signature(parameters + others * (table.model_config.get("extra") == "allow"))


def with_options(docstring: str | None, table: type[BaseModel]) -> str:
    """In NumPy's form, which editors lay out."""
    entries = [
        f"{each.name} : {each.kind}\n{textwrap.indent(textwrap.fill(each.meaning, WIDTH), '    ')}".rstrip()
        for each in options_of(table)
    ]
    return "\n".join([inspect.cleandoc(docstring or ""), "", "Parameters", "----------", *entries])


def _kind(annotation: Any) -> str:
    origin, parts = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        return _kind(parts[0])
    if origin is Literal:
        return " or ".join(map(repr, parts))
    if origin in (typing.Union, types.UnionType):
        return " or ".join(_kind(each) for each in parts if each is not type(None))
    if origin in (list, tuple) and parts and parts[0] is not Any:
        return f"list of {_kind(parts[0])}"
    return getattr(origin or annotation, "__name__", str(annotation))
