"""Native code for rows in lanes: making it with LLVM, and calling it. Running one needs no JAX."""

import ctypes
import math
import sys
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from spmframe.compiling.lanes.code import LANES
from spmframe.compiling.lanes.elementary import FROM_C
from spmframe.compiling.trees import unflatten

ENTRY = "rows_in_lanes"
SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4, ctypes.c_int64)


class Output(NamedTuple):
    """One row's result. A `common` one is the same for every row, and is returned as a view that cannot be changed."""

    shape: tuple[int, ...]
    dtype: np.dtype
    common: bool


@dataclass(frozen=True)
class Kernel:
    """`scratch` counts the doubles of its working memory."""

    machine_code: bytes
    scratch: int
    form: Hashable
    outputs: tuple[Output, ...]

    def __call__(self, shared: np.ndarray, rows: Sequence[np.ndarray]) -> Any:
        """`shared` has the shared arrays end to end, as doubles. Any number of threads may call at once."""
        count = len(rows[0])
        inputs = np.ascontiguousarray(rows[0], float) if len(rows) == 1 else np.concatenate(rows, None, dtype=float)
        out, scratch = np.empty(self._widths[True] + count * self._widths[False]), np.empty(self.scratch + LANES)
        if count:
            aligned = -(-_address(scratch) // (8 * LANES)) * 8 * LANES
            self._loaded[0](_address(shared), _address(inputs), _address(out), aligned, count)
        results, start = [], 0
        for shape, dtype, common in self.outputs:
            array = np.ndarray((min(count, 1) if common else count, *shape), float, out, start)
            start += array.nbytes
            array = array.astype(dtype, copy=False)
            results.append(np.broadcast_to(array, (count, *shape)) if common else array)
        return unflatten(self.form, iter(results))

    def __reduce__(self) -> tuple[Any, ...]:
        return Kernel, (self.machine_code, self.scratch, self.form, self.outputs)

    def load(self) -> "Kernel":
        self._loaded  # noqa: B018
        return self

    @cached_property
    def _widths(self) -> list[int]:
        """The numbers in the results that are a row's own, and in those that are common."""
        return [
            sum(math.prod(each.shape) for each in self.outputs if each.common == common) for common in (False, True)
        ]

    @cached_property
    def _loaded(self) -> tuple[Callable[..., None], object]:
        """The function, and the engine that owns its memory."""
        llvm = _llvm()
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
        engine.add_object_file(llvm.ObjectFileRef.from_data(self.machine_code))
        engine.finalize_object()
        return SIGNATURE(engine.get_function_address(ENTRY)), engine


def _address(array: np.ndarray) -> int:
    """The first way takes a third of the time, but needs some memory that can be written."""
    if array.flags.writeable and array.size:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))
    return array.ctypes.data


def machine_code(text: str) -> bytes:
    """The text is already in the order that it should run in, so a few quick passes do as well as all of them."""
    llvm, machine = _llvm(), _machine()
    module = llvm.parse_assembly(text, llvm.create_context())
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_instruction_combine_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    return machine.emit_object(module)


def _machine() -> Any:
    """A new one each time, since an engine takes its own with it."""
    llvm = _llvm()
    features = llvm.get_host_cpu_features().flatten()
    return llvm.Target.from_default_triple().create_target_machine(llvm.get_host_cpu_name(), features, 1, jit=True)


@cache
def _llvm() -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    for name in FROM_C.values():
        binding.add_symbol(name, ctypes.cast(getattr(library, name), ctypes.c_void_p).value)
    return binding
