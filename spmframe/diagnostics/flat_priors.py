"""Flat priors that only some of the compared models have. Evidence falls in proportion to their width."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from spmframe.errors import InputError
from spmframe.results.fit import Fit

# A uniform prior whose bound is this many times the estimate says nothing about q.
WIDE = 100.0
LOG_FLAT = (
    "The models differ in how many catchabilities or observation errors have the default prior, which is flat on the "
    "log scale over a wide range. Each costs a model much of its weight. State those priors, or weight by stacking."
)


def check_flat_priors(fits: Mapping[str, Fit]) -> None:
    """A prior that is uniform on q has a width in the index's units, which cancels only if every model has it."""
    uniform = {name: sorted(_wide_uniform_q(each)) for name, each in fits.items()}
    if any(each != next(iter(uniform.values())) for each in uniform.values()):
        counts = ", ".join(f"'{name}' has {len(each)}" for name, each in uniform.items())
        raise InputError(
            f"The models differ in their wide, uniform priors on q ({counts}), so their evidence would depend on the "
            "units of the indices. Give each q a prior that says what is known, or compare by LOO or hindcast."
        )


def flat_prior_warnings(fits: Mapping[str, Fit]) -> list[str]:
    """The default ranges follow the data's units, but their width is still a convention."""
    counts = {
        tuple(sum(row["default"] for row in _rows(each, name)) for name in ("q", "observation_variance"))
        for each in fits.values()
    }
    return [LOG_FLAT] * (len(counts) > 1)


def _wide_uniform_q(fit: Fit) -> Iterator[list[float]]:
    for row in _rows(fit, "q"):
        if isinstance(prior := row["prior"], dict) and prior["family"] == "uniform":
            estimate = float(fit.posterior["q"].sel(q_block=row["parameter"][2:-1]).median())
            if row["default"] or prior["bounds"][1] > WIDE * estimate:
                yield prior["bounds"]


def _rows(fit: Fit, name: str) -> list[dict[str, Any]]:
    return [row for row in json.loads(fit.attrs["priors"]) if row["parameter"].startswith(f"{name}[")]
