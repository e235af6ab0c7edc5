"""A study in a notebook's kernel."""

import pytest

from manual.pages import environment

manager = pytest.importorskip("jupyter_client.manager", reason="Jupyter is not installed")
psutil = pytest.importorskip("psutil", reason="Jupyter is not installed")

OWN_COMPONENTS = """
import sys, time
sys.modules["ipywidgets"] = None
import spmframe
from spmframe_sim import OperatingModel, Study, World, run_study

@spmframe.register
class Level(OperatingModel):
    name = "level"

    def simulate(self, conditions, rng):
        time.sleep(0.1)
        known = {"K": 1000, "Bmsy": 500, "MSY": 75, "observation_sd": 0.2}
        return World.from_biomass(conditions, rng, biomass=[800] * 41, catch=[48] * 40, **known)

def last_value(stock):
    return {"B": stock["index"].values[0, -2]}

scenarios = {"s": {"operating_model": "level", "fishing": "recovery"}}
study = Study(scenarios=scenarios, estimators={"e": last_value}, quantities=["B"], replicates=500)
"""


@pytest.mark.slow
def test_it_shows_progress_and_resumes_after_an_interrupt_that_leaves_no_worker(tmp_path):
    kernel, client = manager.start_new_kernel(cwd=str(tmp_path), env=environment())
    shown, log = [], tmp_path / "out" / "replicates.jsonl"

    def run(code, hook=lambda message: shown.append(message["content"])):
        return client.execute_interactive(code, output_hook=hook, timeout=120)["content"]

    def interrupt_once_under_way(message):
        if "remaining" in str(message["content"].get("data")) and not children:
            children.append(psutil.Process(kernel.provisioner.pid).children(recursive=True))
            kernel.interrupt_kernel()

    try:
        assert run(OWN_COMPONENTS)["status"] == "ok"
        for count in (None, 1):
            children = []
            stopped = run(f"run_study(study, 'out', workers={count})", interrupt_once_under_way)
            assert stopped["ename"] == "KeyboardInterrupt"
            assert "the same call resumes" in "".join(stopped["traceback"])
            (workers,) = children
            assert len(workers) == (count or 0)
            assert not any(each.is_running() for each in workers)
        kept = log.read_bytes()
        assert run(f"run_study(study, 'out', replicates={len(kept.splitlines()) + 3})")["status"] == "ok"
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)
    assert log.read_bytes().startswith(kept)
    assert any("<p>B: e is off by" in each.get("data", {}).get("text/html", "") for each in shown)
