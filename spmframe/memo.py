"""Not working the same thing out twice in a row."""

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

T = TypeVar("T")
# What is kept for a larger array would cost more in memory than it saves in time.
MOST_NUMBERS = 250_000


class Remembering(Generic[T]):
    """A pure function of one array, which keeps its last result. Its callers must not change that.

    A sampler checks its draws before it stops, and the verdict then asks the same of the same draws.
    """

    def __init__(self, function: Callable[[np.ndarray], T]) -> None:
        self._function = function
        self._last: tuple[np.ndarray, T] | None = None

    def __call__(self, array: np.ndarray) -> T:
        if (last := self._last) and np.array_equal(last[0], array):
            return last[1]
        result = self._function(array)
        self._last = (array.copy(), result) if array.size <= MOST_NUMBERS else None
        return result

    def forget(self) -> None:
        self._last = None
