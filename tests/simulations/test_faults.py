import dataclasses

import numpy as np
import pytest
import xarray as xr

from spmframe import Stock
from spmframe_sim import World
from spmframe_sim.design.fishing import Fishing
from spmframe_sim.operating.faults import Faults


def flat_world(years=4):
    stock = Stock.from_arrays(2001, np.full(years, 10.0), ["a", "b"], 1.0)
    return World(stock, xr.Dataset({"depletion": ("year", np.resize([1, 0.64, 0.25, 0.04, 0.01], years + 1))}))


def faulty(world, **faults):
    return Faults(**faults).apply(world, np.random.default_rng(1))


@pytest.mark.parametrize(
    ("faults", "expected"),
    [
        ({"noise": 0.0}, [1, 1, 1, 1, 1]),
        ({"q_creep": 0.1}, [1, 1.1, 1.21, 1.331, 1.4641]),
        ({"q_shift": {"year": 2003, "factor": 3}}, [1, 1, 3, 3, 3]),
        ({"hyperstability": 0.5}, [1, 1.25, 2, 5, 10]),
        ({"index_start": 2003}, [np.nan, np.nan, 1, 1, 1]),
    ],
)
def test_a_fault_changes_the_chosen_index_alone(faults, expected):
    stock = faulty(flat_world(), **faults, series=["b"])
    np.testing.assert_allclose(stock["index"], [[1] * 5, expected])
    np.testing.assert_array_equal(stock.catches, 10)


def test_higher_catchability_lowers_effort():
    stock = faulty(dataclasses.replace(flat_world(), effort=("a",)), q_shift={"year": 2004, "factor": 2})
    assert stock["index"].sel(year=2004).values == pytest.approx([0.5, 2])


@pytest.mark.parametrize(("unreported", "expected"), [(0.3, [7] * 4), ({2002: 0.5, 2004: 0.1}, [10, 5, 5, 9])])
def test_unreported_catch(unreported, expected):
    assert faulty(flat_world(), unreported=unreported).catches == pytest.approx(expected)


def test_random_faults_have_their_stated_sizes():
    world, count = flat_world(9999), 20_000
    assert np.log(faulty(world, noise=0.3)["index"]).std() == pytest.approx(0.3, abs=4 * 0.3 / np.sqrt(2 * count))
    assert faulty(world, gaps=0.2)["index"].isnull().mean() == pytest.approx(0.2, abs=4 * np.sqrt(0.16 / count))
    errors = np.log(faulty(world, outliers={"share": 0.1, "sd": 2})["index"].values)
    assert (errors != 0).mean() == pytest.approx(0.1, abs=4 * np.sqrt(0.09 / count))
    assert errors[errors != 0].std() == pytest.approx(2, abs=4 * 2 / np.sqrt(0.2 * count))


def test_named_histories_have_their_shapes():
    trip = Fishing(history="one_way_trip", years=20, peak=3).relative_rates(horizon=2)
    assert (np.diff(trip[:20]) > 0).all()
    assert trip[19:] == pytest.approx([3, 3, 3])
    recovery = Fishing(history="recovery").relative_rates(0)
    assert (len(recovery), recovery.max(), recovery[-1]) == (40, 2, 0.5)
    assert Fishing(history="lightly_fished").relative_rates(0).max() == 0.3
