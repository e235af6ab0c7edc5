"""Independent tasks on other processes: on this machine, or on a Dask cluster."""

from spmframe.workers.jobs import Work
from spmframe.workers.running import Workers

__all__ = ["Work", "Workers"]
