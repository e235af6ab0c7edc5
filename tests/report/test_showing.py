"""Each result shows its finding, as text and as HTML."""

import dataclasses
import html

import pytest

import spmframe


def both(result):
    page = result._repr_html_()
    assert not any(tag in page for tag in ("<b>", "<i>"))
    return " ".join(repr(result).split()), html.unescape(page)


def test_a_hindcast_shows_its_mase(assessed):
    hindcast = assessed.found.hindcast
    for shown in both(hindcast):
        for name, mase in hindcast.scores("series")["mase"].items():
            assert name in shown
            assert f"{mase:#.4g}" in shown
    wrong = hindcast.predictions.assign(residual=lambda rows: 2 * rows["naive_residual"])
    assert "MASE is 1 or more for" in repr(dataclasses.replace(hindcast, predictions=wrong))


def test_a_retrospective_shows_mohns_rho(assessed):
    peeled = assessed.found.retrospective
    assert all(f"{rho:.3f}" in shown for shown in both(peeled) for rho in peeled.mohns_rho()["rho"])
    biased = peeled.trajectories.copy()
    biased.loc[(slice(1, None), "B"), :] *= 2
    assert "outside -0.15 to 0.2 for B." in repr(dataclasses.replace(peeled, trajectories=biased))


def test_sensitivity_runs_show_their_range(assessed):
    runs = assessed.found.sensitivity
    status = runs.table()["B_Bmsy"]
    assert all(f"from {status.min():#.4g} to {status.max():#.4g}" in shown for shown in both(runs))


def test_evidence_shows_its_error():
    evidence = spmframe.Evidence(-6.343, 0.004, "bridge")
    assert all("-6.343, with a Monte Carlo error of 0.004" in each for each in both(evidence))


@pytest.mark.parametrize(("name", "key"), [("hindcast", 2021), ("retrospective", 2)])
def test_a_refit_that_did_not_converge_is_named(assessed, name, key):
    result = dataclasses.replace(getattr(assessed.found, name), failures={key: ["R-hat is 1.2."]})
    assert all("NOT CONVERGED" in shown and f"{key}. R-hat is 1.2." in shown for shown in both(result))
