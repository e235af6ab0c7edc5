"""The example's components, registered from a script. `.ci/example-plugin` tests them as an installed package."""

import os
import subprocess
import sys

import numpy as np
import pytest

import spmframe
from support import ROOT

SCRIPT = """
import numpy as np, spmframe, spmframe_example

for component in spmframe_example.spmframe_components():
    spmframe.register(component)
priors = {
    "r": {"family": "from_mortality", "natural_mortality": 0.2},
    "allee_depletion": {"family": "uniform", "bounds": [0.2, 0.3]},
}
model = spmframe.Model(dynamics="allee", observation="hyperstable", priors=priors)
fit = spmframe.fit(spmframe.example_stock(), model, sampler="metropolis", min_ess=200)
fit.save("fit.nc")
np.savez("draws.npz", **{name: each.values for name, each in fit.posterior.items()})
"""


@pytest.mark.slow
def test_a_fit_with_plugin_components_opens_where_they_are_absent(tmp_path):
    environment = os.environ | {"PYTHONPATH": str(ROOT / "plugins" / "example")}
    subprocess.run([sys.executable, "-c", SCRIPT], cwd=tmp_path, env=environment, check=True)
    fit = spmframe.load_fit(tmp_path / "fit.nc")
    with pytest.raises(spmframe.InputError, match="no observation named 'hyperstable'"):
        spmframe.make_target(fit.stock, fit.model)
    assert fit.converged
    with np.load(tmp_path / "draws.npz") as saved:
        assert set(saved) == set(fit.posterior)
        for name, draws in saved.items():
            np.testing.assert_array_equal(fit.posterior[name], draws)
    summary = fit.summary()
    assert 0.2 < summary.loc["allee_depletion", "q2.5"] < summary.loc["allee_depletion", "q97.5"] < 0.3
    assert summary.loc["index_power", "ess"] >= 200
