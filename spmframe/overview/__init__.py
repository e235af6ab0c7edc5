"""Many stocks: each assessed on a worker, and one table, one Kobe plot and one page of them all."""

from spmframe.overview.assessing import assess_many
from spmframe.overview.result import Overview

__all__ = ["Overview", "assess_many"]
