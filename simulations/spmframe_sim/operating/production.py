"""A surplus production world, drawn through the same equations as the estimators' density."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from spmframe import InputError, Model, simulate_stock
from spmframe.model import check_model, simulate_histories
from spmframe_sim.operating.histories import Histories, InBulk
from spmframe_sim.operating.interface import Conditions, World, efforts_of

# These are priors given the catches, and a history of harvest rates has no catches until it has been drawn.
CONDITIONING = ("depletion", "B_Bmsy", "H_Hmsy", "B", "H", "depletion_bounds", "soft_bounds")
OF_THE_RANDOM_WALK = ("fishing_sd", "initial_F")


class Production(InBulk):
    """A Model as the truth: a number in its priors is a true value, and a distribution is drawn in each replicate."""

    name = "production"

    def __init__(self, **options: Any) -> None:
        self.model = Model(**options)
        self.is_continuous = self.model.time == "continuous"

    def check(self, conditions: Conditions) -> None:
        stated = self.model.stated
        if not {"K", "MSY"} & stated:
            raise InputError("the true K is not stated. Add priors.K, as a number or a distribution.")
        if self._is_observed(conditions) and not {"observation_sd", "observation_variance"} & stated:
            raise InputError("the indices' true error is not stated. Add priors.observation_sd, such as 0.2.")
        if conditions.rates is not None:
            self._refuse_with_rates()
        check_model(conditions.stock, self._true_model(conditions))

    def check_survival(self, conditions: Conditions) -> None:
        simulate_stock(conditions.stock, self._true_model(conditions))

    def simulate(self, conditions: Conditions, rng: np.random.Generator) -> World:
        model, stock, seed = self._true_model(conditions), conditions.stock, int(rng.integers(2**63))
        stock, truth = simulate_stock(stock, model, seed=seed, collapse=conditions.collapse, rates=conditions.rates)
        redrawn = truth.attrs["share_redrawn"] if conditions.rates is None and not conditions.collapse else None
        return World(stock, truth, model.dynamics, efforts_of(model, stock), redrawn)

    def histories(self, conditions: Conditions, seeds: Sequence[int]) -> Iterator[Histories]:
        model, stock = self._true_model(conditions), conditions.stock
        drawn = simulate_histories(stock, model, seeds, collapse=conditions.collapse, rates=conditions.rates)
        yield Histories.of_draws(range(len(seeds)), model, conditions, *drawn)

    def _is_observed(self, conditions: Conditions) -> bool:
        """In continuous time there may be effort that is not among the indices."""
        stock = conditions.stock
        return bool((stock.records["kind"] != "catch").any() if self.is_continuous else stock.index_names)

    def _refuse_with_rates(self) -> None:
        other = 'fishing = "random_walk"' if self.is_continuous else "fishing.catches"
        for name in (name for name in OF_THE_RANDOM_WALK if self.is_continuous and name in self.model.stated):
            raise InputError(f"{name} has no effect where harvest rates set F. Give {other}, or remove it.")
        used = [name for name in CONDITIONING if name in self.model.priors or getattr(self.model, name, None)]
        for name in used + ['defaults = "jabba"'] * (self.model.defaults == "jabba"):
            raise InputError(f"{name} cannot be simulated with a history of harvest rates. Give {other}, or remove it.")

    def _true_model(self, conditions: Conditions) -> Model:
        """The model with q = 1 unless stated, and with any shift in productivity as a regime."""
        model, factor = self.model, conditions.productivity
        if self._is_observed(conditions) and "q" not in model.priors:
            model = model.replace(priors={"q": 1.0})
        if np.all(factor == 1):
            return model
        if self.is_continuous:
            raise InputError(
                "faults.productivity_shift needs regimes, which a truth in continuous time lacks. Remove it; or in a "
                "closed loop, let it begin in a managed year."
            )
        if model.productivity != "constant":
            raise InputError(f'productivity = "{model.productivity}" and faults.productivity_shift conflict. Keep one.')
        start = conditions.stock.first_year + int(np.argmax(factor != factor[0]))
        return model.replace(productivity="regimes", regime_starts=[start], priors={"regime_productivity": factor[0]})
