"""An input list's options. One that would make it another model than ours is refused."""

from typing import Any

from spmframe.assessment.spict.entries import Entries
from spmframe.model.specification.continuous.grid import STEPS_PER_YEAR

_ROBUST = "SPiCT's mixture of errors is not here"
_STUDENT = f'{_ROBUST}; observation = "student_t" is the nearest'
_CONSTANT = "productivity is constant in continuous time"
_ADVICE = "the forecast is at unchanged F; spmframe.project gives others"
_SPLINE = "the only season here is SPiCT's default spline, of four quarters"
# Each one's default, and why it can have no other value.
ONLY_DEFAULTS: dict[str, tuple[Any, str]] = {
    "robflagc": (0, _ROBUST),
    "robflagi": (0, _STUDENT),
    "robflage": (0, _STUDENT),
    "timevaryinggrowth": (0, _CONSTANT),
    "logmcovariate": (0, _CONSTANT),
    "stabilise": (1, "the stabilising priors are always on; each can be widened under [priors]"),
    "eulertype": ("hard", "the grid is always even"),
    "start.in.first.data.point": (1, "the grid always begins at the first observation"),
    "efforttype": (1, "effort is always taken to be in proportion to F"),
    "effortmodel": ("RW", "F is always a random walk"),
    "ffac": (1, _ADVICE),
    "fcon": (0, _ADVICE),
}
OF_THE_SEASON = {"seasontype": (1, _SPLINE), "splineorder": (3, _SPLINE)}


def model_options(entries: Entries) -> dict[str, Any]:
    """Those that differ from SPiCT's defaults."""
    _refuse_other_models(entries)
    found = {
        "steps_per_year": _steps_per_year(entries),
        "reference_points": _reference_points(entries),
        "advice_interval": entries.numbers("maninterval", (2,)),
        "variance_groups": _shared(entries.groups("mapsdi")),
        "q_groups": _shared(entries.groups("mapq")),
    }
    return {key: value for key, value in found.items() if value}


def has_season(entries: Entries) -> bool:
    """With nseasons = 1, catches by quarter have none."""
    count = entries.numbers("nseasons", (1,))
    if count not in ([], [1], [4] * entries.is_seasonal):
        entries.refuse("nseasons", f"{_SPLINE}, which needs catches by quarter")
    return entries.is_seasonal and count != [1]


def _refuse_other_models(entries: Entries) -> None:
    for key, (default, reason) in (ONLY_DEFAULTS | (OF_THE_SEASON if has_season(entries) else {})).items():
        if any(each != default for each in entries.take(key)):
            entries.refuse(key, reason)
    if len(set(map(str, entries.take("MSYregime")))) > 1:
        entries.refuse("MSYregime", _CONSTANT)


def _steps_per_year(entries: Entries) -> int | None:
    (step,) = entries.numbers("dteuler", (1,)) or [1 / STEPS_PER_YEAR]
    if not (1e-6 < step <= 1 and abs(round(1 / step) * step - 1) < 1e-3):
        entries.refuse("dteuler", "a year must be a whole number of steps, as with 1/16")
    return None if round(1 / step) == STEPS_PER_YEAR else round(1 / step)


def _reference_points(entries: Entries) -> str | None:
    """SPiCT has stochastic ones only if the shape starts above 1."""
    kind, start = entries.take("msytype"), entries.numbers("ini$logn", (1,))
    if kind not in ([], ["s"], ["d"]):
        entries.refuse("msytype", "it must be 's' or 'd'")
    return "deterministic" if kind == ["d"] or (start and start[0] <= 0) else None


def _shared(places: dict[str, int]) -> list[list[str]]:
    groups = ([name for name in places if places[name] == place] for place in dict.fromkeys(places.values()))
    return [group for group in groups if len(group) > 1]
