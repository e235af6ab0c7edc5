"""Compiled JAX programs, shared within a process and kept between processes."""

from spmframe.compiling.batches import in_batches, map_rows
from spmframe.compiling.program import Program, compile_seconds, compiling

__all__ = ["Program", "compile_seconds", "compiling", "in_batches", "map_rows"]
