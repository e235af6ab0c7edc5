"""What kind of draws a fit holds, which decides how they may be judged and used."""

import xarray as xr

from spmframe.interfaces import Draws
from spmframe.mixing import chain_mixing

CHAINS, POSTERIOR, LIKELIHOOD = "chains", "posterior", "likelihood"
ATTRIBUTE = "kind_of_draws"


def kind_of(draws: Draws) -> str:
    """As the sampler says. One that does not say shows it by what it returns."""
    if draws.kind:
        return draws.kind
    return LIKELIHOOD if "estimates" in draws.groups else CHAINS if draws.mixing is chain_mixing else POSTERIOR


def stored_kind(tree: xr.DataTree) -> str:
    """Format 1 need not record it. There, a maximum has `estimates`, and only independent chains have an R-hat."""
    if ATTRIBUTE in tree.attrs:
        return str(tree.attrs[ATTRIBUTE])
    if "estimates" in tree.children:
        return LIKELIHOOD
    has_rhat = "mixing" in tree.children and bool(tree["mixing"]["rhat"].notnull().any())
    return CHAINS if has_rhat and tree.attrs["sampler"] != "emcee" else POSTERIOR
