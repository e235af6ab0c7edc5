"""The model: its specification, its density and its simulation."""

from spmframe.model.equations.callers import Observer
from spmframe.model.equations.premises import check_model
from spmframe.model.equations.simulation.fishery import Fishery
from spmframe.model.equations.simulation.population import Population
from spmframe.model.equations.simulation.stocks import prior_predictive, simulate_histories, simulate_stock
from spmframe.model.equations.step import LEAST_DEPLETION
from spmframe.model.equations.unchanged import changed_components, fingerprint
from spmframe.model.specification.components import parameter_names
from spmframe.model.specification.options import Model
from spmframe.model.specification.priors import make_prior
from spmframe.model.specification.reductions import peel

__all__ = [
    "LEAST_DEPLETION",
    "Fishery",
    "Model",
    "Observer",
    "Population",
    "changed_components",
    "check_model",
    "fingerprint",
    "make_prior",
    "parameter_names",
    "peel",
    "prior_predictive",
    "simulate_histories",
    "simulate_stock",
]
