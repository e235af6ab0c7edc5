"""The options that belong to annual steps."""

from spmframe.errors import InputError
from spmframe.model.specification.components import is_delayed
from spmframe.model.specification.options import Model, inline
from spmframe.registry import find

OBSERVED_CATCH = "catches are observed with an error of their own: put a prior on catch_sd"
BY_YEAR = "nothing varies by year there, except by q_changes"
# Why each has no place in continuous time.
ANNUAL_OPTIONS = {
    "process_start": "biomass has process error throughout",
    "bias_correction": "biomass has Itô's term already, and no observation is corrected",
    "smoother_cv": "the smoother takes one value a year",
    "catch_cv": OBSERVED_CATCH,
    "catch_error": OBSERVED_CATCH,
    "harvest_from": "F is a state, and does not follow from a catch",
    "depletion_bounds": "the states have no bounds",
    "soft_bounds": "give a prior its own bounds",
    **dict.fromkeys(("productivity", "regime_starts", "q_drift", "variations"), BY_YEAR),
}
PROCESS_ERRORS = ("lognormal", "none")


def refuse_annual_options(model: Model) -> None:
    stated = model.to_dict()
    for key in (key for key in ANNUAL_OPTIONS if stated.get(key, []) not in ([], {})):
        _refuse(f"{key} = {inline(stated[key])}", ANNUAL_OPTIONS[key])
    if model.defaults == "jabba":
        _refuse('defaults = "jabba"', "JABBA has annual steps")
    find("process", model.process)
    if model.process not in PROCESS_ERRORS:
        _refuse(f'process = "{model.process}"', 'it is one year\'s error, where biomass diffuses by "lognormal"')
    if is_delayed(find("dynamics", model.dynamics)()):
        _refuse(f'dynamics = "{model.dynamics}"', "it looks back by whole years")


def _refuse(option: str, reason: str) -> None:
    raise InputError(f"{option} cannot be used in continuous time: {reason}. Remove it, or use annual steps.")
