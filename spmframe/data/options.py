"""The options of the reader: the keys of an assessment file's [data] table beside the file names."""

import codecs
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, field_validator

from spmframe.schema import Spec


def _as_text(value: Any) -> Any:
    """Fleets, sheets and sentinels are often numbers, which TOML and Python let one write without quotes."""
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _as_several(value: Any) -> Any:
    return (value,) if isinstance(value, str | int | float) else value


Text = Annotated[str, BeforeValidator(_as_text)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_as_several)]


class DataOptions(Spec):
    """How to read a stock's tables. Each option settles something that the reader would otherwise work out."""

    name: Text | None = None
    """The stock's name, for reports. The default comes from the catch file."""
    units: str = ""
    """The units of catch, for labels. Nothing is converted."""
    time: Literal["annual", "continuous"] = "annual"
    """With `"continuous"`, the reader also accepts what only a model in continuous time can use, such as gaps."""

    indices: Texts | None = None
    """The indices to use, in this order, as `["JPN", "ZAF"]`. The default is all. `[]` gives catch alone, which needs a
    prior on depletion."""
    catch_columns: Texts | None = None
    """The columns, or the fleets of a long table, whose sum is the catch, as `["LL", "PS"]`. In a long table, naming a
    column of values takes all its fleets."""
    covariates: Texts = ()
    """The columns (in a long table, also the series) that are neither catch nor index, and that a model may use."""
    year_column: Texts = ()
    """The column of years. Where tables call it differently, a list: each takes the first name it has."""
    se_columns: dict[str, Text] = {}  # noqa: RUF012
    """For an index, the column of its standard errors, as `{ summer = "ses" }`. In a long table, the key is the value
    column."""
    time_columns: dict[str, Text] = {}  # noqa: RUF012
    """For an index, the column of its own years or decimal times, as `{ summer = "when" }`."""
    series_column: Texts = ()
    """In a long table, the columns that together name each row's fleet or index. Each table uses those it has."""
    value_column: Texts = ()
    """In a long table, the column of catches or index values. May be a list, like `year_column`."""

    rows: dict[str, Texts] = {}  # noqa: RUF012
    """For a column of labels, the label or labels of the rows to keep, as `{ Stock = "sole" }`. It applies to each
    table that has the column."""
    stock_column: Texts = ()
    """In a table of many stocks, the column or columns that name each row's stock, if their names do not say so."""

    sheet: Text | None = None
    """The sheet of a workbook, or the object or list in an R file, that holds the catch."""
    index_sheet: Text | None = None
    """The same for the indices, in the index file or else the catch file."""
    se_sheet: Text | None = None
    """The same for the standard errors, in the se file, or else the index file or the catch file."""

    encoding: str | None = None
    """For text files that are not Unicode, such as `"cp1250"`. The default is a Western European code page."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, `"."` or `","`. The other of the two is then a thousands separator."""
    missing: Texts | None = None
    """More marks for a missing value, as `[9999, "closed"]`. An index value such as 9999, far above the rest, is
    refused until this is set, to `[]` if it is real."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            if encoding is not None:
                "".encode(codecs.lookup(encoding).name)
        except (LookupError, ValueError):
            raise ValueError(f"'{encoding}' is not a text encoding. Try utf-8, cp1252 or shift_jis.") from None
        return encoding

    @field_validator("catch_columns")
    @classmethod
    def _some_catch(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if names == ():
            raise ValueError("name at least one column, or leave the key out.")
        return names

    @field_validator("indices", "catch_columns", "covariates")
    @classmethod
    def _no_repeats(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        for position, name in enumerate(names or ()):
            if names and name in names[:position]:
                raise ValueError(f"'{name}' is listed twice. List it once.")
        return names
