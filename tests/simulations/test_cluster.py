"""Studies on real workers and Dask clusters on this machine."""

import os
import signal

import pytest

import spmframe
from spmframe import InputError
from spmframe.registry import discovery
from spmframe_sim import OperatingModel, Study, run_study
from support import run_cli

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")


def test_two_workers_give_the_same_metrics_even_when_one_is_lost(straight, small_file, tmp_path):
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        pids, lost = client.run(os.getpid), []

        def lose_a_busy_worker(done, total):
            if not lost:
                lost.append(next(address for address, tasks in client.processing().items() if tasks))
                os.kill(pids[lost[0]], signal.SIGTERM)

        run_study(small_file, tmp_path, scheduler=cluster.scheduler_address, progress=lose_a_busy_worker)
        assert lost[0] not in client.nthreads()
    assert (tmp_path / "metrics.csv").read_text() == (straight / "metrics.csv").read_text()
    assert len((tmp_path / "replicates.jsonl").read_text().splitlines()) == 4


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_the_command_gives_the_same_metrics_on_workers(straight, small_file, tmp_path, workers):
    done = run_cli("simulate", small_file, "--out", tmp_path, "--workers", workers)
    assert done.returncode == 0, done.stderr
    assert "remaining" in done.stderr
    assert (tmp_path / "metrics.csv").read_text() == (straight / "metrics.csv").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "workers is 0"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:8786"}, "Give one of them"),
        ({"scheduler": "nonsense://"}, "Cannot reach a Dask scheduler"),
    ],
)
def test_bad_cluster_options_are_refused(small_file, options, message):
    with pytest.raises(InputError, match=message):
        run_study(small_file, **options)


@pytest.mark.slow
def test_a_replicate_that_ends_its_workers_fails_alone(monkeypatch):
    monkeypatch.setattr(discovery._registry(), "_entries", dict(discovery.catalogue()))

    @spmframe.register
    class Fatal(OperatingModel):
        name = "fatal"

        def __init__(self, fatal):
            self.fatal = fatal

        def simulate(self, conditions, rng):
            if self.fatal:
                os._exit(1)
            raise RuntimeError("harmless")

    scenario = {"operating_model": "fatal", "fishing": "recovery", "factors": {"truth.fatal": [True, False]}}
    study = Study(scenarios={"s": scenario}, estimators={"e": {}}, replicates=1)
    fatal, harmless = run_study(study, workers=1, progress=False).failures()["reason"]
    assert "ended every worker" in fatal
    assert "harmless" in harmless
