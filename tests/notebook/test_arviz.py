"""ArviZ's usual calls, on a fit's tree. Before its version 1, ArviZ wants that converted."""

import numpy as np
import pytest

import spmframe

az = pytest.importorskip("arviz")
IS_OLD = az.__version__.startswith("0.")
FEW = {"var_names": ["K", "r"]}
PLOTS = {"plot_trace": FEW, "plot_pair": FEW}
if IS_OLD:
    PLOTS |= {"plot_posterior": FEW, "plot_bpv": {}, "plot_loo_pit": {"y": "log_index"}, "plot_dist_comparison": FEW}
else:
    PLOTS |= {"plot_prior_posterior": FEW, "plot_ppc_pit": {}, "plot_loo_pit": {}, "plot_ppc_interval": {}}
    PLOTS |= {"plot_ppc_dist": {"group": "prior_predictive", "num_samples": 5}}


@pytest.fixture(scope="module")
def tree(example_fit):
    tree = example_fit.tree.copy()
    tree.update(spmframe.prior_predictive(example_fit.stock, example_fit.model, draws=100))
    return az.from_datatree(tree) if IS_OLD else tree


def test_its_numbers_are_ours(tree, example_fit):
    theirs, ours = az.summary(tree, round_to="none", **FEW), example_fit.summary().loc[FEW["var_names"]]
    np.testing.assert_allclose(theirs[["mean", "ess_bulk"]].astype(float), ours[["mean", "ess"]], rtol=0.01)
    assert az.loo(tree).n_data_points == int(example_fit.stock["index"].count())


@pytest.mark.parametrize("name", PLOTS)
def test_it_draws(tree, name):
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    getattr(az, name)(tree, **PLOTS[name])
    assert any(axes.has_data() for axes in plt.gcf().axes)
    plt.close("all")
