"""A study: scenarios × estimators × replicates, as plain data."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator, model_validator

from spmframe import Fit, InputError, load_fit
from spmframe.errors import suggest
from spmframe.schema import Spec, located, read_toml
from spmframe_sim.design.management import Management
from spmframe_sim.design.scenario import Scenario
from spmframe_sim.design.stock_rules import changed, tables_for
from spmframe_sim.grid import Buildable, Cell, expand
from spmframe_sim.management.estimator import Estimator
from spmframe_sim.management.procedure import TRUTH, Procedure

QUANTITIES = ["K", "r", "MSY", "depletion", "B_Bmsy", "H_Hmsy"]
KINDS: dict[str, type[Buildable]] = {"scenarios": Scenario, "estimators": Estimator, "procedures": Procedure}
# The ready studies are inside the package in a wheel, and beside it in a checkout.
READY_FOLDERS = tuple(Path(__file__).parents[up] / "studies" for up in (1, 2))


class Study(Spec):
    """True worlds, and what is tested in them: estimators, or with `management` the procedures of a closed loop."""

    title: str = "Simulation study"
    """Shown with the finding."""
    description: str = ""
    """Shown in the report."""
    seed: Annotated[int, Field(strict=True, ge=0)] = 1
    """With a scenario's name and a replicate's number, it gives that world's seed. A fit's seed adds the estimator's
    name."""
    replicates: Annotated[int, Field(strict=True, ge=1, le=1_000_000)] = 100
    """Worlds for each scenario."""
    horizon: Annotated[int, Field(strict=True, ge=0, le=100)] = 0
    """Years at the end of each world whose catches the estimators know, and whose indices they must predict."""
    quantities: Annotated[list[str], Field(min_length=1)] = QUANTITIES
    """What is compared with the truth. Others are `B`, `H`, `Bmsy`, `Hmsy`, and parameters such as `process_sd`."""
    metrics: list[dict[str, Any]] = Field(default_factory=list)
    """Metrics of your own, beside the standard ones: names, or tables with a `name` and options."""
    scenarios: Annotated[dict[str, Scenario], Field(min_length=1)]
    """The true worlds, by name. Each is a Scenario or a table of its options."""
    estimators: dict[str, Estimator] = Field(default_factory=dict)
    """By name. Each is an Estimator, a table of its options, or a function from a Stock to estimates."""
    management: Management | None = None
    """Makes the study a closed loop: a Management, or a table of its options."""
    procedures: dict[str, Procedure] = Field(default_factory=dict)
    """In a closed loop, by name. Each is a Procedure, a table of its options, or a function of what is Known."""

    @field_validator("scenarios", "estimators", "procedures", mode="before")
    @classmethod
    def _expand(cls, tables: Any, info: ValidationInfo) -> Any:
        if not isinstance(tables, Mapping):
            raise InputError(f"each needs a name and a table, as in [{info.field_name}.NAME].")
        kind = KINDS[str(info.field_name)]
        return {name: _built(kind, name, cell) for name, cell in expand(tables).items()}

    @field_validator("procedures")
    @classmethod
    def _with_objectives(cls, procedures: dict[str, Procedure], info: ValidationInfo) -> dict[str, Procedure]:
        for name, procedure in procedures.items() if info.data.get("management") else ():
            with located(name):
                procedures[name] = info.data["management"].with_its_objective(procedure)
        return procedures

    @field_validator("metrics", mode="before")
    @classmethod
    def _as_tables(cls, metrics: Any) -> Any:
        listed = metrics if isinstance(metrics, list | tuple) else [metrics]
        tables = [{"name": each} if isinstance(each, str) else each for each in listed]
        if not all(isinstance(each, Mapping) and isinstance(each.get("name"), str) for each in tables):
            raise InputError(
                f'got {metrics!r}, but it must be a list of names, or of tables such as {{ name = "NAME" }}.'
            )
        return tables

    @model_validator(mode="after")
    def _check_names(self) -> Study:
        if len(set(self.quantities)) < len(self.quantities):
            raise InputError(f"quantities has a name twice: {self.quantities}. List each once.")
        fitted = [name for name, each in self.estimators.items() if each.has_model]
        for name, estimator in self.estimators.items():
            for member in (member for member in estimator.members if member not in fitted):
                raise InputError(
                    f"estimators: {name}: '{member}' is no estimator with a model. {suggest(member, fitted)}"
                )
        return self

    @model_validator(mode="after")
    def _check_kind(self) -> Study:
        if self.management is None and self.procedures:
            raise InputError("procedures need a [management] table, which says for how many years. Add one.")
        if self.management is None and not self.estimators:
            raise InputError("The key 'estimators' is needed, with at least one; or [management], for a closed loop.")
        if self.management is not None:
            self._check_loop()
        return self

    def _check_loop(self) -> None:
        if not self.procedures:
            raise InputError('[management] needs a procedure to test. Add [procedures.NAME], with rule = "ramp", say.')
        given = {"horizon": self.horizon, "quantities": self.quantities != QUANTITIES, "metrics": self.metrics}
        for key in (key for key, value in given.items() if value):
            raise InputError(
                f"{key} has no effect in a closed loop, which scores procedures. Remove it, or [management]."
            )
        if TRUTH in self.estimators:
            raise InputError(f"estimators: in a closed loop, '{TRUTH}' means the true stock. Choose another name.")
        for name, procedure in self.procedures.items():
            if (estimator := procedure.estimator) is not None and estimator not in (known := [*self.estimators, TRUTH]):
                raise InputError(
                    f"procedures: {name}: there is no estimator '{estimator}'. {suggest(estimator, known)}"
                )

    @classmethod
    def of_rules(cls, fit: Fit | str | os.PathLike[str], **options: Any) -> Study:
        """Which rule for this stock? A usual set of procedures, on truths from the fit's posterior.

        `options` are merged into its tables, as in `management={"interval": 1}`; "default" takes a key away.
        """
        fit = _as_fit(fit)
        return cls(**changed(tables_for(fit, fit), options))

    @classmethod
    def from_fit(cls, fit: Fit | str | os.PathLike[str], **options: Any) -> Study:
        """The fit's own model and back end, against truths from its posterior with its stock's catches and gaps."""
        fit = _as_fit(fit)
        if "estimators" not in options and len(fit.members) > 1:
            raise InputError("This fit is an average. Say how it is repeated on each replicate, in `estimators`.")
        study: dict[str, Any] = {
            "title": "Can this assessment be trusted?",
            "scenarios": {"posterior": Scenario(operating_model="posterior", truth={"fit": fit})},
            "estimators": options.get("estimators")
            or {"assessment": Estimator(model=fit.model, sampler=fit.sampler, sampler_options=fit.sampler_options)},
        }
        return cls(**study | options)


def _as_fit(given: object) -> Fit:
    if isinstance(given, str | os.PathLike):
        return load_fit(given)
    if not isinstance(given, Fit):
        raise InputError(f"Expected a Fit or its file, and got a {type(given).__name__}. Make one with spmframe.fit.")
    return given


def _built(kind: type[Buildable], name: str, cell: Any) -> Spec:
    with located(name):
        if isinstance(cell, kind):
            return cell
        if kind is Estimator and callable(cell):
            return Estimator(method=cell)
        if kind is Procedure and callable(cell):
            return Procedure(rule=cell)
        if not isinstance(cell, Mapping):
            raise InputError(f"got {cell!r}, but it must be a table, or {kind.__name__}(...) in Python.")
        home = "truth" if kind is Scenario else "model"
        for key in cell.keys() & {"priors", "dynamics", "process"} if kind is not Procedure else ():
            raise InputError(f"Unknown key '{key}'. Write it as {home}.{key}.")
        try:
            built = kind(**cell)
        except InputError as error:
            if not re.search(r"got \[.*\], but it should be a valid (number|integer|string)", str(error)):
                raise
            raise InputError(f"{error} To try each of those, put factors. in front of the key.") from None
        built._place = cell.place if isinstance(cell, Cell) and cell.place.levels else None
        return built


def factors_of(study: Study) -> dict[str, Any]:
    """As JSON values: the Place of each scenario, estimator and procedure that factors have made."""
    return {
        kind: {name: each._place._asdict() for name, each in getattr(study, kind).items() if each._place}
        for kind in KINDS
    }


def ready_studies() -> dict[str, Path]:
    return {file.stem: file for folder in READY_FOLDERS for file in sorted(folder.glob("*.toml"))}


def read_study(path: str | os.PathLike[str]) -> Study:
    """A study file, or a ready study by its name, such as "self-test". Paths in the file are relative to the file."""
    file = Path(path)
    if not file.is_file() and not file.suffix:
        if str(path) not in (ready := ready_studies()):
            raise InputError(f"'{path}' is neither a study file nor a ready study. {suggest(str(path), ready)}")
        file = ready[str(path)]
    tables = read_toml(file)
    if "data" in tables and "scenarios" not in tables:
        raise InputError(
            f"{file} is an assessment file, and not a study. To compare harvest rules for its stock, add --rules. To "
            "test its model, fit it with --out FOLDER, and simulate FOLDER/fit.nc."
        )
    with located(file):
        if isinstance(tables.get("scenarios"), dict):
            with located("scenarios"):
                tables["scenarios"] = {name: _beside(file, cell) for name, cell in expand(tables["scenarios"]).items()}
        return Study(**tables)


def _beside(file: Path, scenario: Any) -> Any:
    if isinstance(scenario, Cell):
        if isinstance(scenario.get("stock"), str):
            scenario["stock"] = file.parent / scenario["stock"]
        if isinstance(truth := scenario.get("truth"), dict) and isinstance(truth.get("fit"), str):
            scenario["truth"] = truth | {"fit": file.parent / truth["fit"]}
    return scenario
