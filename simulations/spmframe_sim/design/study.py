"""A study: scenarios × estimators × replicates, as plain data."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator, model_validator

from spmframe import Fit, InputError
from spmframe.errors import suggest
from spmframe.schema import Spec, located, read_toml
from spmframe_sim.design.scenario import Scenario
from spmframe_sim.grid import expand
from spmframe_sim.management.estimator import Estimator

QUANTITIES = ["K", "r", "MSY", "depletion", "B_Bmsy", "H_Hmsy"]
# The ready studies are inside the package in a wheel, and beside it in a checkout.
READY_FOLDERS = tuple(Path(__file__).parents[up] / "studies" for up in (1, 2))


class Study(Spec):
    """`scenarios` and `estimators` are by name: objects or tables, which may use `like` and `factors`.

    The last `horizon` years of each world's indices are hidden from the estimators, which predict them. `quantities`
    are compared with their true values in the year before those. `metrics` names more than the standard ones, or has
    tables with a `name` and options.
    """

    title: str = "Simulation study"
    description: str = ""
    seed: Annotated[int, Field(strict=True, ge=0)] = 1
    replicates: Annotated[int, Field(strict=True, ge=1, le=1_000_000)] = 100
    horizon: Annotated[int, Field(strict=True, ge=0, le=100)] = 0
    quantities: Annotated[list[str], Field(min_length=1)] = QUANTITIES
    metrics: list[dict[str, Any]] = Field(default_factory=list)
    scenarios: Annotated[dict[str, Scenario], Field(min_length=1)]
    estimators: Annotated[dict[str, Estimator], Field(min_length=1)]

    @field_validator("scenarios", "estimators", mode="before")
    @classmethod
    def _expand(cls, tables: Any, info: ValidationInfo) -> Any:
        if not isinstance(tables, Mapping):
            raise InputError(f"each needs a name and a table, as in [{info.field_name}.NAME].")
        kind = Scenario if info.field_name == "scenarios" else Estimator
        return {name: _built(kind, name, cell) for name, cell in expand(tables).items()}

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
    def _check_names(self) -> "Study":
        if len(set(self.quantities)) < len(self.quantities):
            raise InputError(f"quantities has a name twice: {self.quantities}. List each once.")
        fitted = [name for name, each in self.estimators.items() if each.has_model]
        for name, estimator in self.estimators.items():
            for member in (member for member in estimator.members if member not in fitted):
                raise InputError(
                    f"estimators: {name}: '{member}' is no estimator with a model. {suggest(member, fitted)}"
                )
        return self

    @classmethod
    def from_fit(cls, fit: Fit, **options: Any) -> "Study":
        """The fit's own model and back end, against truths from its posterior with its stock's catches and gaps."""
        if "estimators" not in options and len(fit.members) > 1:
            raise InputError("This fit is an average. Say how it is repeated on each replicate, in `estimators`.")
        study: dict[str, Any] = {
            "title": "Can this assessment be trusted?",
            "scenarios": {"posterior": Scenario(operating_model="posterior", truth={"fit": fit})},
            "estimators": options.get("estimators")
            or {"assessment": Estimator(model=fit.model, sampler=fit.sampler, sampler_options=fit.sampler_options)},
        }
        return cls(**study | options)


def _built(kind: type[Spec], name: str, cell: Any) -> Spec:
    with located(name):
        if isinstance(cell, kind):
            return cell
        if kind is Estimator and callable(cell):
            return Estimator(method=cell)
        if not isinstance(cell, Mapping):
            raise InputError(f"got {cell!r}, but it must be a table, or {kind.__name__}(...) in Python.")
        home = "truth" if kind is Scenario else "model"
        for key in cell.keys() & {"priors", "dynamics", "process"}:
            raise InputError(f"Unknown key '{key}'. Write it as {home}.{key}.")
        return kind(**cell)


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
    with located(file):
        if isinstance(tables.get("scenarios"), dict):
            with located("scenarios"):
                tables["scenarios"] = {name: _beside(file, cell) for name, cell in expand(tables["scenarios"]).items()}
        return Study(**tables)


def _beside(file: Path, scenario: Any) -> Any:
    if not isinstance(scenario, dict):
        return scenario
    found = {"stock": file.parent / scenario["stock"]} if isinstance(scenario.get("stock"), str) else {}
    if isinstance(truth := scenario.get("truth"), dict) and isinstance(truth.get("fit"), str):
        return scenario | found | {"truth": truth | {"fit": file.parent / truth["fit"]}}
    return scenario | found
