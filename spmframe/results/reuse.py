"""What is taken from a fit by an analysis that runs its model again."""

import json

import numpy as np

from spmframe.errors import InputError
from spmframe.interfaces import Target
from spmframe.model.coordinates.starts import Earlier
from spmframe.model.coordinates.target import ModelTarget
from spmframe.model.equations.unchanged import check_unchanged
from spmframe.model.specification.options import Model
from spmframe.results import kinds
from spmframe.results.fit import Fit


def as_fitted(fit: Fit) -> Model:
    """The model that gave these draws. It is refused if a plugin's code has changed since."""
    check_unchanged(fit.stock, fit.model, fit.posterior)
    if fit.model.defaults == "spmframe" or kinds.ATTRIBUTE in fit.attrs:
        return fit.model
    # A fit without that attribute took other values for JABBA's defaults, and has a record of them.
    taken = {row["parameter"]: row["prior"] for row in json.loads(fit.attrs["priors"])}
    options = {key: value for key, value in taken.items() if key in Model.model_fields}
    q = {title[2:-1]: prior for title, prior in taken.items() if title.startswith("q[")}
    return fit.model.replace(**options, priors={"q": q or None})


def as_start(fit: Fit, target: ModelTarget) -> Earlier:
    """What a new fit can begin from. Years that the earlier one lacks take the depletion of its nearest."""
    rows = earlier_rows(fit, target)
    years = np.arange(target.structure.n_years) + target.problem.stock.first_year - fit.stock.first_year
    saved = fit.group("coordinates")
    assert saved is not None
    return Earlier(rows, saved.variables["log_depletion"].values[np.clip(years, 0, fit.stock.catches.size)])


def earlier_rows(fit: Fit, target: Target) -> np.ndarray:
    """An earlier fit's parameters, in the order of this target's."""
    if not isinstance(fit, Fit) or (saved := fit.group("coordinates")) is None:
        given = "an average" if isinstance(fit, Fit) else f"a {type(fit).__name__}"
        raise InputError(f"start is {given}. Give an earlier Fit of one model, or leave start out.")
    names = saved.variables["parameter"].values.tolist()
    if sorted(names) != sorted(target.names):
        raise InputError(
            f"start is a fit of {', '.join(names)}, and this model has {', '.join(target.names)}. "
            "Give a fit with the same parameters, or leave start out."
        )
    rows = saved.variables["position"].values[..., [names.index(name) for name in target.names]]
    return rows.reshape(-1, len(names))
