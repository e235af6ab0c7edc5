"""A study's estimators at a decision: from what is known to draws of the stock in the quota's year."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

import spmframe
from spmframe import Fit, InputError, Model
from spmframe.advice import state_after
from spmframe.errors import is_out_of_memory
from spmframe.schema import located
from spmframe_sim.management import combining
from spmframe_sim.management.estimator import Estimator
from spmframe_sim.management.known import Estimate, Known
from spmframe_sim.management.methods import draws_of
from spmframe_sim.management.procedure import NoAnswer

# From any of these, B / Bmsy and MSY follow.
ENOUGH = ("B_Bmsy MSY", "B Bmsy MSY", "B Bmsy Hmsy", "B_Bmsy Bmsy Hmsy", "B_Bmsy B Hmsy")


class Assessors:
    """The estimators, with their back ends and methods made."""

    def __init__(self, estimators: Mapping[str, Estimator]) -> None:
        self.estimators, self.back_ends, self.methods = estimators, {}, {}
        for name, estimator in estimators.items():
            with located(f"estimators: {name}"):
                if estimator.has_model:
                    self.back_ends[name] = estimator.back_end()
                elif not estimator.members:
                    self.methods[name] = estimator.made_method()

    def models_of(self, name: str) -> dict[str, Model]:
        """Those that this estimator fits."""
        names = self.estimators[name].members or [name]
        return {each: self.estimators[each].model for each in names if each in self.back_ends}

    def assess(self, name: str, known: Known, models: Mapping[str, Model]) -> tuple[Estimate, Fit | None]:
        """`models` are the estimators' as they stood in the last year seen. NoAnswer if it fails or is unconverged."""
        try:
            returned, failures = self._run(name, known, models)
            if failures:
                raise NoAnswer(f"The fit did not converge. {failures[0]}")
            found = (
                _projected(returned, known) if isinstance(returned, Fit) else draws_of(returned, int(known.years[-1]))
            )
        except NoAnswer:
            raise
        except Exception as error:
            if is_out_of_memory(error):
                raise
            raise NoAnswer(f"The estimator failed. {described(error)}") from None
        estimate = found if isinstance(found, Estimate) else _as_given(name, found)
        if not all(np.all((each >= 0) & (each < np.inf)) for each in (estimate.B_Bmsy, estimate.MSY)):
            raise NoAnswer("The estimator gave a B_Bmsy or an MSY that is negative, or not a finite number.")
        return estimate, returned if isinstance(returned, Fit) else None

    def _run(self, name: str, known: Known, models: Mapping[str, Model]) -> tuple[Any, list[str]]:
        """What it returns, and why that cannot be trusted."""
        estimator = self.estimators[name]
        if estimator.members:
            fits = {member: self._run(member, known, models)[0] for member in estimator.members}
            fit, _, failures = combining.combine(estimator, fits, self.back_ends, int(known.years[-1]), known.seed)
            return fit, failures
        if name in self.methods:
            returned = self.methods[name].estimate(known.stock.copy(deep=True), np.random.default_rng(known.seed))
            return returned, returned.failures if isinstance(returned, Fit) else []
        options: dict[str, Any] = {"sampler": self.back_ends[name], "min_ess": estimator.min_ess}
        fit = spmframe.fit(known.stock, models[name], seed=known.seed, cores=1, progress=False, **options)
        return fit, fit.failures


def described(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _projected(fit: Fit, known: Known) -> Estimate:
    """Through the unseen years with their quotas. Any before the first that has one take that one."""
    first, unseen = min(known.quotas), range(fit.stock.last_year + 1, known.year)
    state = state_after(fit, [known.quotas[max(year, first)] for year in unseen], seed=known.seed)
    return Estimate(state.B / state.Bmsy, state.Hmsy * state.Bmsy, state.B, state.K).with_curve(state.catch_curve)


def _as_given(name: str, draws: Mapping[str, np.ndarray]) -> Estimate:
    """A method has no dynamics to project with, so its estimates stand for the quota's year."""
    given = {key: draws.get(key, np.full(1, np.nan)) for key in ("B", "K", "Bmsy", "Hmsy", "B_Bmsy", "MSY")}
    if len({each.size for each in given.values()} - {1}) > 1:
        raise InputError(f"The estimator '{name}' gave unlike numbers of draws. Give as many of each quantity.")
    if not any(draws.keys() >= set(each.split()) for each in ENOUGH):
        raise InputError(f"The estimator '{name}' gave {', '.join(draws)}. A procedure needs its B_Bmsy and MSY.")
    B, K, Bmsy, Hmsy, status, msy = np.broadcast_arrays(*given.values())
    status = status if "B_Bmsy" in draws else B / Bmsy
    Bmsy = Bmsy if "Bmsy" in draws else B / status if "B" in draws else msy / Hmsy
    return Estimate(status, msy if "MSY" in draws else Hmsy * Bmsy, status * Bmsy, K)
