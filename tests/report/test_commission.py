"""The tables that a commission prints, and a report from a fit that the user has."""

import dataclasses
import json
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import spmframe
from spmframe import Fit, InputError, Model, advice
from spmframe.display import percent
from spmframe.report import analysing, assessing, commission_tables, writing
from spmframe.report.commission.sheets import COLOURS, OF_A_LIMIT, OF_A_TARGET, Scale

NAMES = ["=1+2", "#N/A", "<b>a</b>/[b]", "007", "bell\x07"]


@pytest.fixture(scope="module")
def projection(example_fit):
    return spmframe.project(example_fit, dict(zip(NAMES, [0, 5000, 8000, 11_000, 14_000], strict=True)), 20)


@pytest.fixture(scope="module")
def tables(projection):
    return commission_tables(projection, limits=["0.4 Bmsy"], rebuild_to="Bmsy")


def grid(tab, rows):
    return [[cell.value for cell in row] for row in tab.iter_rows(min_row=3, max_row=3 + rows)]


def edited(fit, **attributes):
    tree = fit.tree.copy()
    tree.attrs = tree.attrs | attributes
    return Fit(tree)


def test_the_workbook_has_the_numbers_in_full_and_names_as_text(projection, tables, tmp_path):
    tables.save(tmp_path / "tables.xlsx")
    book = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    matrices = {"Green": projection.matrix(), "Overfishing, fixed": projection.matrix("p_overfishing", fixed=True)}
    for name, matrix in (matrices | {"Limit 1": projection.risk("0.4 Bmsy")}).items():
        headings, *rows = grid(book[name], 5)
        assert headings[1:21] == list(range(2024, 2044))
        assert [row[0] for row in rows] == [*NAMES[:-1], "bell\ufffd"]
        np.testing.assert_allclose([row[1:] for row in rows], matrix, rtol=1e-14)
    status = {row[0]: row[2:5] for row in grid(book["Status"], 17)}
    for name, row in advice.management_table(projection.fit).dropna().iterrows():
        assert status[name] == pytest.approx(row.iloc[1:].tolist())
    below = (projection.fit.posterior["B_Bmsy"].sel(year=2023) < 1).mean()
    assert status["P(B < Bmsy) in 2023"][0] == pytest.approx(float(below))
    assert grid(book["Rebuilding"], 1)[1][2] == projection.rebuilding_year(0.6).iloc[0]
    assert {cell.data_type for tab in book for row in tab.iter_rows() for cell in row} == {"s", "n"}
    assert [book["Green"][place].fill.fgColor.rgb[2:] for place in ("U4", "U8")] == [COLOURS[0][1:], COLOURS[-1][1:]]
    with zipfile.ZipFile(tmp_path / "tables.xlsx") as parts:
        assert {each.date_time[0] for each in parts.infolist()} == {1980}
        assert b"dcterms:modified" not in parts.read("docProps/core.xml")


def test_the_page_needs_no_style_sheet_and_fits_on_paper(tables, tmp_path):
    tables.save(tmp_path / "tables.html")
    page = (tmp_path / "tables.html").read_text("utf-8")
    assert not re.search("<style|class=|<b>", page)
    assert "&lt;b&gt;a&lt;/b&gt;" in page
    assert all("background-color:#" in cell for cell in re.findall("<td[^>]*>", page))
    headings = [cell.text for cell in tables.sheets[4].on_paper()[0]]
    assert headings == ["Scenario", *map(str, range(2025, 2044, 2)), "Any year"]
    with pytest.raises(InputError, match=r"\.xlsx or \.html"):
        tables.save(tmp_path / "tables.docx")


def test_colours_and_percentages_at_their_edges():
    def colours(scale, *chances):
        return [COLOURS.index(scale.cell(each).colour) for each in chances]

    assert colours(Scale(OF_A_TARGET, is_good=True), 1, 0.6, 0.599, 0.5, 0.499, 0) == [0, 1, 2, 2, 3, 4]
    assert colours(Scale(OF_A_LIMIT), 0, 0.05, 0.051, 0.45, 1) == [0, 0, 1, 3, 4]
    assert Scale(OF_A_LIMIT).cell(np.nan).colour is None
    assert [percent(each) for each in (0, 0.004, 9 / 1800, 0.995, 1)] == ["0%", "<1%", "<1%", ">99%", "100%"]


def test_every_table_of_an_unconverged_fit_says_so(example_fit):
    projection = spmframe.project(edited(example_fit, failures=json.dumps(["It did not mix."])), [0], 2)
    assert all(sheet.title.startswith("NOT CONVERGED") for sheet in commission_tables(projection).sheets)
    assert repr(projection).startswith("NOT CONVERGED")


def test_the_report_has_the_plans_limits_rebuilding_and_ramp(assessed):
    found, book = assessed.found, openpyxl.load_workbook(assessed.out / "commission.xlsx")
    options = {"rebuild_to": "0.9 Bmsy", "interim": ["100%"], "seed": 7}
    assert found.rebuilding_catch == advice.largest_catch(found.basis, 2030, 0.7, **options)
    assert grid(book["Advice"], 4)[-1][2] == pytest.approx(found.rebuilding_catch)
    again = spmframe.project(found.basis, [[9000, "50%"], advice.Ramp(0.8, limit=0.4)], interim=["100%"], seed=7)
    risks = pd.read_csv(assessed.out / "tables" / "risks.csv", index_col=["limit", "scenario"]).loc["B < 0.8 Bmsy"]
    np.testing.assert_allclose(risks.loc[again.matrix().index], again.risk("0.8 Bmsy"))
    years = pd.read_csv(assessed.out / "tables" / "rebuilding.csv", index_col="scenario")["year"]
    assert years[again.matrix().index].tolist() == again.rebuilding_year(0.7, "0.9 Bmsy").tolist()


def test_findings_show_status_advice_failed_checks_and_the_report(assessed):
    tables = assessed.found.tables | {"goodness_of_fit": assessed.found.tables["goodness_of_fit"].assign(rmse=0.5)}
    found = dataclasses.replace(assessed.found, tables=tables)
    text = " ".join(repr(found).split())
    expected = ["In 2023 the stock was", "that B is at least 0.9 Bmsy in 2030", "Size of residuals. The RMSE is above"]
    assert [each for each in [*expected, str(assessed.out / "report.html")] if each not in text] == []
    assert "&lt;b&gt;a$b_1" in found._repr_html_()
    assert found.plot().axes[0].get_xlabel() == "B/Bmsy"


def test_a_fit_is_assessed_without_being_fitted_again(assessed, tmp_path, monkeypatch):
    for module in (assessing, analysing):
        monkeypatch.setattr(module, "fit", pytest.fail)
    # The other sections are those of any report, and drawing them takes most of its time.
    monkeypatch.setattr(writing, "SECTIONS", {"Tables": writing.SECTIONS["Tables for the commission"]})
    before, plan = assessed.found, {"peels": 2, "cuts": 0, "catches": {"steps": np.array([9000, 8000])}}
    before.fit.save(tmp_path / "fit.nc")
    plan |= {"weights": {"main": 3, "=slow": 1}, "interim": ["100%"]}
    others = {"=slow": before.fits["=slow"]}
    found = spmframe.assess(spmframe.load_fit(tmp_path), tmp_path, plan=plan, alternatives=others, progress=False)
    assert (found.largest_catch, found.ices_advice) == (before.largest_catch, before.ices_advice)
    pd.testing.assert_frame_equal(found.retrospective.bias(), before.retrospective.bias())
    assert spmframe.load_fit(tmp_path).posterior.equals(before.fit.posterior)
    assert "&#x27;steps&#x27; is 9,000 t$_x$ then 8,000 t$_x$." in found.report.read_text("utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (lambda fit: {"assessment": spmframe.average({"a": fit, "b": fit}, "equal")}, "is an average.*alternatives="),
        (lambda fit: {"assessment": edited(fit, hide_after=2015)}, "hide_after = 2015"),
        (lambda fit: {"assessment": edited(fit, sampler="gone"), "alternatives": {"a": Model()}}, "as this one.*gone"),
        (lambda fit: {"alternatives": {"main": fit}}, "main model's name"),
        (lambda fit: {"alternatives": [Model()]}, "Name each"),
        (lambda fit: {"alternatives": {"a": "fox"}}, "'a': it is a str"),
        (lambda fit: {"alternatives": {"a": Fit(fit.tree.isel(year=slice(1, None)))}}, "fit to other data"),
        (lambda fit: {"plan": {"limit": ["0.4 Bmsy"]}}, "plan: Unknown key 'limit'. Did you mean 'limits'"),
    ],
)
def test_what_cannot_be_assessed_is_refused_by_name(example_fit, tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        spmframe.assess(**{"assessment": example_fit, "out": tmp_path} | arguments(example_fit))
    assert not list(tmp_path.iterdir())
