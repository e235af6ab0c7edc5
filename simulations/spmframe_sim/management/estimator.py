"""An estimator: a model with a back end, any other method, or a choice or an average over other estimators."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from spmframe import InputError, Model, Sampler
from spmframe.registry import find, instantiate
from spmframe.schema import Spec
from spmframe_sim.grid import Buildable
from spmframe_sim.management.methods import Method

Count = Annotated[int, Field(strict=True, ge=1)]
Members = Annotated[list[str], Field(min_length=2)]
FIT_KEYS = ("model", "sampler", "sampler_options", "min_ess")


class HindcastOptions(Spec):
    """The indices are cut at each of `cuts` years before the assessment, and all the later values predicted."""

    cuts: Annotated[list[Count], Field(min_length=1)] = Field(default_factory=lambda: [5])
    score: Literal["sum_of_squares", "crps", "log_score"] = "sum_of_squares"


class Estimator(Buildable):
    """A `model` and its `sampler`; a `method`; or a choice or an average that reuses the fits of others."""

    model: Model = Field(default_factory=Model)
    """A Model, or a table of its options."""
    sampler: str = "numpyro"
    """Any back end."""
    sampler_options: dict[str, Any] = Field(default_factory=dict)
    """The keywords of the back end's constructor."""
    min_ess: Count = 400
    """The effective sample size that counts as converged."""

    method: Any = None
    """In place of a model: a function from a Stock to estimates or draws, or the name of a registered Method."""
    method_options: dict[str, Any] = Field(default_factory=dict)
    """The method's keywords."""

    choose: Members | None = None
    """Estimators of which the best is taken, `by` `evidence`, `loo`, `aic` or `hindcast`."""
    average: Members | None = None
    """Estimators whose mixture is taken, weighted `by` `evidence`, `stacking`, `aic` or `equal`."""
    by: Literal["evidence", "loo", "aic", "hindcast", "stacking", "equal"] | None = None
    """The criterion of a choice or an average."""
    hindcast: HindcastOptions = Field(default_factory=HindcastOptions)
    """For a choice by hindcast: `cuts`, the years back from the assessment to each cut (`[5]`); and `score`, which is
    `sum_of_squares`, `crps` or `log_score`."""

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Estimator:
        given = self.model_fields_set
        if self.method is None and self.method_options:
            raise InputError("method_options has no effect without a method. Add one, or remove them.")
        for key in sorted(given - {"method", "method_options", "like", "factors"}) if self.method is not None else ():
            raise InputError(f"{key} has no effect here, as a method takes the model's place. Remove it, or method.")
        if self.choose and self.average:
            raise InputError("choose and average make two estimators. Give each a table of its own.")
        if bool(self.members) != (self.by is not None):
            raise InputError('choose or average, and a criterion such as by = "evidence", go together. Give both.')
        for key in given & set(FIT_KEYS) if self.members else ():
            raise InputError(f"{key} has no effect here, as the members' own fits are used. Move it to the members.")
        if len(set(self.members)) < len(self.members):
            raise InputError(f"the members {self.members} have a name twice. List each once.")
        if "hindcast" in given and self.by != "hindcast":
            raise InputError('hindcast has no effect without by = "hindcast". Remove it.')
        if self.by in (("equal", "stacking") if self.choose else ("loo", "hindcast")):
            raise InputError(f'by = "{self.by}" serves only to {"average" if self.choose else "choose"}. Use another.')
        return self

    @property
    def members(self) -> list[str]:
        return self.choose or self.average or []

    @property
    def has_model(self) -> bool:
        return self.method is None and not self.members

    def made_method(self) -> Method:
        self.check_whole()
        if isinstance(self.method, str):
            return instantiate(find("method", self.method), self.method_options)
        if isinstance(self.method, type | Method):
            raise InputError(f"method is {self.method!r}. Register the class, and give its name.")
        return instantiate(find("method", "function"), {"function": self.method, **self.method_options})

    def back_end(self) -> Sampler:
        self.check_whole()
        sampler = instantiate(find("sampler", self.sampler), self.sampler_options)
        sampler.check_installed()
        return sampler
