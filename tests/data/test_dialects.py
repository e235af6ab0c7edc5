"""A stock written in any dialect is read back equal, and a damaged file never gives another error than InputError."""

import contextlib
import io
from dataclasses import dataclass

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata
from hypothesis import given, settings
from hypothesis import strategies as st

from spmframe.data import Stock, read_stock
from spmframe.errors import InputError

QUICK = settings(max_examples=120, derandomize=True, deadline=None, database=None, report_multiple_bugs=False)
NAMES = ["cpue", "Índice norte", "JPN.LL.cpue", "survey_2", "Indice d'été"]


@dataclass
class Dialect:
    separator: str
    decimal: str
    thousands: str
    encoding: str
    line_end: str
    blank: str
    year: str
    catch: str
    title: bool
    row_numbers: bool
    fishing_years: bool
    quote_all: bool

    def number(self, value):
        if np.isnan(value):
            return self.blank or ("NA" if self.separator == " " else "")
        thousands = {"mark": {".": ",", ",": "."}[self.decimal]}.get(self.thousands, self.thousands)
        return f"{value:,.2f}".translate({ord(","): thousands, ord("."): self.decimal})

    def line(self, cells):
        def needs_quotes(cell):
            return self.quote_all or self.separator in cell or (self.separator == " " and cell.split() != [cell])

        return self.separator.join(f'"{cell}"' if needs_quotes(cell) else cell for cell in cells)

    def write(self, years, columns, order):
        rows = [[self.year, *columns]]
        for at in order:
            year = f"{years[at]}/{(years[at] + 1) % 100:02d}" if self.fishing_years else str(years[at])
            rows.append([year, *(self.number(column[at]) for column in columns.values())])
        if self.row_numbers:
            rows = [[str(number or ""), *row] for number, row in enumerate(rows)]
        lines = ["Catch by year, 2024 report", ""] * self.title + [self.line(row) for row in rows]
        return self.line_end.join(lines).encode(self.encoding)


dialects = st.builds(
    Dialect,
    separator=st.sampled_from(",;\t| "),
    decimal=st.sampled_from(".,"),
    thousands=st.sampled_from(["", "mark", "\u00a0", "'"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    blank=st.sampled_from(["", "NA", "n/a", "-", "-999", "NaN"]),
    year=st.sampled_from(["year", "YEAR", "Yr", "Año", "Année", "ano", "Fishing year"]),
    catch=st.sampled_from(["catch", "Landings (t)", "CAPTURA", "Desembarques", "Débarquements", "prises"]),
)
amounts = st.integers(1, 99_000_000).map(lambda hundredths: hundredths / 100)


@st.composite
def stocks(draw):
    length = draw(st.integers(3, 9))
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=3, unique=True))
    catch = [draw(amounts)] + [draw(amounts | st.just(0.0)) for _ in range(length - 1)]
    # Two values that differ, since a constant column is questioned as standard errors.
    index = [[2.25, 3.5, *(draw(amounts | st.just(np.nan)) for _ in range(length - 2)), np.nan] for _ in names]
    return Stock.from_arrays(draw(st.integers(1890, 2020)), catch, names, index)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("dialects")


@QUICK
@given(stock=stocks(), dialect=dialects, separate=st.booleans(), data=st.data())
def test_any_dialect_gives_the_same_stock(folder, stock, dialect, separate, data):
    catch = {dialect.catch: stock.catches}
    indices = dict(zip(stock.index_names, stock["index"].values, strict=True))
    paths = []
    for at, columns in enumerate([catch, indices] if separate else [catch | indices]):
        order = data.draw(st.permutations(range(len(stock.catches))))
        paths.append(folder / f"{at}.txt")
        paths[-1].write_bytes(dialect.write(stock["year"].values, columns, order))
    assert read_stock(*paths, missing=[]).equals(stock)


@pytest.fixture(scope="module")
def samples(folder):
    frame = pd.DataFrame({"year": [1990, 1991, 1992], "catch": [10.5, 1200, 9], "cpue": [1.5, 0.25, 1]})
    workbook, stream = openpyxl.Workbook(), io.BytesIO()
    for row in [list(frame), *frame.values.tolist()]:
        workbook.active.append(row)
    workbook.save(stream)
    rdata.write_rds(folder / "sample.rds", frame)
    return [
        frame.to_csv().encode(),
        frame.to_csv(sep=";", decimal=",", index=False).encode("utf-16"),
        b"timeC obsC timeI obsI se\n1990 5 1990.5 2 .1\n1991 6 1991.5 3 .2\n1992 7 NA NA NA\n",
        b"series,time,value,se\ncatch,1990,1,\ncatch,1991,2,\na,1990.5,3,.2\na,1991.5,2,.1\n",
        b"year,1990,1991,1992,1993\ncatch,1,2,3,4\ncpue,.5,.4,,.3\n",
        b'FIT\n"t"\nLOGISTIC YLD SSE\n' + b"1\n" * 18 + b'3\n"a"\nCE\n1990 1 2\n1991 -1 3\n1992 2 2\n',
        stream.getvalue(),
        (folder / "sample.rds").read_bytes(),
    ]


scraps = st.binary(max_size=3) | st.sampled_from(
    [*(bytes([byte]) for byte in b'\n,;"\t -.#0/'), b"", b"1e999", b"1e308", b"NA", b"year", b"Total", b"9" * 400]
)
edits = st.lists(st.tuples(st.integers(0, 5000), st.sampled_from([0, 1, 2, 5, 12, 5000]), scraps), max_size=4)


@settings(QUICK, max_examples=500)
@given(choice=st.integers(0, 7), edits=edits)
def test_a_damaged_file_gives_a_sound_stock_or_a_message(folder, samples, choice, edits):
    content = samples[choice]
    for place, length, scrap in edits:
        start = place % (len(content) + 1)
        content = content[:start] + scrap + content[start + length :]
    (folder / "damaged").write_bytes(content)
    with contextlib.suppress(InputError) if edits else contextlib.nullcontext():
        stock = read_stock(folder / "damaged")
        assert np.isfinite(stock.catches).all()
        assert (stock.catches >= 0).all()
        assert ((stock["index"] > 0) & np.isfinite(stock["index"]) | stock["index"].isnull()).all()
        assert ((stock["timing"] >= 0) & (stock["timing"] < 1) & (stock["se"] >= 0)).all()
