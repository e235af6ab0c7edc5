"""A management procedure: a rule for the quota, the estimator that informs it, and the limits that hold it."""

from __future__ import annotations

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from numbers import Real
from typing import Annotated, Any, ClassVar

from pydantic import Field, model_validator

from spmframe import InputError
from spmframe.advice import ices_rule
from spmframe.errors import suggest
from spmframe.interfaces import Component
from spmframe.registry import find, instantiate
from spmframe.schema import Spec
from spmframe_sim.grid import Buildable, Table
from spmframe_sim.management.estimator import Count
from spmframe_sim.management.known import Known

TRUTH = "truth"
Number = Annotated[float, Field(strict=True)]
Amount = Annotated[float, Field(strict=True, ge=0)]
Spread = Annotated[float, Field(strict=True, ge=0, le=5)]
Lag = Annotated[int, Field(strict=True, ge=0)]


class NoAnswer(Exception):
    """A rule raises this, with its reason, to keep the last quota. The decision counts as failed."""


class QuotaRule(Component, ABC):
    """How a quota follows from what is known. Its constructor takes a procedure's options, and refuses bad ones.

    One object serves all replicates, so it must remember nothing. `uses_estimator` is True if the procedure must name
    an estimator, False if it must not, and None if it may.
    """

    kind = "procedure"
    uses_estimator: ClassVar[bool | None] = None

    @abstractmethod
    def quota(self, known: Known) -> float:
        """Before the procedure's limits: a number, 0 or more."""


class FunctionRule(QuotaRule):
    """A plain function of what is `Known`, and of any options."""

    name = "function"

    def __init__(self, function: Callable[..., float], /, **options: Any) -> None:
        try:
            inspect.signature(function).bind(None, **options)
        except TypeError as error:
            raise InputError(
                f"the function must take what is known and {list(options) or 'no option'}: {error}."
            ) from None
        self.function, self.options = function, options

    def quota(self, known: Known) -> float:
        return self.function(known, **self.options)


class Tuning(Spec):
    """Find the value of `option`, `between` two, at which `metric` just meets its `objective`.

    The objective is by default that of [management]. The search has `replicates` of its own in each of `scenarios`,
    which are by default all, and takes the metric's mean over them.
    """

    option: str
    between: Annotated[list[Number], Field(min_length=2, max_length=2)]
    metric: str = "p_green"
    objective: Number | None = None
    replicates: Annotated[int, Field(strict=True, ge=2, le=1_000_000)] = 200
    scenarios: Annotated[list[str], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _check_range(self) -> Tuning:
        if not self.between[0] < self.between[1]:
            raise InputError(f"between is {self.between}. Give [low, high], with low below high.")
        return self


class Procedure(Buildable):
    """How quotas are set. Any keyword that is not below is an option of the rule's own."""

    rule: Any = None
    """A rule's name, or a Python function of what is Known."""
    options: dict[str, Any] = Field(default_factory=dict)
    """The rule's options, which may also be given as keywords."""
    estimator: str | None = None
    """The name of one of the study's, which is refitted at each decision; or `truth`."""

    max_increase: Amount | None = None
    """The largest rise at a decision, as a share of the last quota."""
    max_decrease: Annotated[float, Field(strict=True, ge=0, le=1)] | None = None
    """The largest fall at a decision, as a share of the last quota."""
    max_quota: Amount | None = None
    """The largest quota."""

    interval: Count | None = None
    """In place of the management's."""
    lag: Lag | None = None
    """In place of the management's."""
    overrun: Amount | None = None
    """In place of the management's."""
    implementation_sd: Spread | None = None
    """In place of the management's."""

    tune: Tuning | None = None
    """A search for the value of one `option`, `between` two, at which a `metric` just meets its `objective`."""

    def __init__(self, /, **given: Any) -> None:
        own = {key: given.pop(key) for key in list(given) if key not in type(self).model_fields}
        if not isinstance(options := given.pop("options", {}), dict):
            raise InputError(f"options is {options!r}. Write each of the rule's options as a key of its own.")
        super().__init__(**given, **({"options": options | own} if options or own else {}))

    def as_table(self) -> Table:
        table = super().as_table()
        return table.pop("options", {}) | table

    def with_value(self, value: float) -> Procedure:
        """With this for the option that is being tuned."""
        assert self.tune is not None
        return Procedure(**self.as_table() | {self.tune.option: value, "tune": None})

    def made_rule(self) -> QuotaRule:
        self.check_whole()
        rule = self._rule()
        if rule.uses_estimator and self.estimator is None:
            raise InputError(f"the rule '{rule.name}' needs an estimator. Name one of the study's, or \"{TRUTH}\".")
        if rule.uses_estimator is False and self.estimator is not None:
            raise InputError(f"the rule '{rule.name}' uses no estimator. Remove estimator.")
        return rule

    def limited(self, quota: float, last: float) -> float:
        """A last quota of 0 is exempt from `max_increase`, or a closed fishery would never reopen."""
        if self.max_increase is not None and last > 0:
            quota = min(quota, (1 + self.max_increase) * last)
        if self.max_decrease is not None:
            quota = max(quota, (1 - self.max_decrease) * last)
        return quota if self.max_quota is None else min(quota, self.max_quota)

    def _rule(self) -> QuotaRule:
        if isinstance(self.rule, type | QuotaRule):
            raise InputError(f"rule is {self.rule!r}. Register the class, and give its name.")
        if type(self.rule).__module__.startswith("spmframe.advice") or self.rule is ices_rule:
            raise InputError(
                'rule is one for projections. In a closed loop, name it and give its options: rule="ramp", target=0.8.'
            )
        if callable(self.rule):
            return FunctionRule(self.rule, **self.options)
        if not isinstance(self.rule, str):
            raise InputError(f'rule is {self.rule!r}. Name one, such as rule = "ramp", or in Python give a function.')
        component = find("procedure", self.rule)
        accepted = inspect.signature(component).parameters
        if not any(each.kind is each.VAR_KEYWORD for each in accepted.values()):
            for key in (key for key in self.options if key not in accepted):
                keys = {*accepted, *type(self).model_fields} - {"options"}
                raise InputError(f"the rule '{self.rule}' takes no '{key}'. {suggest(key, keys)}")
            for key in (
                key for key, each in accepted.items() if each.default is each.empty and key not in self.options
            ):
                raise InputError(f"the rule '{self.rule}' needs the key '{key}'.")
        return instantiate(component, self.options)


def as_quota(returned: Any) -> float:
    number = returned.item() if getattr(returned, "size", None) == 1 and hasattr(returned, "item") else returned
    if isinstance(number, bool) or not isinstance(number, float | Real) or not 0 <= float(number) < math.inf:
        raise InputError(
            f"its rule returned {returned!r:.80}. A quota is one finite number, 0 or more; to keep the last, "
            "raise NoAnswer."
        )
    return float(number)
