"""Specifications as plain data: reading TOML, and validation errors in the user's words."""

from __future__ import annotations

import codecs
import inspect
import json
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from spmframe import describing
from spmframe.errors import InputError, OutOfMemoryError, suggest

__all__ = ["Spec", "located", "read_toml"]


if TYPE_CHECKING:
    _Table = BaseModel
else:

    class _Plain(type(BaseModel)):
        def __call__(cls, /, *unnamed: Any, **options: Any) -> Any:
            if unnamed and list(inspect.signature(cls.__init__).parameters.values())[1].kind.name == "VAR_KEYWORD":
                raise InputError(f"{cls.__name__} takes each option by its name: help({cls.__name__}) lists them.")
            return super().__call__(*unnamed, **options)

        def __dir__(cls) -> list[str]:
            """Without pydantic's own members, which would add 500 lines to `help`."""
            own = {name for each in cls.__mro__[: cls.__mro__.index(_Table)] for name in vars(each)}
            return [name for name in own if not name.startswith(("_", "model_"))]

    class _Table(BaseModel, metaclass=_Plain):
        pass


class Spec(_Table):
    """An immutable table of options. An unknown key or a bad value raises InputError."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        if cls.model_fields:
            cls.__doc__, cls.__signature__ = describing.with_options(cls.__doc__, cls), describing.signature(cls)

    def __init__(self, /, **options: Any) -> None:
        try:
            super().__init__(**options)
        except ValidationError as error:
            raise InputError(_explain(error)) from None

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, options: Any) -> Any:
        for key in options if isinstance(options, Mapping) else ():
            if key not in cls.model_fields:
                raise InputError(f"Unknown key '{key}'. {cls._in_place_of(str(key))}")
        return options

    @classmethod
    def _in_place_of(cls, key: str) -> str:
        for name, field in cls.model_fields.items():
            if key in getattr(field.annotation, "model_fields", ()):
                return f"It belongs within {name}, as {name}.{key}."
        return suggest(key, cls.model_fields)


def _explain(error: ValidationError) -> str:
    """The first fault, with the key it belongs to."""
    faults = error.errors()
    fault = next((each for each in faults if each["type"] == "value_error"), faults[0])
    key = str(fault["loc"][0]) if fault["loc"] else ""
    if fault["type"] == "value_error":
        return f"{key}: {fault['ctx']['error']}" if key else str(fault["ctx"]["error"])
    if fault["type"] == "missing" and len(fault["loc"]) == 1:
        return f"The key '{key}' is needed."
    wanted = dict.fromkeys(each["msg"].removeprefix("Input ") for each in faults if each["loc"][:1] == fault["loc"][:1])
    return f"{key}: got {fault['input']!r}, but it {', or '.join(wanted)}.{_hint(fault)}"


def _hint(fault: Mapping[str, Any]) -> str:
    given, limits = fault["input"], fault.get("ctx", {})
    if limits.get("lt", limits.get("le")) == 1 and isinstance(given, int | float) and 1 < given <= 100:
        return f" For {given:g}%, write {given / 100:g}."
    if fault["type"] == "list_type" and isinstance(given, str | int | float):
        return f" Put it in brackets: [{json.dumps(given, ensure_ascii=False)}]."
    if fault["type"] == "string_type" and hasattr(given, "kind"):
        return " Put @spmframe.register above the component's class, and give its name."
    return ""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` (a file, a table, a key) in front of any InputError raised in the block."""
    try:
        yield
    except InputError as error:
        raise (OutOfMemoryError if isinstance(error, MemoryError) else InputError)(f"{place}: {error}") from None


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file, also as Windows editors save it: with a byte-order mark, in UTF-16, or with any line end."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: the text is not UTF-8. Save the file as UTF-8.") from None
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text needs straight quotes, numbers a decimal point, "
            "and paths forward slashes."
        ) from None
