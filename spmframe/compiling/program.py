"""A JAX function that is traced and compiled at most once."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from typing import Any

from spmframe.compiling import cache
from spmframe.compiling.identity import UNSHARED, code_identity, core_is_as_imported, digest, environment
from spmframe.numerics import in_64_bits, jax

COMPILER_OPTIONS = {
    # Sums here are short, and rewriting them as trees of sums only adds loops.
    "xla_disable_hlo_passes": "tree_reduction_rewriter",
    "xla_llvm_disable_expensive_passes": True,
    # That library allocates at every gradient of a large stock, and a thread's heap then grows by gigabytes.
    "xla_cpu_experimental_ynn_fusion_type": "",
}
KEPT_IN_MEMORY = 96

_executables: OrderedDict[Hashable, Future[Any]] = OrderedDict()
_lock = threading.Lock()
_clock = threading.local()


class Program:
    """`function(subject, *arrays)`, compiled for each shape of the arrays on first use.

    `identity` must change whenever `subject` would compute something else. Programs with one function and identity
    share their executables, within the process and through the cache. With no identity nothing is shared.
    """

    def __init__(self, function: Callable[..., Any], subject: Any, identity: str | None) -> None:
        self._function = partial(function, subject)
        code = code_identity(function)
        self._identity = None if identity is None or code is None else (code, identity)
        self._own: dict[Any, Any] = {}

    def __call__(self, *arrays: Any) -> Any:
        return self.load(*arrays)(*jax.tree.leaves(arrays))

    def load(self, *arrays: Any) -> Any:
        """The executable for arrays like these, which takes their leaves."""
        leaves, tree = jax.tree.flatten(arrays)
        signature = (tree, tuple((leaf.shape, leaf.dtype) for leaf in leaves))
        if signature not in self._own:
            with compiling():
                build = partial(self._compile, tree, leaves)
                executable = build() if self._identity is None else _share((self._identity, signature), build)
                self._own[signature] = partial(_run, executable)
        return self._own[signature]

    @in_64_bits()
    def _compile(self, tree: Any, leaves: list[Any]) -> Any:
        flat = jax.jit(lambda *values: self._function(*jax.tree.unflatten(tree, values)))
        lowered = flat.lower(*leaves)
        try:
            return lowered.compile(COMPILER_OPTIONS)
        except jax.errors.JaxRuntimeError as error:
            # The options are XLA's own, and any release may rename them. They bear on speed and memory alone.
            if not any(name in str(error) for name in COMPILER_OPTIONS):
                raise
            return lowered.compile()


def _run(executable: Any, *leaves: Any) -> Any:
    # Entering a context takes as long as a gradient does.
    if jax.config.jax_enable_x64:
        return executable(*leaves)
    with in_64_bits():
        return executable(*leaves)


def _share(key: Hashable, build: Callable[[], Any]) -> Any:
    """From memory, from the cache, or newly built. A thread that asks during a build waits for it."""
    with _lock:
        first = key not in _executables
        future = _executables.setdefault(key, Future())
        _executables.move_to_end(key)
        if len(_executables) > KEPT_IN_MEMORY:
            _executables.popitem(last=False)
    if first:
        try:
            with in_64_bits():
                stored = core_is_as_imported() and UNSHARED not in repr(key)
                future.set_result(cache.fetch(digest(key, environment()), build) if stored else build())
        except BaseException as error:
            with _lock:
                _executables.pop(key, None)
            future.set_exception(error)
    return future.result()


@contextmanager
def compiling() -> Iterator[None]:
    """Count the block's time as compiling and not as sampling."""
    before, start = compile_seconds(), time.perf_counter()
    try:
        yield
    finally:
        _clock.seconds = before + time.perf_counter() - start


def compile_seconds() -> float:
    """How long this thread has spent tracing, compiling and loading programs."""
    return getattr(_clock, "seconds", 0.0)
