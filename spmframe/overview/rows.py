"""A stock's row of the table, as plain values that JSON can hold."""

from __future__ import annotations

import traceback
from typing import Any, TypeAlias

from spmframe import advice
from spmframe.advice.status import recent_catch
from spmframe.diagnostics.acceptance import FAILED as CHECK_FAILED
from spmframe.diagnostics.estimates import with_intervals
from spmframe.errors import InputError, is_out_of_memory
from spmframe.model.specification.problem import CATCH_ONLY
from spmframe.report import Findings, wording
from spmframe.report.checklist import checklist
from spmframe.results import support
from spmframe.results.printing import now

Row: TypeAlias = dict[str, Any]

CONVERGED, NOT_CONVERGED, FAILED, NOT_RUN = "converged", "not converged", "failed", "not run"
ESTIMATED = ("B_Bmsy", "H_Hmsy", "MSY")
ENDS = ("", "_lower", "_upper")
# The doubts that a converged fit can leave, the gravest first, with the words that mark them.
DOUBTS = {
    "unexplained": "model does not explain it",
    "status_from_priors": "status from priors",
    "size_from_priors": "size from priors",
}
COLUMNS = {
    "result": "str",
    **dict.fromkeys(DOUBTS, "boolean"),
    "year": "float",
    **{name + end: "float" for name in ESTIMATED for end in ENDS},
    **dict.fromkeys(("interval", "p_overfished", "p_overfishing", "p_green"), "float"),
    **dict.fromkeys(("recent_catch", "ices_advice", "largest_catch", "green_probability"), "float"),
    "green_year": "Int64",
    **dict.fromkeys(("advice_period", "units", "harvest_label", "failed_diagnostics", "cautions"), "str"),
    **dict.fromkeys(("reason", "source", "report"), "str"),
}
LESS_AT_ONCE = "Run it again with fewer workers, or more memory."


def row_of(found: Findings) -> Row:
    """The numbers are those of the stock's own report."""
    fit, plan = found.basis, found.assessment.plan
    failed = [check.check for check in checklist(found) if check.result == CHECK_FAILED]
    estimates = with_intervals(fit, ESTIMATED, plan.interval)
    return {
        "result": CONVERGED if found.converged else NOT_CONVERGED,
        **_doubts(found, failed),
        "year": float(now(fit)),
        **{name + end: float(x) for name in ESTIMATED for end, x in zip(ENDS, estimates.loc[name], strict=True)},
        "interval": plan.interval,
        "p_overfished": fit.p_overfished,
        "p_overfishing": fit.p_overfishing,
        "p_green": float(advice.kobe(fit)["green"].iloc[-1]),
        "recent_catch": recent_catch(fit, found.recent_years),
        "ices_advice": found.ices_advice,
        "largest_catch": found.largest_catch,
        "green_probability": plan.green_probability,
        "green_year": found.green_year,
        "advice_period": found.advice_period,
        "units": fit.stock.attrs.get("units", ""),
        "harvest_label": fit.model.harvest_label,
        "failed_diagnostics": "; ".join(failed),
        "cautions": " ".join(dict.fromkeys([*wording.cautions(found), *fit.warnings])),
    }


def _doubts(found: Findings, failed: list[str]) -> dict[str, bool]:
    fit, information = found.basis, found.information
    catch_only = any(CATCH_ONLY in each for each in fit.warnings)
    size = None if information is None else support.size_left(information)
    uninformed = size[1] > support.UNINFORMED if size else "Information on stock size" in failed
    return {
        "unexplained": bool(support.unexplained(fit)),
        "status_from_priors": catch_only or support.status_is_priors(information),
        "size_from_priors": catch_only or bool(uninformed),
    }


def failure(reason: str) -> Row:
    return {"result": FAILED, "reason": reason}


def reason_for(error: BaseException) -> str:
    """An error that is not the input's says where it came from, for whoever must mend it."""
    if is_out_of_memory(error):
        return f"The memory ran out. {LESS_AT_ONCE}"
    if isinstance(error, InputError):
        return str(error)
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} (in {place.name}, line {place.lineno})"


def marks(row: Any) -> list[str]:
    """Why a row of the table is not to be taken as it stands, the gravest first."""
    if row["result"] != CONVERGED:
        return [row["result"]]
    return [words for name, words in DOUBTS.items() if row[name]]


def caution(row: Any) -> str:
    return ", ".join(marks(row)).replace("status from priors, size", "status and size")
