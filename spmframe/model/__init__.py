"""The model: its specification, its density and its simulation."""

from spmframe.model.peels import peel
from spmframe.model.population import Population
from spmframe.model.problem import check_model
from spmframe.model.production import LEAST_DEPLETION
from spmframe.model.simulation import prior_predictive, simulate_stock
from spmframe.model.spec import Model
from spmframe.model.truncation import make_prior

__all__ = [
    "LEAST_DEPLETION",
    "Model",
    "Population",
    "check_model",
    "make_prior",
    "peel",
    "prior_predictive",
    "simulate_stock",
]
