"""The years that a Variation's options name."""

from collections.abc import Iterable

from spmframe.errors import InputError, whole_number


def sorted_years(years: Iterable[int]) -> list[int]:
    if isinstance(years, str) or not isinstance(years, Iterable):
        raise InputError(f"got {years!r}, but it must be a list of years, such as [1990].")
    return sorted({whole_number("A year", year, 0) for year in years})


def check_years(years: Iterable[int], low: int, high: int) -> None:
    for year in (year for year in years if not low <= year <= high):
        raise InputError(f"{year} is outside the stock's years. Choose from {low} to {high}.")
