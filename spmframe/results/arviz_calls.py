"""Every call to ArviZ. Only its array interface is used, which is the same on all supported versions."""

from typing import Any


def array_stats() -> Any:
    from arviz_stats.base import array_stats as statistics

    return statistics
