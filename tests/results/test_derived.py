"""A large fit derives its values by draw and observation, and they are those that a small one holds."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import spmframe
from spmframe import Model, diagnostics, load_fit
from spmframe.results import derived

STORED = Path(__file__).parent / "stored" / "fit-format-2.nc"
EVERYTHING = Model(catch_cv=0.1, effort=["cpue"], q_drift=["survey"], timing=0.5, observation="student_t", min_se=0.1)


@pytest.mark.parametrize("model", [Model(), pytest.param(EVERYTHING, marks=pytest.mark.slow)])
def test_derived_values_are_the_held_ones_and_are_not_stored(example_stock, model, monkeypatch, tmp_path):
    held = spmframe.fit(example_stock, model, min_ess=100, hide_after=2018)
    monkeypatch.setattr(derived, "MOST_HELD", 0)
    large = spmframe.fit(example_stock, model, min_ess=100, hide_after=2018)
    assert list(large.tree.children) == list(held.tree.children)
    for name in ("log_likelihood/log_index", "expected/location", "expected/sd", "predictions/location"):
        xr.testing.assert_allclose(large.tree[name], held.tree[name], rtol=1e-9, atol=1e-9)
    errors = (large.tree["posterior_predictive/log_index"] - large.tree["expected/location"]) / large.tree[
        "expected/sd"
    ]
    assert float(np.median(np.abs(errors))) == pytest.approx(0.741 if model == EVERYTHING else 0.674, abs=0.03)
    large.save(tmp_path / "fit.nc")
    with xr.open_datatree(tmp_path / "fit.nc", engine="h5netcdf") as raw:
        assert not raw["log_likelihood"].data_vars
    xr.testing.assert_identical(load_fit(tmp_path).tree, large.tree)


def test_a_fit_of_format_2_opens_and_gives_the_same_values_however_they_are_asked_for():
    """The file is 4 x 25 draws of the default model on the simulated stock."""
    stored = pickle.loads(pickle.dumps(load_fit(STORED)))
    new = stored.tree["posterior_predictive/log_index"]
    assert new.isel(chain=2, draw=[20, 3], observation=5).values.tolist() == new.values[2, [20, 3], 5].tolist()
    location = stored.tree["expected/location"].isel(observation=0)
    now = stored.posterior.sel(year=location["year"], q_block="cpue")
    np.testing.assert_allclose(location, np.log(now["q"] * now["B"]))
    mixed = spmframe.average({"a": stored, "b": stored}, "equal")
    assert len(diagnostics.residuals(mixed)) == int(stored.stock["index"].count())
