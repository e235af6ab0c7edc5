"""The [management] table: when quotas are set, how well they are kept, and what they are meant to achieve."""

from __future__ import annotations

import re
from typing import Annotated

from pydantic import Field, field_validator

from spmframe import InputError
from spmframe.errors import suggest
from spmframe.schema import Spec, located
from spmframe_sim.management.estimator import Count
from spmframe_sim.management.procedure import Amount, Lag, Number, Procedure, Spread
from spmframe_sim.scoring.performance.measures import MEASURES

# Those of ICCAT for South Atlantic albacore.
OBJECTIVES = {"p_green": 0.6, "p_below_limit": 0.15}
OF_A_PROCEDURE = ("interval", "lag", "overrun", "implementation_sd")
SHARES = ("p_green", "p_red", "p_below_limit", "share_failed")


class Management(Spec):
    """When a closed loop sets its quotas, how well they are kept, and what they are meant to achieve."""

    years: Annotated[int, Field(strict=True, ge=1, le=500)]
    """The managed years, which follow each scenario's history."""
    interval: Count = 1
    """The years from one decision to the next."""
    lag: Lag = 0
    """The years by which the data are late."""
    overrun: Amount = 1.0
    """The mean catch over the quota."""
    implementation_sd: Spread = 0.0
    """The s in catch = quota · overrun · exp(s e − s² / 2), where e is standard normal. The catch is then cut to what
    is there."""
    limit: Annotated[float, Field(strict=True, gt=0)] = 0.4
    """The B / Bmsy of `p_below_limit`, as 0.4 or `"0.4 Bmsy"`."""
    objectives: dict[str, Number] = Field(default_factory=OBJECTIVES.copy)
    """The least or the most that is wanted of each metric. The defaults are South Atlantic albacore's. They may be
    changed in a finished folder, unless a tuning rests on them."""
    indices: list[str] | None = None
    """The indices that go on. By default, those that had not stopped."""

    @field_validator("limit", mode="before")
    @classmethod
    def _as_a_multiple(cls, limit: object) -> object:
        stated = re.fullmatch(r"\s*([0-9]*\.?[0-9]+)\s*Bmsy\s*", limit, re.I) if isinstance(limit, str) else None
        return float(stated[1]) if stated else limit

    @field_validator("objectives")
    @classmethod
    def _check_objectives(cls, objectives: dict[str, float]) -> dict[str, float]:
        for metric, objective in objectives.items():
            _check_objective(metric, objective)
        return objectives

    def of(self, procedure: Procedure) -> Management:
        """With whatever the procedure states in their place."""
        own = {key: getattr(procedure, key) for key in OF_A_PROCEDURE}
        return self.model_copy(update={key: value for key, value in own.items() if value is not None})

    def with_its_objective(self, procedure: Procedure) -> Procedure:
        """A tuning that states no objective takes the one here."""
        if (tune := procedure.tune) is None:
            return procedure
        objective = self.objectives.get(tune.metric) if tune.objective is None else tune.objective
        with located("tune"):
            _check_objective(tune.metric, objective or 0.0)
            if objective is None:
                raise InputError(f"nothing says what is wanted of {tune.metric}. Add tune.objective.")
        return procedure.model_copy(update={"tune": tune.model_copy(update={"objective": objective})})


def _check_objective(metric: str, objective: float) -> None:
    if metric not in MEASURES:
        raise InputError(f"there is no metric '{metric}'. {suggest(metric, MEASURES)}")
    if objective < 0 or (metric in SHARES and objective > 1):
        wanted = "a share from 0 to 1, such as 0.6" if metric in SHARES else "0 or more"
        raise InputError(f"the objective for {metric} is {objective:g}. Give {wanted}.")
