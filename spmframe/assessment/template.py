"""A commented assessment file to start from."""

import os
from collections.abc import Mapping
from pathlib import Path
from string import Template
from typing import Any

from spmframe.assessment.file import EXAMPLE, SOURCES, read_data
from spmframe.data.names.meanings import Meaning, meaning
from spmframe.data.notices import quoted
from spmframe.data.reader import read_roles
from spmframe.data.series.roles.settings import role_settings
from spmframe.data.splitting import StockTables
from spmframe.errors import InputError
from spmframe.files import write_bytes
from spmframe.model.specification.options import Model, inline
from spmframe.model.specification.problem import resolve
from spmframe.schema import read_toml

TEMPLATES = {"annual": "template.txt", "continuous": "template_continuous.txt"}


def starting_file(keys: Mapping[str, Any], folder: Path) -> str:
    """The text of a file in `folder` for the stock that these keys of [data] give. As it stands, it is the default."""
    stock = read_data(keys)
    model = Model(time=keys.get("time", "annual"))
    defaults = {slot.name: inline(slot.stated) for slot in resolve(model, stock).slots}
    roles = read_roles(**keys)
    data = _seen_from(folder, keys)
    data |= {key: value for key, value in role_settings(roles, stock.index_names).items() if key not in keys}
    effort = [name for name in stock.index_names if meaning(name) is Meaning.EFFORT]
    found = [
        f"Catch: {stock.first_year} to {stock.last_year}. Indices: {', '.join(stock.index_names) or 'none'}.",
        *stock.notices,
        *roles.text().splitlines(),
    ]
    return _filled(
        TEMPLATES[model.time],
        found,
        data,
        **defaults,
        effort=f"\neffort = {inline(effort)}  # fitted as effort, not as abundance" * bool(effort),
        index=inline((stock.index_names or ["survey"])[0]),
        middle=(stock.first_year + stock.last_year) // 2,
        last=stock.last_year,
    )


def file_for_many(keys: Mapping[str, Any], folder: Path) -> str:
    """The same for a table of many stocks."""
    names = StockTables(**keys).names
    time = f"\ntime = {inline(keys['time'])}" if "time" in keys else ""
    return _filled("template_many.txt", [f"{len(names)} stocks: {quoted(names)}."], _seen_from(folder, keys), time=time)


def _seen_from(folder: Path, keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: _relative(value, folder) if key in SOURCES else value for key, value in keys.items()}


def _filled(template: str, found: list[str], data: Mapping[str, Any], /, **values: object) -> str:
    return Template(Path(__file__).with_name(template).read_text(encoding="utf-8")).substitute(
        values,
        found="\n".join("# " + "".join(filter(str.isprintable, line)) for line in found),
        # The model's `time` sets the reader's.
        data="\n".join(f"{key} = {inline(value)}" for key, value in data.items() if key != "time"),
    )


def copy_example(folder: Path) -> dict[str, Any]:
    """Put the simulated stock's table in `folder`, and return its keys of [data]."""
    keys = read_toml(EXAMPLE)["data"]
    content, copy = EXAMPLE.with_name(keys["catch"]).read_bytes(), folder / keys["catch"]
    if copy.exists() and copy.read_bytes() != content:
        raise InputError(f"{copy} is already there, and is not the example's table. Use another folder.")
    write_bytes(copy, content)
    return keys | {"catch": copy}


def _relative(path: Any, folder: Path) -> str:
    try:
        return Path(os.path.relpath(Path(path).resolve(), folder.resolve())).as_posix()
    except ValueError:
        # On Windows there is no relative path to another drive.
        return Path(path).resolve().as_posix()
