import json
import os
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import spmframe
from spmframe import Fit, InputError, diagnostics, load_fit
from spmframe.fitting import target_and_positions
from spmframe.results.reuse import as_fitted

STORED = Path(__file__).parent / "stored" / "fit-format-1.nc"


def test_a_fit_saves_and_loads_whole(example_fit, tmp_path):
    example_fit.save(tmp_path / "new" / "fit.nc")
    loaded = load_fit(tmp_path / "new")
    xr.testing.assert_identical(loaded.tree, example_fit.tree)
    xr.testing.assert_identical(loaded.stock, spmframe.example_stock())
    assert loaded.model == example_fit.model
    assert str(loaded) == str(example_fit)
    assert loaded.to_dict() == example_fit.to_dict()
    target, positions = target_and_positions(loaded)
    np.testing.assert_allclose(target.evaluate(positions[0, :9]), loaded.tree["sample_stats/lp"][0, :9], rtol=1e-9)


@pytest.mark.filterwarnings("ignore")
def test_arviz_reads_the_file(example_fit, tmp_path):
    arviz = pytest.importorskip("arviz")
    example_fit.save(tmp_path / "fit.nc")
    data = arviz.from_netcdf(tmp_path / "fit.nc")
    assert float(arviz.ess(data, var_names=["K"])["K"]) == pytest.approx(
        example_fit.summary().loc["K", "ess"], rel=0.02
    )
    assert arviz.loo(data, reff=1.0).n_data_points == int(example_fit.stock["index"].count())
    assert list(data.observed_data.data_vars) == list(data.posterior_predictive.data_vars) == ["log_index"]


def test_a_fit_of_format_1_opens():
    """The file is 4 x 25 draws of the default model on the simulated stock."""
    stored = load_fit(STORED)
    assert stored.posterior["B_Bmsy"].shape == (4, 25, 40)
    assert stored.model == spmframe.Model()
    assert stored.stock.index_names == ["cpue", "survey"]
    with xr.open_dataset(STORED, group="posterior", engine="h5netcdf") as raw:
        assert stored.summary().loc["K", "median"] == float(raw["K"].median())
    assert "NOT CONVERGED" in str(stored)
    assert diagnostics.information(stored).loc["K", "variance_ratio"] < 0.5


def test_a_fit_from_before_the_survival_condition_has_the_evidence_of_today(example_fit):
    stored = load_fit(STORED)
    stored.tree.attrs["failures"] = "[]"
    found, known = spmframe.log_evidence(stored), spmframe.log_evidence(example_fit)
    assert found.log_evidence == pytest.approx(known.log_evidence, abs=4 * np.hypot(found.mcse, known.mcse))


@pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's limits on a process")
@pytest.mark.parametrize(
    ("limit", "said"),
    [
        ("RLIMIT_FSIZE, (200_000,) * 2", "Cannot write"),
        ("RLIMIT_AS, (int(open('/proc/self/statm').read().split()[0]) * 4096 + 2**22,) * 2", "The memory ran out"),
    ],
)
def test_a_save_that_runs_out_of_room_leaves_the_earlier_file_whole(tmp_path, limit, said):
    script = f"""
import resource, sys, spmframe
stored = spmframe.load_fit(sys.argv[1])
stored.save("fit.nc")
resource.setrlimit(resource.{limit})
try:
    stored.save("fit.nc")
except spmframe.InputError as error:
    print(error)
"""
    done = subprocess.run([sys.executable, "-c", script, STORED], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr, done.stdout[: len(said)]) == (0, "", said)
    assert os.listdir(tmp_path) == ["fit.nc"]
    xr.testing.assert_identical(load_fit(tmp_path).tree, load_fit(STORED).tree)


def test_damage_anywhere_in_a_file_is_found(tmp_path):
    file = tmp_path / "fit.nc"
    load_fit(STORED).save(file)
    content = file.read_bytes()
    for start in [*range(0, len(content), len(content) // 40), len(content) - 4096]:
        damaged = (content[:start] + bytes(4096) + content[start + 4096 :])[: len(content)]
        if damaged != content:
            file.write_bytes(damaged)
            with pytest.raises(InputError, match="damaged"):
                load_fit(file)


def test_a_file_that_another_program_has_written_again_opens(tmp_path):
    load_fit(STORED).save(tmp_path / "fit.nc")
    with xr.open_datatree(tmp_path / "fit.nc", engine="h5netcdf") as tree:
        assert tree["posterior/MSY"].encoding["fletcher32"]
        tree.load().to_netcdf(tmp_path / "again.nc", engine="h5netcdf")
    with h5py.File(tmp_path / "fit.nc", "r+") as file:
        file.attrs["reviewed"] = "yes"
    assert load_fit(tmp_path / "again.nc").to_dict() == load_fit(tmp_path).to_dict() == load_fit(STORED).to_dict()


def test_a_stored_fit_keeps_the_values_that_jabbas_defaults_had():
    stored = load_fit(STORED)
    taken = {"min_se": 0.1, "harvest_from": "reported_catch", "q[cpue]": {"family": "uniform", "bounds": [1e-30, 1000]}}
    rows = [{"parameter": name, "prior": value, "default": True} for name, value in taken.items()]
    tree = stored.tree.copy()
    tree.attrs = tree.attrs | {"model": json.dumps({"defaults": "jabba"}), "priors": json.dumps(rows)}
    assert as_fitted(Fit(tree)) == spmframe.Model(
        defaults="jabba", min_se=0.1, harvest_from="reported_catch", priors={"q": {"cpue": taken["q[cpue]"]}}
    )


def test_a_file_that_is_not_a_fit_is_explained(tmp_path):
    file, content = tmp_path / "fit.nc", STORED.read_bytes()
    for damaged in (b"", b"year,catch\n", content[:100], content[: len(content) // 2], content[:-10]):
        file.write_bytes(damaged)
        with pytest.raises(InputError, match="cut short, damaged, or not NetCDF"):
            load_fit(file)
    xr.Dataset({"x": 1}).to_netcdf(file, engine="h5netcdf")
    with pytest.raises(InputError, match="spmframe did not write it"):
        load_fit(file)
    later = load_fit(STORED)
    later.tree.attrs["format_version"] = 99
    later.save(file)
    with pytest.raises(InputError, match=r"format version 99.*Upgrade"):
        load_fit(file)
    with pytest.raises(InputError, match="There is no file"):
        load_fit(tmp_path / "absent.nc")


def test_the_summary_reads_as_a_report_and_keeps_text_as_text(example_fit):
    text = str(example_fit)
    assert f"P(overfished: B < Bmsy) = {example_fit.p_overfished:.2f}" in text
    assert "K (t)" in text
    assert "Default priors: K, r," in text
    tree = example_fit.tree.copy(deep=True)
    tree["constant_data"].attrs |= {"name": "<b>cod</b>", "units": "<i>t"}
    page = Fit(tree)._repr_html_()
    assert "&lt;b&gt;cod" in page
    assert "<b>" not in page
    assert "<i>" not in page
    by_year = example_fit.trajectories(0.8)
    assert by_year.loc[("B", 2024), "q90"] == pytest.approx(float(example_fit.posterior["B"][..., -1].quantile(0.9)))
    assert ("H", 2024) not in by_year.index


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_fit_is_saved_beside_a_dask_client_and_on_its_worker(example_fit, tmp_path):
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    with distributed.Client(
        processes=False, n_workers=1, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as client:
        example_fit.save(tmp_path / "here.nc")
        client.submit(lambda: spmframe.load_fit(tmp_path / "here.nc").save(tmp_path / "there.nc")).result()
    assert spmframe.load_fit(tmp_path / "there.nc").posterior.equals(example_fit.posterior)


def test_a_fit_from_the_first_release_has_only_the_index_as_an_observation():
    observed = load_fit(STORED).tree["observed_data"]
    assert list(observed.data_vars) == ["log_index"]
    with xr.open_dataset(STORED, group="observed_data", engine="h5netcdf") as stored:
        assert observed["se"].values.tolist() == stored["se"].values.tolist()
