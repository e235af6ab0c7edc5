"""A surplus production world, drawn through the same equations as the estimators' density."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from spmframe import InputError, Model, simulate_stock
from spmframe.model import check_model, simulate_histories
from spmframe_sim.operating.histories import Histories, InBulk
from spmframe_sim.operating.interface import Conditions, World

# These are priors given the catches, and a history of harvest rates has no catches until it has been drawn.
CONDITIONING = ("depletion", "B_Bmsy", "H_Hmsy", "depletion_bounds", "soft_bounds")


class Production(InBulk):
    """A Model as the truth: a number in its priors is a true value, and a distribution is drawn in each replicate."""

    name = "production"

    def __init__(self, **options: Any) -> None:
        self.model = Model(**options)

    def check(self, conditions: Conditions) -> None:
        stated = self.model.stated
        if not {"K", "MSY"} & stated:
            raise InputError("the true K is not stated. Add priors.K, as a number or a distribution.")
        if conditions.stock.index_names and not {"observation_sd", "observation_variance"} & stated:
            raise InputError("the indices' true error is not stated. Add priors.observation_sd, such as 0.2.")
        if conditions.rates is not None:
            self._refuse_conditioning()
        check_model(conditions.stock, self._true_model(conditions))

    def check_survival(self, conditions: Conditions) -> None:
        simulate_stock(conditions.stock, self._true_model(conditions))

    def simulate(self, conditions: Conditions, rng: np.random.Generator) -> World:
        model, stock, seed = self._true_model(conditions), conditions.stock, int(rng.integers(2**63))
        stock, truth = simulate_stock(stock, model, seed=seed, collapse=conditions.collapse, rates=conditions.rates)
        redrawn = truth.attrs["share_redrawn"] if conditions.rates is None and not conditions.collapse else None
        return World(stock, truth, model.dynamics, tuple(model.effort), redrawn)

    def histories(self, conditions: Conditions, seeds: Sequence[int]) -> Iterator[Histories]:
        model, stock = self._true_model(conditions), conditions.stock
        drawn = simulate_histories(stock, model, seeds, collapse=conditions.collapse, rates=conditions.rates)
        yield Histories.of_draws(range(len(seeds)), model, conditions, *drawn)

    def _refuse_conditioning(self) -> None:
        used = [name for name in CONDITIONING if name in self.model.priors or getattr(self.model, name, None)]
        for name in used + ['defaults = "jabba"'] * (self.model.defaults == "jabba"):
            raise InputError(
                f"{name} cannot be simulated with a history of harvest rates. Give fishing.catches, or remove it."
            )

    def _true_model(self, conditions: Conditions) -> Model:
        """The model with q = 1 unless stated, and with any shift in productivity as a regime."""
        model, factor = self.model, conditions.productivity
        if conditions.stock.index_names and "q" not in model.priors:
            model = model.replace(priors={"q": 1.0})
        if np.all(factor == 1):
            return model
        if model.productivity != "constant":
            raise InputError(f'productivity = "{model.productivity}" and faults.productivity_shift conflict. Keep one.')
        start = conditions.stock.first_year + int(np.argmax(factor != factor[0]))
        return model.replace(productivity="regimes", regime_starts=[start], priors={"regime_productivity": factor[0]})
