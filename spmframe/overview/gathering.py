"""From what the user gave to an assessment of each stock, or the reason why there is none."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from spmframe.assessment.file import SOURCES, Assessment, Recipe, checked_keys, read_recipe
from spmframe.assessment.plan import Plan
from spmframe.data import DataOptions, Stock
from spmframe.data.notices import quoted, shown
from spmframe.data.splitting import StockTables
from spmframe.errors import InputError
from spmframe.model.specification.options import Model
from spmframe.overview.rows import reason_for
from spmframe.report.subjects import amended
from spmframe.schema import located

FilePath: TypeAlias = str | os.PathLike[str]
Stocks: TypeAlias = FilePath | pd.DataFrame | Mapping[str, Assessment | Stock | FilePath]
SAME_CATCHES = (
    "[assess.sensitivity] catch would give every stock the same catches. Remove it, or put it in an assessment file "
    "of each stock's own."
)


@dataclass(frozen=True)
class Entry:
    """A stock with its assessment, or else a reason. `source` is its assessment file, where there are several."""

    name: str
    assessment: Assessment | None = None
    reason: str = ""
    source: str = ""


@dataclass
class Gathering:
    """`model` serves data that come with none. `plan` overrides keys of [assess], and `data` those of [data]."""

    model: Model | None
    plan: Mapping[str, Any] | None
    data: Mapping[str, Any]
    notices: list[str] = field(default_factory=list)

    def entries(self, stocks: Stocks) -> list[Entry]:
        """A fault that all the stocks share is raised."""
        if not (self.model is None or isinstance(self.model, Model)):
            raise InputError(f"model is a {type(self.model).__name__}. Use spmframe.Model(...).")
        if "catch" in self.data:
            raise InputError("catch has no place here: the stocks come first, and bring their catches. Leave it out.")
        checked_keys({"catch": stocks, **self.data})
        if amended(Plan(), self.plan).sensitivity.catch:
            raise InputError(SAME_CATCHES)
        DataOptions(**{key: value for key, value in self.data.items() if key not in SOURCES})
        if isinstance(stocks, Mapping) and not isinstance(stocks, Stock):
            return list(self._of_mapping(stocks))
        if not isinstance(stocks, str | os.PathLike | pd.DataFrame):
            raise InputError(
                f"assess_many got a {type(stocks).__name__}. Give a folder of assessment files, a table of many stocks "
                "or its assessment file, or a dictionary of Stocks or Assessments by name."
            )
        if not isinstance(stocks, pd.DataFrame) and Path(stocks).is_dir():
            return _with_distinct_names(list(self._of_folder(Path(stocks))))
        self._refuse_model_beside(stocks)
        return self._of_table(self._recipe(stocks))

    def _recipe(self, source: FilePath | pd.DataFrame) -> Recipe:
        if isinstance(source, pd.DataFrame) or not _is_assessment(source):
            recipe = Recipe.of_data({"catch": source, **self.data}, self.model)
        else:
            recipe = read_recipe(source, **self.data)
        return replace(recipe, plan=amended(recipe.plan, self.plan))

    def _of_table(self, recipe: Recipe) -> list[Entry]:
        if recipe.plan.sensitivity.catch:
            raise InputError(SAME_CATCHES)
        tables = StockTables(**recipe.data)
        self.notices += tables.notices
        return [_entry(name, partial(_one_of, tables, name, recipe)) for name in tables.names]

    def _of_folder(self, folder: Path) -> Iterator[Entry]:
        self._refuse_keys({*SOURCES, "name"}, f"each assessment file in {folder} has its own")
        files = _assessment_files(folder)
        self._refuse_model_beside(files[0])
        for file in files:
            source = file.relative_to(folder)
            try:
                found = self._of_file(file, source.with_suffix("").as_posix())
            except Exception as error:
                found = [Entry(source.with_suffix("").as_posix(), reason=reason_for(error))]
            yield from (replace(each, source=source.as_posix()) for each in found)
        if unread := _unread_tables(folder, files):
            self.notices.append(
                f"No assessment file names {quoted(unread)}. To assess such a table, make it one with `spmframe init`."
            )

    def _of_file(self, file: Path, name: str) -> list[Entry]:
        recipe = self._recipe(file)
        if (assessment := recipe.if_one_stock()) is None:
            return self._of_table(recipe)
        return [Entry(assessment.stock.attrs["name"] if recipe.data.get("name") else name, assessment)]

    def _of_mapping(self, stocks: Mapping[str, Any]) -> Iterator[Entry]:
        if not stocks:
            raise InputError("The dictionary of stocks is empty. Give at least one.")
        self._refuse_keys(set(self.data), "it is for reading a table or a folder, and these stocks came by name")
        for name, each in stocks.items():
            if not isinstance(name, str) or not name.strip():
                raise InputError(f"A stock has the name {name!r}. Give each some text as its name.")
            if not isinstance(each, Assessment | Stock | str | os.PathLike | pd.DataFrame):
                raise InputError(f"{shown(name)} is a {type(each).__name__}. Give a Stock, an Assessment or a path.")
            with located(shown(name)):
                self._refuse_model_beside(each)
            yield _entry(name, partial(self._assessment, each))

    def _assessment(self, given: Any) -> Assessment:
        if not isinstance(given, Stock | Assessment):
            return self._recipe(given).assessment()
        whole = Assessment(given, self.model or Model()) if isinstance(given, Stock) else given
        if not (isinstance(whole.stock, Stock) and isinstance(whole.model, Model)):
            raise InputError("An Assessment takes a Stock and then a Model. Make them with read_stock and Model.")
        return replace(whole, plan=amended(whole.plan, self.plan))

    def _refuse_keys(self, keys: set[str], reason: str) -> None:
        for key in sorted(keys & self.data.keys()):
            raise InputError(f"{key} has no place here: {reason}. Leave it out.")

    def _refuse_model_beside(self, given: object) -> None:
        if self.model is not None and _is_assessment(given):
            raise InputError("model is for data alone, and an assessment has its own. Leave it out.")


def _is_assessment(given: object) -> bool:
    if isinstance(given, str | os.PathLike):
        return given == "example" or Path(given).suffix.lower() == ".toml"
    return isinstance(given, Assessment)


def _one_of(tables: StockTables, name: str, recipe: Recipe) -> Assessment:
    return replace(recipe, data=tables.keys(name)).assessment()


def _entry(name: str, read: Callable[[], Assessment]) -> Entry:
    try:
        return Entry(name, read())
    except Exception as error:
        return Entry(name, reason=reason_for(error))


def _assessment_files(folder: Path) -> list[Path]:
    """Those in it, and in its own folders, since a stock often has one to itself."""
    found = [file for pattern in ("*", "*/*") for file in folder.glob(pattern) if _is_assessment(file)]
    files = [file for file in found if not any(part.startswith(".") for part in file.relative_to(folder).parts)]
    if not files:
        others = quoted(sorted(file.name for file in folder.glob("*"))) or "nothing"
        raise InputError(
            f"{folder} holds no assessment file (.toml), but {others}. Make one for each stock with "
            "`spmframe init FILE`, or give one table of all the stocks."
        )
    return sorted(files, key=lambda file: (file.as_posix().casefold(), file.as_posix()))


def _unread_tables(folder: Path, files: list[Path]) -> list[str]:
    """By the text of the assessment files, so that one which cannot be read still counts."""
    named = b" ".join(file.read_bytes() for file in files if os.access(file, os.R_OK) and file.is_file())
    text = named.replace(b"\0", b"").decode(errors="ignore")
    tables = [file.name for file in sorted(folder.glob("[!.~]*")) if file.suffix.lower() in (".csv", ".xlsx", ".rds")]
    return [name for name in tables if name not in text]


def _with_distinct_names(entries: list[Entry]) -> list[Entry]:
    """Two files may assess one stock."""
    while repeated := {name for name, count in Counter(each.name for each in entries).items() if count > 1}:
        entries = [replace(x, name=f"{x.name} ({x.source})") if x.name in repeated else x for x in entries]
    return entries
