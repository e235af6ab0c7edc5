"""A JAX function that is traced, and compiled by XLA, at most once."""

import pickle
from collections.abc import Callable
from functools import partial
from typing import Any

from spmframe.compiling import cache
from spmframe.compiling.identity import code_identity
from spmframe.compiling.sharing import compiling, shared
from spmframe.numerics import JAX_CAME_FIRST, in_64_bits, jax

COMPILER_OPTIONS = {
    # Sums here are short, and rewriting them as trees of sums only adds loops.
    "xla_disable_hlo_passes": "tree_reduction_rewriter",
    "xla_llvm_disable_expensive_passes": True,
    # That library allocates at every gradient of a large stock, and a thread's heap then grows by gigabytes.
    "xla_cpu_experimental_ynn_fusion_type": "",
}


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
                key = self._identity, signature, JAX_CAME_FIRST, jax.devices()[0].device_kind
                executable = build() if self._identity is None else shared(key, build, EXECUTABLES)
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


def _pack(executable: Any) -> bytes:
    from jax.experimental.serialize_executable import serialize

    return pickle.dumps(serialize(executable))


def _unpack(content: bytes) -> Any:
    from jax.experimental.serialize_executable import deserialize_and_load

    code, inputs, outputs = pickle.loads(content)
    return deserialize_and_load(code, inputs, outputs, execution_devices=jax.devices()[:1])


EXECUTABLES = cache.Form(_pack, _unpack)
