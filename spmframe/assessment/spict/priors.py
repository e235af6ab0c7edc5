"""An input list's priors, each c(mean, sd, use) of a logarithm, and the parameters that its phases fix."""

import math
from collections.abc import Iterator
from typing import Any

from spmframe.assessment.spict.entries import Entries
from spmframe.assessment.spict.options import has_season
from spmframe.data.notices import quoted
from spmframe.model.specification.continuous.parameters import QUARTERS, SPICT_SHAPE, lognormal
from spmframe.model.specification.continuous.priors import ABSENT_SD, SPICT_RATIO
from spmframe.model.specification.continuous.spict_names import BY_INDEX, BY_TIME, OF_EFFORT, SINGLE

DEFAULTS = {"logn": SPICT_SHAPE, "logalpha": SPICT_RATIO, "logbeta": SPICT_RATIO}
# A default that is switched off gives way to a stabiliser, which has its median and this sd.
STABILISER_SD = 10.0
DERIVED = ("logr", "logbkfrac", "logalpha", "logbeta", *BY_TIME)
STARTS = {"logn": 2.0} | dict.fromkeys(("logsdb", "logsdf", "logsdc", "logsdi", "logsde"), ABSENT_SD)
MAPS = {"logq": "mapq", "logsdi": "mapsdi"}
# No exponential of a number this large is a prior's median: the logarithm was forgotten.
LARGEST_LOG = 100.0

Stated = tuple[str, str | None, Any]
"""A key of `Model.priors`, a series or a time if it is by those, and the prior."""


def model_priors(entries: Entries, notices: list[str]) -> dict[str, Any]:
    """Those that differ from SPiCT's defaults. A fixed value displaces a prior."""
    stated = [each for name in entries.under("priors") for each in _priors(entries, name)]
    fixed = [each for name in entries.under("phases") for each in _fixed(entries, name)]
    fixed += [("season", None, 1.0)] if entries.is_seasonal and not has_season(entries) else []
    if both := {name for name, part, _ in fixed if any(each[:2] == (name, part) for each in stated)}:
        notices.append(
            f"the prior on what is fixed was left out: {quoted(sorted(both))}. That changes the objective by a "
            "constant, and no estimate."
        )
    found: dict[str, Any] = {}
    for name, part, prior in stated + fixed:
        found[name] = prior if part is None else found.get(name, {}) | {part: prior}
    return found


def _priors(entries: Entries, name: str) -> Iterator[Stated]:
    key = f"priors${name}"
    values = entries.take(key)
    vectors = values if isinstance(values[0], list) else [values]
    if name in BY_INDEX:
        for index, each in entries.by_index(key, vectors, entries.groups(MAPS[name])).items():
            yield from ((BY_INDEX[name], index, prior) for prior in _if_used(entries, key, each))
    elif name in BY_TIME:
        yield from _at_a_time(entries, name, entries.numbers(key, (3, 4, 5)))
    elif name in OF_EFFORT:
        used = _if_used(entries, key, values)
        yield from ((OF_EFFORT[name], effort, prior) for prior in used for effort in entries.efforts)
    elif name in SINGLE:
        yield from _single(entries, name, _if_used(entries, key, values))
    elif any(entries.checked(key, each)[2:3] != [0] for each in vectors):
        entries.refuse(key, "there is no such prior here")


def _if_used(entries: Entries, key: str, values: Any) -> list[dict[str, Any]]:
    mean, sd, use, *_ = *entries.checked(key, values, (2, 3)), 1.0
    if use not in (0, 1) or (use and sd <= 0):
        entries.refuse(key, "it must be c(mean, sd, use), with an sd above 0 and a use of 0 or 1")
    return [lognormal(_natural(entries, key, mean), sd)] if use else []


def _single(entries: Entries, name: str, used: list[dict[str, Any]]) -> Iterator[Stated]:
    default = DEFAULTS.get(name)
    for prior in used or ([default | {"log_sd": STABILISER_SD}] if default else []):
        yield from [(SINGLE[name], None, prior)] if prior != default else []


def _at_a_time(entries: Entries, name: str, numbers: list[float]) -> Iterator[Stated]:
    """c(mean, sd, time) or c(mean, sd, use, time). A list that SPiCT has checked adds the time's place on its grid."""
    key, (mean, sd, *rest) = f"priors${name}", numbers
    use, time = rest[:2] if len(rest) > 1 else (rest[0] != 0, rest[0])
    yield from ((BY_TIME[name], f"{time:.10g}", prior) for prior in _if_used(entries, key, [mean, sd, use]))


def _fixed(entries: Entries, name: str) -> Iterator[Stated]:
    """A phase of any other name is of a part of SPiCT's model that is off, or was refused."""
    key = f"phases${name}"
    if not any(phase < 0 for phase in entries.numbers(key)):
        return
    if name in DERIVED:
        entries.refuse(key, "that is no parameter, and cannot be fixed; give it a narrow prior")
    if name in SINGLE:
        yield SINGLE[name], None, _starts(entries, name, (1,))[0]
    elif name in BY_INDEX and entries.indices:
        values = entries.by_index(f"ini${name}", _starts(entries, name), entries.groups(MAPS[name]))
        yield from ((BY_INDEX[name], *each) for each in values.items())
    elif name in OF_EFFORT:
        yield from ((OF_EFFORT[name], effort, _starts(entries, name, (1,))[0]) for effort in entries.efforts)
    elif name == "logphi" and has_season(entries):
        yield from (("season", *each) for each in zip(QUARTERS, _starts(entries, name, (3,)), strict=True))


def _starts(entries: Entries, name: str, sizes: tuple[int, ...] = ()) -> list[float]:
    key = f"ini${name}"
    if not (logs := entries.numbers(key, sizes)) and name not in STARTS:
        entries.refuse(f"phases${name}", f"there is no {key} at which to fix it")
    return [_natural(entries, key, each) for each in logs] or [STARTS[name]]


def _natural(entries: Entries, key: str, logarithm: float) -> float:
    """Rounded, so that exp(log(0.3)) is 0.3 again."""
    if abs(logarithm) > LARGEST_LOG:
        entries.refuse(key, "it must begin with a logarithm")
    return float(f"{math.exp(logarithm):.14g}")
