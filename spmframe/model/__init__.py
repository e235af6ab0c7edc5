"""The model: its specification, its density and its simulation."""

from spmframe.model.callers import Observer
from spmframe.model.peels import peel
from spmframe.model.population import Population
from spmframe.model.problem import check_model
from spmframe.model.production import LEAST_DEPLETION
from spmframe.model.simulation import prior_predictive, simulate_stock
from spmframe.model.spec import Model
from spmframe.model.truncation import make_prior
from spmframe.model.unchanged import changed_components, fingerprint

__all__ = [
    "LEAST_DEPLETION",
    "Model",
    "Observer",
    "Population",
    "changed_components",
    "check_model",
    "fingerprint",
    "make_prior",
    "peel",
    "prior_predictive",
    "simulate_stock",
]
