"""One decision: from what is known to next year's quota."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from spmframe import Fit, InputError
from spmframe.display import Shown
from spmframe.errors import is_out_of_memory
from spmframe_sim.management.assessing import described
from spmframe_sim.management.known import Estimate, Known
from spmframe_sim.management.procedure import NoAnswer, Procedure, QuotaRule, as_quota

Assess = Callable[[str, Known], tuple[Estimate, Fit | None]]


class Decision(NamedTuple):
    """What the rule was handed, and the quota after the limits. `failure` says why the last one was kept, if it was."""

    known: Known
    quota: float
    failure: str | None = None


class Decisions(Shown, list[Decision]):
    """A list of one replicate's decisions, which shows itself as a table."""

    def _finding(self) -> Iterator[str | pd.DataFrame]:
        table = pd.DataFrame([_row(each) for each in self], pd.Index([each.known.year for each in self], name="year"))
        yield "Each decision's quota, after the limits. Any estimates are medians, for the start of its year."
        yield table
        yield from (f"In {each.known.year} the last quota was kept: {each.failure}" for each in self if each.failure)


def _row(decision: Decision) -> dict[str, float]:
    known = decision.known
    seen = {name: np.median(getattr(known.estimate, name)) for name in ("B_Bmsy", "MSY") if known.estimate is not None}
    return {"data_up_to": known.years[-1], **seen, "last_quota": known.last_quota, "quota": decision.quota}


class Manager(NamedTuple):
    """A procedure with its name and its rule."""

    name: str
    procedure: Procedure
    rule: QuotaRule

    def decide(self, known: Known, assess: Assess) -> Decision:
        last = known.last_quota
        try:
            if self.procedure.estimator is not None and known.estimate is None:
                estimate, fit = assess(self.procedure.estimator, known)
                known = dataclasses.replace(known, estimate=estimate, fit=fit)
            return Decision(known, self.procedure.limited(as_quota(self.rule.quota(known)), last))
        except NoAnswer as reason:
            return Decision(known, last, str(reason) or "The rule gave no answer.")
        except Exception as error:
            if is_out_of_memory(error):
                raise
            raise InputError(f"The procedure '{self.name}', for the year {known.year}: {described(error)}") from error
