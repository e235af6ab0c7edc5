"""An average is a mixture of draws."""

import json

import numpy as np
import pytest
import xarray as xr

import spmframe
from spmframe import advice, diagnostics


@pytest.fixture(scope="module")
def fits(example_fit):
    """The second stands in for a Fox model of a stock ten times the size, so that its draws can be told apart."""
    tree = example_fit.tree.copy(deep=True)
    for name in ("K", "MSY", "Bmsy", "B"):
        tree["posterior"][name].values *= 10
    tree.attrs = tree.attrs | {"model": json.dumps({"dynamics": "fox"})}
    return {"small": example_fit, "large": spmframe.Fit(tree)}


@pytest.fixture(scope="module")
def mixed(fits):
    return spmframe.average(fits, {"large": 1, "small": 3})


def test_each_model_gives_its_share_of_whole_draws_and_none_twice(fits, mixed):
    K, r = mixed.posterior["K"].values.ravel(), mixed.posterior["r"].values.ravel()
    for name, share in {"small": 0.75, "large": 0.25}.items():
        own = fits[name].posterior
        pairs = set(zip(own["K"].values.ravel(), own["r"].values.ravel(), strict=True))
        assert np.mean([pair in pairs for pair in zip(K, r, strict=True)]) == pytest.approx(share, abs=1 / K.size)
    assert np.sort(mixed.members[0].posterior["K"], axis=None) == pytest.approx(
        np.sort(fits["small"].posterior["K"], axis=None)
    )
    assert mixed.details["weights"] == {"small": 0.75, "large": 0.25}
    xr.testing.assert_allclose(mixed.posterior["B"], mixed.posterior["K"] * mixed.posterior["depletion"])


def test_each_draw_is_projected_by_its_own_model(mixed):
    depletion = spmframe.project(mixed, [0], 2, process_error=False).draws["depletion"].values[0]
    now, r = depletion[:, 0], mixed.posterior["r"].values.ravel()
    is_fox = np.arange(now.size) >= mixed.members[0].posterior["K"].size
    assert depletion[:, 1] == pytest.approx(now + r * now * np.where(is_fox, -np.log(now), 1 - now))


def test_an_average_survives_its_file_and_is_a_fit_like_any(mixed, tmp_path):
    mixed.save(tmp_path / "fit.nc")
    loaded = spmframe.load_fit(tmp_path)
    assert [member.model.dynamics for member in loaded.members] == ["schaefer", "fox"]
    assert "average of 2 models" in repr(loaded)
    assert advice.management_table(loaded).equals(advice.management_table(mixed))
    assert diagnostics.goodness_of_fit(loaded)["n"].to_dict() == {"cpue": 36, "survey": 22}
    assert spmframe.project(loaded, ["80%"], 3).draws.equals(spmframe.project(mixed, ["80%"], 3).draws)


def test_a_model_that_did_not_converge_taints_the_average(fits):
    tree = fits["large"].tree.copy()
    tree.attrs = tree.attrs | {"failures": '["It did not mix."]'}
    mixed = spmframe.average(fits | {"large": spmframe.Fit(tree)}, {"small": 1, "large": 0})
    assert (mixed.failures, len(mixed.members)) == (["large: It did not mix."], 1)


@pytest.mark.parametrize("weights", [{"small": 1}, {"small": 1, "large": -1}, {"small": 0, "large": 0}, [1, 2], "best"])
def test_bad_weights_are_refused(fits, weights):
    with pytest.raises(spmframe.InputError, match="weight"):
        spmframe.average(fits, weights)


def test_fits_in_other_units_are_not_averaged(fits):
    tree = fits["large"].tree.copy(deep=True)
    tree["constant_data"].attrs["units"] = "kg"
    with pytest.raises(spmframe.InputError, match="units of catch"):
        spmframe.average(fits | {"large": spmframe.Fit(tree)}, "equal")
