"""All that is checked and looked up before a study starts."""

from __future__ import annotations

from spmframe import InputError, Stock
from spmframe.interfaces import Component
from spmframe.model import fingerprint
from spmframe.schema import located
from spmframe_sim.design.identity import class_checksum
from spmframe_sim.design.study import Study
from spmframe_sim.management.assessing import Assessors
from spmframe_sim.operating.interface import in_whole_years
from spmframe_sim.operating.production import Production


class Prepared:
    """A study that has been checked, with all that a worker needs to run any of its replicates."""

    def __init__(self, study: Study) -> None:
        self.study, self.simulators = study, {}
        self.fitted = {name: each for name, each in study.estimators.items() if each.has_model}
        for name, scenario in study.scenarios.items():
            with located(f"scenarios: {name}"):
                self.simulators[name] = scenario.simulator(
                    study.horizon, study.management.years if study.management else 0
                )
        self.assessors = Assessors(study.estimators)

    def stock_of(self, scenario: str) -> Stock:
        """One with all the years that an estimator may be given."""
        stock = (simulator := self.simulators[scenario]).conditions.stock
        return stock if simulator.model.is_continuous else in_whole_years(stock)

    def components(self) -> dict[str, dict[str, list[float]]]:
        """The values of the plugins in each model, by which a study that is resumed can tell that they are the same."""
        stock = self.stock_of(next(iter(self.simulators)))
        found = {f"estimators.{name}": fingerprint(stock, each.model) for name, each in self.fitted.items()}
        for name, each in self.simulators.items():
            if isinstance(each.model, Production):
                found[f"scenarios.{name}"] = fingerprint(each.conditions.stock, each.model.model)
        for place, part in self._classes().items():
            if checksum := class_checksum(part):
                found[place] = found.get(place, {}) | {f"{part.kind} '{part.name}'": checksum}
        return {name: values for name, values in found.items() if values}

    def _classes(self) -> dict[str, Component]:
        """By their place, the components that are no part of a model, and so have no values to compare."""
        return {
            **{f"scenarios.{name}": each.model for name, each in self.simulators.items()},
            **{f"estimators.{name}": each for name, each in self.assessors.methods.items()},
        }

    def check_by_simulating(self) -> None:
        """The checks that have to simulate, and so are not repeated by each worker."""
        for name, simulator in self.simulators.items():
            with located(f"scenarios: {name}"):
                simulator.check_survival()

    def notices(self) -> list[str]:
        return []


def out_of_memory() -> InputError:
    """That is the machine's fault and not an estimator's, so the replicate is left to be run again."""
    return InputError(
        "The memory ran out. The finished replicates are kept: run the study again with more, or fewer workers."
    )
