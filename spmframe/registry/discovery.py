"""Loading plugins one by one, so that a broken one is reported and the rest still work."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import metadata
from typing import Any, TypeVar

import pluggy

from spmframe.errors import InputError, suggest
from spmframe.registry import hookspecs

ComponentClass = TypeVar("ComponentClass", bound=type)
SCRIPT = "register()"
# The names that no plugin or script may take: those of the first release, and those behind its options. Any other
# built-in gives way, so that adding one breaks no program that already has a component of that name.
KEPT = {
    "dynamics": "schaefer fox pella_tomlinson pella_tomlinson_p pella_tomlinson_z",
    "observation": "lognormal student_t",
    "prior": "beta gamma half_normal inverse_gamma life_history log_uniform lognormal normal uniform",
    "sampler": "numpyro pymc emcee sir mle",
    "operating_model": "production posterior age_structured",
    "method": "function",
    "process": "lognormal ar1 none",
    "variation": "regimes random_walk q_blocks q_drift catch_error unreported_catch",
}


@dataclass(frozen=True)
class Entry:
    """A component's class, and the plugin that gave it."""

    component: Any
    source: str


class Registry:
    """The components and commands of a set of entry points."""

    def __init__(self, entry_points: list[metadata.EntryPoint]) -> None:
        self.manager = pluggy.PluginManager("spmframe")
        self.manager.add_hookspecs(hookspecs)
        self.problems: list[str] = []
        self._entries: dict[tuple[str, str], Entry] | None = None
        # The project's own plugins go first, so that the rule on built-in names is the same for all others.
        for point in sorted(entry_points, key=lambda point: (_distribution(point) != "spmframe", _source(point))):
            self._load(point)

    def _load(self, point: metadata.EntryPoint) -> None:
        source = _source(point)
        try:
            self.manager.register(point.load(), source)
            self.manager.check_pending()
        except (Exception, SystemExit) as error:
            if self.manager.has_plugin(source):
                self.manager.unregister(name=source)
            self._report(source, error)

    def _report(self, source: str, error: BaseException) -> None:
        self.problems.append(f"The plugin {source} was not loaded: {type(error).__name__}: {error}")

    def offers(self, hook: str) -> Iterator[tuple[str, Any]]:
        """Each thing that a hook returns, with its plugin."""
        for implementation in getattr(self.manager.hook, hook).get_hookimpls():
            try:
                offered = list(implementation.function())
            except (Exception, SystemExit) as error:
                self._report(implementation.plugin_name, error)
            else:
                yield from ((implementation.plugin_name, each) for each in offered)

    @property
    def entries(self) -> dict[tuple[str, str], Entry]:
        if self._entries is None:
            found: dict[tuple[str, str], Entry] = {}
            for source, component in self.offers("spmframe_components"):
                try:
                    _add(found, Entry(component, source))
                except InputError as error:
                    self.problems.append(f"A component of the plugin {source} was left out: {error}")
            self._entries = found
        return self._entries


def _add(entries: dict[tuple[str, str], Entry], entry: Entry) -> None:
    component = entry.component
    if not inspect.isclass(component) or not hasattr(component, "kind"):
        raise InputError(
            f"{component!r} is not a subclass of Dynamics, Observation, Prior, Sampler or another interface."
        )
    if not isinstance(getattr(component, "name", None), str):
        raise InputError(f"{component.__name__} has no name. Give the class an attribute such as name = 'my_model'.")
    if missing := sorted(getattr(component, "__abstractmethods__", ())):
        raise InputError(f"{component.__name__} must define {' and '.join(missing)}.")
    key = (entry.component.kind, entry.component.name)
    gives_way = key in entries and _is_own(entries[key].source) and not is_kept(*key)
    if key in entries and not (gives_way or _is_run_again(entries[key], entry)):
        owner = entries[key].source if entries[key].source != SCRIPT else f"the class {entries[key].component.__name__}"
        raise InputError(f"The {key[0]} name '{key[1]}' is already taken by {owner}. Choose another.")
    entries[key] = entry


def is_kept(kind: str, name: str) -> bool:
    return name in KEPT.get(kind, "").split()


def _is_own(source: str) -> bool:
    return source.startswith("spmframe:")


def _is_run_again(old: Entry, new: Entry) -> bool:
    return old.source == new.source == SCRIPT and old.component.__name__ == new.component.__name__


def _distribution(point: metadata.EntryPoint) -> str:
    return point.dist.name if point.dist else "unknown"


def _source(point: metadata.EntryPoint) -> str:
    return f"{_distribution(point)}:{point.name}"


@cache
def _registry() -> Registry:
    return Registry(list(metadata.entry_points(group="spmframe")))


def register(component: ComponentClass) -> ComponentClass:
    """Make a class from a script or notebook available by its name. Use it as a decorator.

    A class replaces an earlier one that is called the same, so that a notebook's cell can be run twice.
    """
    _add(_registry().entries, Entry(component, SCRIPT))
    return component


def catalogue() -> Mapping[tuple[str, str], Entry]:
    """Every component, by kind and name."""
    return _registry().entries


def commands() -> list[tuple[str, Callable[..., None]]]:
    """Every plugin's commands, each with its plugin."""
    return list(_registry().offers("spmframe_commands"))


def problems() -> list[str]:
    """What went wrong with the plugins so far. The list is the registry's own."""
    return _registry().problems


def find(kind: str, name: str) -> Any:
    """The class of this kind with this name."""
    entries = catalogue()
    if (kind, name) not in entries:
        hint = suggest(name, [known for each, known in entries if each == kind])
        advice = "If it comes from a plugin, install that; `spmframe plugins` lists what is there."
        raise InputError(" ".join([f"There is no {kind} named '{name}'.", hint, advice, *problems()]))
    return entries[kind, name].component


@lru_cache(maxsize=256)
def _arguments(component: type, constructor: object) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(component).parameters


def declared_arguments(component: Any) -> Mapping[str, inspect.Parameter]:
    """Those of its constructor. Finding them takes longer than making most components does."""
    return _arguments(component, component.__init__)


def instantiate(component: Any, arguments: Mapping[str, Any]) -> Any:
    """`component(**arguments)`, with a wrong or missing argument put in the user's terms."""
    accepted = declared_arguments(component)
    if not any(each.kind is each.VAR_KEYWORD for each in accepted.values()):
        for key in arguments.keys() - accepted.keys():
            raise InputError(f"The {component.kind} '{component.name}' takes no '{key}'. {suggest(key, accepted)}")
    try:
        return component(**arguments)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"The {component.kind} '{component.name}' cannot take {dict(arguments)}: {error}") from None
