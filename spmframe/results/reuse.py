"""The model behind a stored fit, for any analysis that runs it again."""

import json

from spmframe.model.equations.unchanged import check_unchanged
from spmframe.model.specification.options import Model
from spmframe.results import kinds
from spmframe.results.fit import Fit


def as_fitted(fit: Fit) -> Model:
    """The model that gave these draws. It is refused if a plugin's code has changed since."""
    check_unchanged(fit.stock, fit.model, fit.posterior)
    if fit.model.defaults == "spmframe" or kinds.ATTRIBUTE in fit.tree.attrs:
        return fit.model
    # A fit without that attribute took other values for JABBA's defaults, and has a record of them.
    taken = {row["parameter"]: row["prior"] for row in json.loads(fit.tree.attrs["priors"])}
    options = {key: value for key, value in taken.items() if key in Model.model_fields}
    q = {title[2:-1]: prior for title, prior in taken.items() if title.startswith("q[")}
    return fit.model.replace(**options, priors={"q": q or None})
