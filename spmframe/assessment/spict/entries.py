"""The entries of an input list, and which of them have been used."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any, NoReturn

from spmframe.data import Stock
from spmframe.data.notices import listed, shown
from spmframe.errors import InputError
from spmframe.model.specification.continuous.parameters import is_seasonal

TABLES = ("priors", "ini", "phases")


class Entries:
    """By the names that R gives them, such as `priors$logn`. Each is a list, as every vector in R is."""

    def __init__(self, settings: Mapping[str, Any], stock: Stock) -> None:
        self._values = dict(_flattened(settings))
        self._taken: set[str] = set()
        records = stock.records
        names = {kind: list(dict.fromkeys(rows)) for kind, rows in records["series"].groupby(records["kind"])}
        self.indices = {name: _place(name, at) for at, name in enumerate(names.get("index", []))}
        self.efforts: list[str] = names.get("effort", [])
        self.is_seasonal = is_seasonal(stock)

    def take(self, key: str) -> list[Any]:
        """Empty if it is absent."""
        self._taken.add(key)
        return self._values.get(key, [])

    def numbers(self, key: str, sizes: tuple[int, ...] = ()) -> list[float]:
        return self.checked(key, self.take(key), sizes) if key in self._values else []

    def checked(self, key: str, values: Any, sizes: tuple[int, ...] = ()) -> list[float]:
        is_vector = isinstance(values, list) and all(isinstance(x, int | float) and math.isfinite(x) for x in values)
        if not is_vector or (sizes and len(values) not in sizes):
            count = " or ".join(map(str, sizes)) or "only"
            self.refuse(key, f"it must hold {count} finite {'number' if sizes == (1,) else 'numbers'}")
        return [float(each) for each in values]

    def by_index(self, key: str, values: list[Any], places: Mapping[str, int]) -> dict[str, Any]:
        """One value stands for all."""
        if len(values) > 1 and max(places.values(), default=0) >= len(values):
            self.refuse(key, "it must have one entry for each index, or one for all")
        return {name: values[min(at, len(values) - 1)] for name, at in places.items()} if values else {}

    def groups(self, key: str) -> dict[str, int]:
        """The place of each index's parameter, which a map such as `mapsdi` lets them share."""
        numbers = self.by_index(key, self.numbers(key), self.indices)
        if any(each < 1 or each % 1 for each in numbers.values()):
            self.refuse(key, "it must number the groups from 1")
        return {name: int(each) - 1 for name, each in numbers.items()} or self.indices

    def under(self, table: str) -> list[str]:
        return [key.partition("$")[2] for key in self._values if key.startswith(f"{table}$")]

    def unused(self) -> list[str]:
        return [key for key in self._values if key not in self._taken]

    def refuse(self, key: str, reason: str) -> NoReturn:
        raise InputError(
            f"{key} is {_shown(self._values[key])}, but {reason}. Mend or remove it in R, and save the list again."
        )


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"({listed(map(_shown, value), 6)})"
    return "NA" if value is None or value != value else shown(value) if isinstance(value, str) else str(value)


def _flattened(settings: Mapping[str, Any]) -> Iterator[tuple[str, list[Any]]]:
    for key, value in settings.items():
        members = {f"{key}${k}": x for k, x in value.items()} if key in TABLES and isinstance(value, dict) else None
        for name, each in (members or {key: value}).items():
            if each:
                yield name, list(each.values()) if isinstance(each, dict) else each


def _place(name: str, otherwise: int) -> int:
    """Its place in obsI, from which others may have been left out."""
    numbered = re.fullmatch(r"obsI(\d+)", name)
    return int(numbered[1]) - 1 if numbered else otherwise
