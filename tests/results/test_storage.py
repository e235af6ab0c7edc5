import errno
import os
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import spmframe
from spmframe import Fit, InputError, diagnostics, load_fit
from spmframe.fitting import target_and_positions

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


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_save_leaves_the_earlier_file_whole(tmp_path, monkeypatch, fault, raised):
    stored, file = load_fit(STORED), tmp_path / "fit.nc"
    stored.save(file)
    before, write = file.read_bytes(), Path.write_bytes

    def write_half(path, content):
        write(path, content[: len(content) // 2])
        raise fault

    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(raised):
        stored.save(file)
    assert file.read_bytes() == before
    assert os.listdir(tmp_path) == ["fit.nc"]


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
