"""How much the reader takes. Each limit is well above what an assessment needs."""

from spmframe.errors import InputError

MAX_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_ROWS = 250_000
MAX_COLUMNS = 2_000
MAX_CELLS = 3_000_000
MAX_YEARS = 1_000
MAX_INDICES = 200


def check_limit(place: str, count: int, limit: int, things: str, advice: str = "Keep only this stock's data.") -> None:
    if count > limit:
        raise InputError(f"{place} has more than {limit:,} {things}, which is the limit. {advice}")


def check_shape(place: str, rows: int, columns: int) -> None:
    check_limit(place, rows, MAX_ROWS, "rows")
    check_limit(place, columns, MAX_COLUMNS, "columns")
    check_limit(place, rows * columns, MAX_CELLS, "cells")
