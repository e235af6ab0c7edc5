"""The files that `assess` writes, and the page in a browser."""

import csv
import dataclasses
import io

import matplotlib
import pandas as pd
import pytest

import spmframe
from browser import opened
from spmframe.assessment.plan import Plan
from spmframe.report import plots, wording
from spmframe.report.checklist import checklist


def test_the_report_in_a_browser(assessed):
    text, widths = opened(assessed.out / "report.html")
    assert len(widths) == len(list((assessed.out / "figures").iterdir())) - 1 == 21
    assert min(widths) > 1000
    assert all(name in text for name in [*assessed.names, "<i>Cod</i> & co"])
    assert (
        text.index(wording.status_sentence(assessed.found.basis))
        < text.index("Diagnostics: ")
        < text.index("Stock status")
    )
    assert "Seed 7. Versions: python" in text.strip().splitlines()[-1]


@pytest.mark.parametrize(
    "name", ["data", "correlations", "fits", "hindcasts", "posteriors", "kobe_matrix", "comparison"]
)
def test_names_and_units_show_as_typed_in_plots(assessed, name):
    found = assessed.found
    subjects = {"data": found.fit.stock, "correlations": found.fit.stock, "hindcasts": found.hindcast}
    subjects |= {"kobe_matrix": found.projection, "comparison": found.fits}
    figure, content = getattr(plots, name)(subjects.get(name, found.fit)), io.StringIO()
    # With real text in the SVG, whatever was read as mathematics is broken into single letters.
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(content, format="svg")
    typed = ["t$_x$"] if name in ("kobe_matrix", "comparison") else ["&lt;b&gt;a$b_1&lt;/b&gt;", "=$1+2$"]
    drawn = [line for line in content.getvalue().splitlines() if "</text>" in line]
    assert all(any(each in line for line in drawn) for each in typed)
    assert matplotlib.rcParams["text.parse_math"]


def test_an_annual_report_has_one_step_ahead_residuals(assessed):
    tests = pd.read_csv(assessed.out / "tables" / "residual_tests.csv")
    assert list(tests) == ["series", "n", "bias_p", "shapiro_p", "acf_p", "box_p"]
    assert tests["n"].sum() == len(pd.read_csv(assessed.out / "tables" / "one_step_ahead.csv")) > 0
    assert not (assessed.out / "tables" / "ices_checklist.csv").exists()


def test_text_stays_text_in_the_tables(assessed):
    tables = (assessed.out / "tables").iterdir()
    cells = {cell for file in tables for row in csv.reader(file.read_text("utf-8").splitlines()) for cell in row}
    assert {"'=$1+2$", "'=slow", "<b>a$b_1</b>"} <= cells
    assert not [cell for cell in cells if cell.startswith("=")]


def test_tables_carry_the_units_and_the_chosen_interval(assessed):
    def table(name):
        return pd.read_csv(assessed.out / "tables" / f"{name}.csv", keep_default_na=False)

    for name in ("management", "summary", "trajectories", "projections", "retrospective_trajectories"):
        units = table(name).groupby("quantity")["units"].first()
        assert set(units.filter(["MSY", "B", "K", "catch"])) == {"t$_x$"}
        assert set(units.filter(["B_Bmsy", "B/Bmsy (2023)"])) == {""}
    assert {"MSY (t$_x$)", "MSY_lower (t$_x$)"} <= set(table("sensitivity"))
    assert {"q5", "q95"} <= set(table("management"))
    assert table("kobe_matrix_green")["scenario"].tolist() == [
        "50% (3,220 t$_x$)",
        "9,000 t$_x$",
        "9,000 t$_x$ then 50% (3,220 t$_x$)",
        "F = Fmsy",
        "Ramp: 0-0.8 Fmsy at 0.4-1 Bmsy",
        "ICES rule",
        assessed.found.advised_scenario,
    ]
    assert table("priors").query("parameter == 'r'")["default"].tolist() == [True, False]


def test_advice_rests_on_the_average_and_both_fits_are_saved(assessed):
    found, mixed = assessed.found, spmframe.load_fit(assessed.out / "average.nc")
    assert found.skipped == {}
    assert mixed.details["weights"] == {"main": 0.75, "=slow": 0.25}
    assert spmframe.load_fit(assessed.out).posterior.equals(found.fit.posterior)
    assert found.ices_advice == spmframe.advice.ices_advice(mixed, interim=["100%"], seed=7)
    assert f"{mixed.p_overfishing:.0%}" in wording.status_sentence(found.basis)
    assert assessed.steps[0] < 0.1 < 0.9 < assessed.steps[-1]


def test_only_an_earlier_reports_own_files_are_removed(assessed):
    assert not (assessed.out / "figures" / "stale.png").exists()
    assert (assessed.out / "figures" / "mine.png").exists()
    assert (assessed.out.parent / "high.csv").exists()


def test_each_failed_check_names_its_cause_and_what_to_try(assessed):
    found = assessed.found
    tables = {name: table.copy() for name, table in found.tables.items()}
    tables["goodness_of_fit"].loc["=$1+2$", ["runs_p", "rmse", "predictive_p"]] = 0.01, 0.5, 0.99
    tables["convergence"].loc["K", "psrf_upper"] = 1.2
    tables["input_correlations"].iloc[-1, 1:] = -0.8, 0.001
    tables["process_checks"].loc["mean", "predictive_p"] = 0.001
    tables["prior_posterior"].loc["K", "prior_probability"] = 0.99
    tables["information"].loc["K", "variance_ratio"] = 0.95
    tables["information"].loc["B_Bmsy", ["variance_ratio", "shift"]] = 0.5, 0.01
    peeled = dataclasses.replace(found.retrospective, failures={2: ["It did not mix."]})
    predictions = found.hindcast.predictions.assign(residual=5.0)
    cast = dataclasses.replace(found.hindcast, predictions=predictions)
    checks = checklist(dataclasses.replace(found, tables=tables, retrospective=peeled, hindcast=cast))
    causes = {
        "Gelman-Rubin PSRF": "K (1.20)",
        "Agreement among indices": "=$1+2$ (-0.80)",
        "Runs tests": "=$1+2$ (p = 0.010)",
        "Size of residuals": "=$1+2$ (0.50)",
        "Posterior predictive checks": "=$1+2$ (0.990)",
        "Process error": "mean (0.001)",
        "Priors against posteriors": "for K.",
        "Information on stock size": "0.95 times",
        "Information on status": "up to 0.01",
        "Retrospective analysis": "Peel 2 did not converge",
        "Hindcast": "1 or more for <b>a$b_1</b>",
    }
    failed = {check.check: check for check in checks if check.result == "failed"}
    before = {check.check: check.finding for check in checklist(found)}
    for name, cause in causes.items():
        assert cause in failed[name].finding
        assert cause not in before[name]
        assert failed[name].what_to_try


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"peel": 3}, "Did you mean 'peels'"),
        ({"catches": ["half"]}, "catches: got 'half'"),
        ({"catches": ["50%", "50.0 %"]}, "twice"),
        ({"catches": {"steps": [3, 2, 1]}, "years": 2}, "catches, steps: it has 3 catches"),
        ({"catches": {"ICES rule": 0}}, "two scenarios would be called 'ICES rule'"),
        ({"ramps": [{"limit": 2}]}, "ramps: limit is 2"),
        ({"ramps": [{"targt": 1}]}, "Did you mean 'target'"),
        ({"limits": [0.4]}, "limits: got 0.4. A bare number"),
        ({"limits": ["0.4 Bmsy", "40% Bmsy"]}, "twice"),
        ({"rebuilding": {"year": 2024}}, "rebuilding: year is 2024"),
        ({"rebuilding": {"to": "Fmsy"}}, "rebuilt to a biomass"),
        ({"interim": [1, 2], "years": 2}, "Add years"),
        ({"cuts": 0, "horizon": 3}, "no effect"),
        ({"weights": "stacking"}, "no effect without other models"),
        ({"cuts": [2023]}, "choose from 1988 to 2022"),
        ({"peels": 40}, "room for 34"),
        ({"green_year": 2050}, "Choose from 2024 to 2033"),
        ({"sensitivity": {"leave_out": ["survy"]}}, "Did you mean 'survey'"),
        ({"sensitivity": {"priors": {"odd": {"rr": 1}}}}, "The run 'odd priors'"),
    ],
)
def test_a_bad_plan_is_refused_before_any_fit(example_stock, tmp_path, plan, message):
    with pytest.raises(spmframe.InputError, match=message):
        spmframe.assess(spmframe.Assessment(example_stock, plan=Plan(**plan)), tmp_path)
    assert not list(tmp_path.iterdir())
