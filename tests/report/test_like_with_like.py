"""Years, units, weights and risks are compared on what they share, and a report is written whole or not at all."""

import json

import numpy as np
import pytest

import spmframe
from spmframe import Fit, InputError, advice
from spmframe.model import peel
from spmframe.report import assessing, plots, wording


def edited(fit, priors=None, **attributes):
    tree = fit.tree.copy(deep=True)
    tree["constant_data"].attrs |= attributes
    rows = json.loads(tree.attrs["priors"])
    tree.attrs["priors"] = json.dumps(
        [row | {"prior": (priors or {}).get(row["parameter"], row["prior"])} for row in rows]
    )
    return Fit(tree)


def test_the_comparison_says_each_fits_year_and_refuses_other_units(example_fit):
    stock = example_fit.stock
    earlier = spmframe.fit(*peel(stock, example_fit.model, 2021), min_ess=100, pad_to=stock.catches.size)
    axes = plots.comparison({"new": example_fit, "old": earlier}).axes
    assert [label.get_text() for label in axes[0].get_yticklabels()] == ["new, in 2023", "old, in 2021"]
    assert plots.comparison({"new": example_fit}).axes[1].get_xlabel() == "B/Bmsy in 2023"
    with pytest.raises(InputError, match="units of catch"):
        plots.comparison({"t": example_fit, "kg": edited(example_fit, units="kg")})


def test_evidence_is_refused_between_models_that_differ_in_a_uniform_q(example_fit):
    uniform = {"family": "uniform", "bounds": [1e-30, 1000]}
    one, two = (edited(example_fit, dict.fromkeys(names, uniform)) for names in (["q[cpue]"], ["q[cpue]", "q[survey]"]))
    with pytest.raises(InputError, match=r"'one' has 1, 'two' has 2.*units of the indices"):
        spmframe.average({"one": one, "two": two})
    assert spmframe.compare({"one": one, "two": two}, "dic")["delta"].tolist() == [0, 0]
    assert spmframe.compare({"one": one, "again": one}, "evidence")["weight"].tolist() == [0.5, 0.5]


def test_the_report_gives_the_risk_of_the_advised_catch(assessed):
    found = assessed.found
    year, matrix = found.projection.first_year, found.projection.matrix("p_overfishing")
    assert matrix.loc["ICES rule", year] == 0
    now = found.projection.draws.sel(scenario=found.advised_scenario, year=year)
    assert np.allclose(now["catch"], found.ices_advice)
    # Above the trigger, the advice is the 35th percentile of Hmsy · B.
    assert matrix.loc[found.advised_scenario, year] == pytest.approx(0.35, abs=0.03)
    assert f"in {year} is {matrix.loc[found.advised_scenario, year]:.0%}" in " ".join(wording.advice_sentences(found))


def test_a_closed_fishery_is_projected_at_shares_of_msy(example_fit):
    closed = edited(example_fit)
    closed.tree["constant_data/catch"].values[-4:-1] = 0
    quotas = spmframe.project(closed, years=1).draws["quota"].values
    assert quotas / float(closed.posterior["MSY"].median()) == pytest.approx([0, 0.4, 0.6, 0.8, 1, 1.2, 1.4])


def test_there_is_one_definition_of_the_zones(example_fit):
    at_the_line = edited(example_fit)
    at_the_line.tree["posterior/B_Bmsy"].values[:] = 1 - 1e-15
    at_the_line.tree["posterior/H_Hmsy"].values[:] = 1 + 1e-15
    assert (at_the_line.p_overfished, at_the_line.p_overfishing, advice.kobe(at_the_line)["green"].min()) == (0, 0, 1)
    at_the_line.tree["posterior/B_Bmsy"].values[0, 0] = np.nan
    assert np.isnan(Fit(at_the_line.tree).p_overfished)


def test_the_projects_own_text_in_tables_is_ascii(assessed):
    assert [file.name for file in assessed.out.rglob("*.csv") if not file.read_bytes().isascii()] == []


def test_a_folder_that_cannot_take_the_report_is_refused_before_any_fit(tmp_path, monkeypatch):
    (tmp_path / "tables" / "kobe.csv").mkdir(parents=True)
    monkeypatch.setattr(assessing, "fit", pytest.fail)
    with pytest.raises(InputError, match=r"Cannot write .*kobe\.csv"):
        spmframe.assess("example", tmp_path)
