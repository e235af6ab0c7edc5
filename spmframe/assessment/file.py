"""Reading an assessment file, or a data file in its place."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from spmframe.assessment.plan import Plan
from spmframe.assessment.spict.applying import with_settings
from spmframe.data import DataOptions, Stock, read_stock
from spmframe.data.formats.grid import Grid
from spmframe.data.splitting import holds_many
from spmframe.data.tables.sheets import open_tables
from spmframe.errors import InputError, NoIndexError, suggest
from spmframe.model.specification.options import USUAL_PARAMETERS, Model
from spmframe.model.specification.problem import resolve
from spmframe.model.specification.status_priors import STATUS_QUANTITIES
from spmframe.schema import Spec, located, read_toml

EXAMPLE = Path(__file__).parent.parent / "examples" / "simulated.toml"
SOURCES = ("catch", "index", "se")
TABLES = ("data", "model", "priors", "fit", "assess", "alternatives")


class FitOptions(Spec):
    """The [fit] table: arguments of `fit`, which the command line's flags override."""

    sampler: str = "numpyro"
    seed: Annotated[int, Field(strict=True, ge=0)] = 1
    min_ess: Annotated[int, Field(strict=True, ge=1)] = 1000


@dataclass(frozen=True)
class Assessment:
    """A stock, a model, and how to fit and assess them. `alternatives` are other models of the same stock."""

    stock: Stock
    model: Model = field(default_factory=Model)
    fit_options: FitOptions = field(default_factory=FitOptions)
    plan: Plan = field(default_factory=Plan)
    alternatives: Mapping[str, Model] = field(default_factory=dict)

    def fitted_with(self, options: Mapping[str, Any]) -> Assessment:
        """Any of `options` that is not None overrides that key of [fit]."""
        given = {key: value for key, value in options.items() if value is not None}
        return replace(self, fit_options=FitOptions(**self.fit_options.model_dump() | given))


def read_assessment(path: str | os.PathLike[str], **data: Any) -> Assessment:
    """An assessment file (.toml), a data file with the default model, or "example" for the simulated stock.

    Keywords override the keys of [data]. Paths in the file are relative to the file. With a data file,
    `time="continuous"` holds for the model too. With `defaults = "spict"`, the settings in an R list count wherever
    the file states no other.
    """
    return read_recipe(path, **data).assessment()


@dataclass(frozen=True)
class Recipe:
    """An assessment whose data are still to be read: `data` has the keys of [data], and `changes` the alternatives."""

    data: Mapping[str, Any]
    model: Model
    fit_options: FitOptions = field(default_factory=FitOptions)
    plan: Plan = field(default_factory=Plan)
    changes: Mapping[str, Any] = field(default_factory=dict)
    file: Path | None = None

    @classmethod
    def of_data(cls, data: Mapping[str, Any], model: Model | None = None) -> Recipe:
        if model is None:
            return cls(data, Model(time=DataOptions(time=data.get("time", "annual")).time))
        return cls(_read_for(model) | dict(data), model)

    def assessment(self) -> Assessment:
        model, catch_may_do = self.model, any(name in self.model.priors for name in STATUS_QUANTITIES)
        if self.file is None:
            return Assessment(read_data(self.data, catch_may_do), model, self.fit_options, self.plan)
        with located(self.file):
            with located("[data]"):
                stock = read_data(self.data, catch_may_do)
            if model.defaults == "spict" and (source := _source_of_catch(self.data)).settings:
                stock, model = with_settings(source, stock, model)
            resolve(model, stock)
            alternatives = {name: _alternative(name, each, model, stock) for name, each in self.changes.items()}
        return Assessment(stock, model, self.fit_options, self.plan, alternatives)

    def if_one_stock(self) -> Assessment | None:
        """None for a table of many. Whatever can be read as one stock is one."""
        try:
            return self.assessment()
        except InputError:
            with suppress(InputError):
                if holds_many(**self.data):
                    return None
            raise


def read_recipe(path: str | os.PathLike[str], **data: Any) -> Recipe:
    file = _file(path)
    if file.suffix.lower() != ".toml":
        return Recipe.of_data(checked_keys({"catch": file} | data))
    tables = read_toml(file)
    with located(file):
        _check_tables(tables)
        model = _model(tables)
        with located("[data]"):
            keys = checked_keys(_keys(file, tables, model) | data)
        with located("[fit]"):
            fit_options = FitOptions(**tables.get("fit", {}))
        with located("[assess]"):
            plan = Plan(**tables.get("assess", {})).beside(file)
    return Recipe(keys, model, fit_options, plan, tables.get("alternatives", {}), file)


def _source_of_catch(keys: Mapping[str, Any]) -> Grid:
    options = DataOptions(**{key: value for key, value in keys.items() if key not in SOURCES})
    return open_tables(keys["catch"], keys.get("index"), keys.get("se"), options)[0].grid


def data_keys(path: str | os.PathLike[str], **data: Any) -> dict[str, Any]:
    """The arguments of `read_stock` that `read_assessment` would use."""
    file = _file(path)
    if file.suffix.lower() != ".toml":
        return checked_keys({"catch": file} | data)
    tables = read_toml(file)
    with located(file):
        _check_tables(tables)
        return checked_keys(_keys(file, tables, _model(tables)) | data)


def _file(path: str | os.PathLike[str]) -> Path:
    return EXAMPLE if path == "example" and not Path(path).is_file() else Path(path)


def example_stock() -> Stock:
    """A simulated stock with two indices, to try things on."""
    return read_assessment(EXAMPLE).stock


def _check_tables(tables: Mapping[str, Any]) -> None:
    keys = {"data": {*SOURCES, *DataOptions.model_fields}, "fit": {*FitOptions.model_fields}}
    keys |= {"assess": {*Plan.model_fields}, "model": {*Model.model_fields}}
    homes = {key: name for name, own in keys.items() for key in own}
    for name, table in tables.items():
        if name not in TABLES:
            advice = f"It belongs under [{homes[name]}]." if name in homes else suggest(name, TABLES)
            raise InputError(f"Unknown key '{name}'. {advice}")
        if not isinstance(table, dict):
            raise InputError(f"'{name}' is {table!r}, but must be a table, under a line [{name}].")
        for key in (key for key in table if name in keys and key not in keys[name] and key in homes):
            raise InputError(f"[{name}]: Unknown key '{key}'. It belongs under [{homes[key]}].")
    if "data" not in tables:
        raise InputError('There is no [data] table. Add one with catch = "FILE", or start from `spmframe init FILE`.')


def _model(tables: Mapping[str, Any]) -> Model:
    options = tables.get("model", {})
    with located("[model]"):
        if "priors" in options:
            raise InputError("priors have a table of their own. Move them under [priors].")
        for key in sorted(USUAL_PARAMETERS & options.keys()):
            raise InputError(f"{key} is a parameter. Move it under [priors], where a number fixes it.")
        return Model(**options, priors=tables.get("priors", {}))


def _alternative(name: str, changes: Any, model: Model, stock: Stock) -> Model:
    """The main model with some options and priors changed. `priors.NAME = "default"` takes a prior away."""
    with located(f"[alternatives.{name}]"):
        if not isinstance(changes, dict) or not isinstance(changes.get("priors", {}), dict):
            raise InputError('it must be a table of changes to the model, such as dynamics = "fox" or priors.r = 0.3.')
        priors = {key: None if each == "default" else each for key, each in changes.get("priors", {}).items()}
        alternative = model.replace(**changes | {"priors": priors})
        resolve(alternative, stock)
    return alternative


def _keys(file: Path, tables: Mapping[str, Any], model: Model) -> dict[str, Any]:
    return _read_for(model) | _beside(file, tables["data"])


def _read_for(model: Model) -> dict[str, Any]:
    """The data are read as the main model can use them, unless [data] says otherwise."""
    return {"time": model.time} if model.time == "continuous" else {}


def _beside(file: Path, keys: Mapping[str, Any]) -> dict[str, Any]:
    for key in (key for key in SOURCES if not isinstance(keys.get(key, ""), str)):
        raise InputError(f"{key} is {keys[key]!r}, but must be a file's name in quotes.")
    return {key: file.parent / value if key in SOURCES else value for key, value in keys.items()}


def read_data(keys: Mapping[str, Any], catch_may_do: bool = False) -> Stock:
    """The stock that the keys of [data] give. With `catch_may_do`, one with no index is not an error."""
    try:
        return read_stock(**checked_keys(keys))
    except NoIndexError:
        if catch_may_do and keys.keys().isdisjoint({"index", "indices"}):
            return read_stock(**keys, indices=[])
        raise


def checked_keys(keys: Mapping[str, Any]) -> dict[str, Any]:
    known = [*SOURCES, *DataOptions.model_fields]
    for key in keys.keys() - known:
        elsewhere = "It belongs under [model], in an assessment file: start one with `spmframe init FILE`."
        raise InputError(f"Unknown key '{key}'. {elsewhere if key in Model.model_fields else suggest(key, known)}")
    if "catch" not in keys:
        raise InputError("The key 'catch' is needed: the file with the catches.")
    return dict(keys)


def is_saved_fit(source: str | os.PathLike[str]) -> bool:
    return Path(source).suffix.lower() == ".nc"
