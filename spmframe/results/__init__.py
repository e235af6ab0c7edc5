"""The Fit: its draws, its summaries and its file."""

from spmframe.results.fit import Fit, load_fit

__all__ = ["Fit", "load_fit"]
