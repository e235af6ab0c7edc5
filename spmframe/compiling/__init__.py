"""Compiled JAX programs, shared within a process and kept between processes."""

from spmframe.compiling.program import compiling

__all__ = ["compiling"]
