"""Compiled programs, shared within a process and kept between processes."""

from spmframe.compiling.sharing import compiling

__all__ = ["compiling"]
