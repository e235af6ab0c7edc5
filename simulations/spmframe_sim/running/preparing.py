"""All that is checked and looked up before a study starts."""

from spmframe import InputError
from spmframe.errors import suggest
from spmframe.model import check_model, fingerprint, parameter_names
from spmframe.registry import catalogue
from spmframe.schema import located
from spmframe_sim.design.study import Study
from spmframe_sim.management import combining
from spmframe_sim.operating.production import Production
from spmframe_sim.scoring.metric import make_metrics
from spmframe_sim.scoring.outcome import QUANTITIES
from spmframe_sim.scoring.standard import STANDARD


class Prepared:
    """A study that has been checked, with all that a worker needs to run any of its replicates."""

    def __init__(self, study: Study) -> None:
        self.study, self.simulators, self.back_ends, self.methods = study, {}, {}, {}
        self.fitted = {name: each for name, each in study.estimators.items() if each.has_model}
        for name, scenario in study.scenarios.items():
            with located(f"scenarios: {name}"):
                self.simulators[name] = scenario.simulator(study.horizon)
        for name, estimator in study.estimators.items():
            with located(f"estimators: {name}"):
                if estimator.has_model:
                    self.back_ends[name] = estimator.back_end()
                elif not estimator.members:
                    self.methods[name] = estimator.made_method()
        with located("metrics"):
            self.metrics = make_metrics(study.metrics)
            self._check_metrics()
        for scenario_name in self.simulators:
            self._check_estimators(scenario_name)
        self.known = self._known_quantities()
        for name in (name for name in study.quantities if name not in self.known):
            raise InputError(f"quantities: no estimator has '{name}'. {suggest(name, self.known)}")

    def components(self) -> dict[str, dict[str, list[float]]]:
        """The values of the plugins in each model, by which a study that is resumed can tell that they are the same."""
        stock = next(iter(self.simulators.values())).conditions.stock
        found = {f"estimators.{name}": fingerprint(stock, each.model) for name, each in self.fitted.items()}
        for name, each in self.simulators.items():
            if isinstance(each.model, Production):
                found[f"scenarios.{name}"] = fingerprint(each.conditions.stock, each.model.model)
        return {name: values for name, values in found.items() if values}

    def check_survival(self) -> None:
        """The one check that has to simulate, and so is not repeated by each worker."""
        for name, simulator in self.simulators.items():
            with located(f"scenarios: {name}"):
                simulator.check_survival()

    def _check_metrics(self) -> None:
        for label, metric in self.metrics.items():
            if label in STANDARD:
                raise InputError(f"'{label}' is the name of a standard metric, which every study reports. Remove it.")
            if metric.of == "forecast" and not self.study.horizon:
                raise InputError(f"'{label}' scores forecasts, and the study has no horizon. Add one, or remove it.")

    def _check_estimators(self, scenario: str) -> None:
        simulator = self.simulators[scenario]
        stock = simulator.conditions.stock
        for name, estimator in self.study.estimators.items():
            with located(f"estimators: {name}, in the scenario {scenario}"):
                if estimator.members:
                    combining.check(estimator, self.study.estimators, simulator.year - stock.first_year + 1)
                elif estimator.has_model:
                    check_model(stock, estimator.model)

    def _known_quantities(self) -> set[str]:
        """Those of the estimators' models and of any process error or variation; for a Method, the truths' too."""
        optional = (each.component for (kind, _), each in catalogue().items() if kind in ("process", "variation"))
        known = set(QUANTITIES).union(*(each.parameters for each in optional))
        for simulator in self.simulators.values():
            models = [each.model for each in self.fitted.values()]
            models += [simulator.model.model] if self.methods and isinstance(simulator.model, Production) else []
            known.update(*(parameter_names(simulator.conditions.stock, model) for model in models))
        return known
