"""Checksums of code, which are the same in every process and change whenever the code does.

Nothing is run, so a component that would end its process can be described in safety.
"""

from __future__ import annotations

import ast
import dis
import hashlib
import inspect
import io
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from spmframe import numerics
from spmframe.registry.discovery import SCRIPT, Entry

SOURCE_FILES = (".py", ".jinja", ".css", ".so", ".pyd")
# What Python itself puts in a class, and may differ between two processes that made it alike.
BOOKKEEPING = {"__dict__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl", "__dataclass_fields__"}
BOOKKEEPING |= {"__dataclass_params__", "__annotations__", "__annotations_cache__", "__annotate_func__"}


class Code:
    def __init__(self) -> None:
        self._known: dict[object, str] = {}

    def of_component(self, entry: Entry) -> str:
        """A plugin is its packages' source. A script's class is also its functions, and every value that they name."""
        if entry.component not in self._known:
            modules = [each.__module__ for each in entry.component.__mro__]
            parts = [self.of_module(each) for each in modules if not _is_standard(each)]
            described = _Describer(self.of_module).checksum(entry.component) if entry.source == SCRIPT else ""
            self._known[entry.component] = _checksum([*parts, described])
        return self._known[entry.component]

    def of_module(self, module: str) -> str:
        """The source of its whole package, and of the user's other packages that it imports."""
        package = module.partition(".")[0]
        if package not in self._known:
            files = (file for name in sorted(_reached(package)) for file in _source_files(name))
            self._known[package] = _checksum([hashlib.sha256(file.read_bytes()).hexdigest() for file in files])
        return self._known[package]


def _checksum(parts: list[str]) -> str:
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()


def _places(package: str) -> list[Path]:
    """Its folders or its file, even if it is yet to be imported. A script's other lines are no part of its classes."""
    try:
        spec = None if package == "__main__" else find_spec(package)
    except (ImportError, ValueError):
        return []
    return [Path(each) for each in spec.submodule_search_locations or [spec.origin or ""] if each] if spec else []


def _source_files(package: str) -> list[Path]:
    found = (each for place in _places(package) for each in ([place] if place.is_file() else sorted(place.rglob("*"))))
    return [each for each in found if each.suffix in SOURCE_FILES and each.is_file()]


def _reached(package: str) -> set[str]:
    # The core imports no plugin, and which of its modules are loaded varies.
    reached, waiting = {package}, [package] * (package not in ("spmframe", "__main__"))
    while waiting:
        for name in set(_imported_by(waiting.pop())) - reached:
            if not _is_library(name):
                reached.add(name)
                waiting.append(name)
    return reached


def _imported_by(package: str) -> Iterator[str]:
    """From its source, since a constant that was imported does not say where from."""
    for file in (file for file in _source_files(package) if file.suffix == ".py"):
        yield from _imports(file)


def _imports(file: Path) -> Iterator[str]:
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (each.name.partition(".")[0] for each in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]


def _is_standard(module: str) -> bool:
    return module.partition(".")[0] in sys.stdlib_module_names


def _is_library(module: str) -> bool:
    """Whether it is installed code, which changes only with its version."""
    package = module.partition(".")[0]
    if _is_standard(package) or package == "spmframe":
        return True
    return any({"site-packages", "dist-packages"} & set(place.parts) for place in _places(package))


class _Describer(pickle.Pickler):
    """A pickle in which the user's functions and classes stand by what they are, and libraries' by their names."""

    def __init__(self, of_module: Callable[[str], str]) -> None:
        self._written, self._of_module = io.BytesIO(), of_module
        self._seen: dict[object, int] = {}
        super().__init__(self._written)

    def checksum(self, component: type) -> str:
        try:
            self.dump(component)
        except Exception:  # What cannot be described matches nothing, so its results are never reused.
            return uuid.uuid4().hex
        return hashlib.sha256(self._written.getvalue()).hexdigest()

    def persistent_id(self, thing: Any) -> Any:
        if thing is numerics.jax or thing is numerics.jnp:
            return b"jax" if thing is numerics.jax else b"jnp"
        if isinstance(thing, ModuleType):
            return self._module(thing)
        if isinstance(thing, type | FunctionType):
            return self._definition(thing)
        if isinstance(thing, CodeType):
            return thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames, thing.co_exceptiontable
        if isinstance(thing, set | frozenset):
            return [sorted(thing, key=repr)]
        if isinstance(thing, property):
            return [thing.fget]
        if isinstance(thing, staticmethod | classmethod):
            return [type(thing).__name__, thing.__func__]
        return None

    def _module(self, module: ModuleType) -> Any:
        if _is_library(module.__name__):
            return module.__name__, str(getattr(sys.modules[module.__name__.partition(".")[0]], "__version__", ""))
        return module.__name__, self._of_module(module.__name__)

    def _definition(self, thing: Any) -> Any:
        home = sys.modules.get(str(thing.__module__))
        is_named = home is not None and getattr(home, thing.__qualname__.partition(".")[0], None) is not None
        if home and _is_library(home.__name__) and is_named and "<locals>" not in thing.__qualname__:
            return home, thing.__qualname__
        if thing in self._seen:
            return [self._seen[thing]]
        self._seen[thing] = len(self._seen)
        if isinstance(thing, type):
            return home, thing.__bases__, [each for each in vars(thing).items() if each[0] not in BOOKKEEPING]
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        steps = [step for code in _with_inner(thing.__code__) for step in dis.get_instructions(code)]
        names = dict.fromkeys(step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
        used = [(name, thing.__globals__[name]) for name in names if name in thing.__globals__]
        inner = [step.argval for step in steps if step.opname == "IMPORT_NAME"]
        imported = [self._of_module(name) for name in inner if name and not _is_library(name)]
        return home, thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, used, imported


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _with_inner(inner)
