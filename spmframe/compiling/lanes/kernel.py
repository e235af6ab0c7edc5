"""Native code for rows in lanes: making it with LLVM, and calling it. Running one needs no JAX."""

import ctypes
import math
import sys
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from spmframe.compiling.lanes.code import LANES
from spmframe.compiling.lanes.elementary import FROM_C
from spmframe.compiling.trees import unflatten

ENTRY = "rows_in_lanes"
SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4, ctypes.c_int64)


@dataclass(frozen=True)
class Kernel:
    """`scratch` counts the doubles of its working memory. `outputs` has the shape and type of one row's results."""

    machine_code: bytes
    scratch: int
    form: Hashable
    outputs: tuple[tuple[tuple[int, ...], np.dtype], ...]

    def __call__(self, shared: np.ndarray, rows: Sequence[np.ndarray]) -> Any:
        """`shared` has the shared arrays end to end, as doubles. Any number of threads may call at once."""
        count = len(rows[0])
        inputs = np.ascontiguousarray(rows[0], float) if len(rows) == 1 else np.concatenate(rows, None, dtype=float)
        out, scratch = np.empty(count * self._width), np.empty(self.scratch + LANES)
        if count:
            aligned = -(-scratch.ctypes.data // (8 * LANES)) * 8 * LANES
            self._loaded[0](shared.ctypes.data, inputs.ctypes.data, out.ctypes.data, aligned, count)
        results, start = [], 0
        for shape, dtype in self.outputs:
            results.append(np.ndarray((count, *shape), float, out, start).astype(dtype, copy=False))
            start += 8 * results[-1].size
        return unflatten(self.form, iter(results))

    def __reduce__(self) -> tuple[Any, ...]:
        return Kernel, (self.machine_code, self.scratch, self.form, self.outputs)

    def load(self) -> "Kernel":
        self._loaded  # noqa: B018
        return self

    @cached_property
    def _width(self) -> int:
        return sum(math.prod(shape) for shape, _ in self.outputs)

    @cached_property
    def _loaded(self) -> tuple[Callable[..., None], object]:
        """The function, and the engine that owns its memory."""
        llvm = _llvm()
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
        engine.add_object_file(llvm.ObjectFileRef.from_data(self.machine_code))
        engine.finalize_object()
        return SIGNATURE(engine.get_function_address(ENTRY)), engine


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
