"""Tasks on real processes. The jobs are tiny, so that only the workers' own behaviour is tested."""

import importlib
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from spmframe import InputError
from spmframe.registry import discovery
from spmframe.workers import Workers


def job_of(function):
    class Job:
        def run(self, task):
            return function(task)

        def lost(self, task):
            return f"lost {task}"

    return Job()


def is_running(pid):
    status = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return status.strip()[:1] not in ("", "Z")


def test_a_task_that_ends_its_worker_is_tried_again_and_stops_no_other(tmp_path):
    def work(task):
        print("noise on standard output")
        if task == "always" or (task == "once" and not (tmp_path / task).exists()):
            (tmp_path / task).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return task

    with Workers(job_of(work), 2) as workers:
        assert sorted(workers.results(["a", "always", "once", "b"])) == ["a", "b", "lost always", "once"]


def test_workers_are_renewed_take_few_tasks_ahead_and_end_with_the_block():
    tasks = iter(range(100))
    with Workers(job_of(lambda task: os.getpid()), 1, renew_after=2) as workers:
        results = workers.results(tasks)
        pids = [next(results) for _ in range(5)]
    assert len(set(pids)) == 3
    assert next(tasks) < 10
    assert not any(map(is_running, pids))


def test_errors_come_back_as_they_were_raised():
    class OddError(Exception):
        def __init__(self, first, second):
            super().__init__(first)

    def work(task):
        raise InputError("plain") if task else OddError("odd", 2)

    with Workers(job_of(work), 1) as workers:
        with pytest.raises(InputError, match=r"^plain$"):
            list(workers.results([True]))
        with pytest.raises(RuntimeError, match="OddError: odd"):
            list(workers.results([False]))


def test_work_that_cannot_travel_or_load_is_refused():
    class Fatal:
        def __reduce__(self):
            return os._exit, (1,)

    lock = threading.Lock()
    for job, message in ((job_of(lambda task: lock), "cannot be sent"), (Fatal(), "end as they load")):
        with pytest.raises(InputError, match=message), Workers(job, 1) as workers:
            list(workers.results([1]))


def test_a_component_arrives_as_the_script_left_it(tmp_path, monkeypatch):
    monkeypatch.setattr(discovery._registry(), "_entries", dict(discovery.catalogue()))
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "own_curve.py").write_text(
        "import spmframe\n@spmframe.register\nclass Own(spmframe.Dynamics):\n    name, rate = 'own', 1\n"
        "    def production(self, depletion, parameters): return self.rate * depletion"
    )
    importlib.import_module("own_curve").Own.rate = 3
    with Workers(job_of(lambda task: discovery.find("dynamics", "own")().production(task, {})), 1) as workers:
        assert list(workers.results([2])) == [6]


SCRIPT = """
import os, signal, sys, tempfile, time
from spmframe.workers import Workers

# A shell's background job starts with interrupts ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)

class Job:
    def run(self, task):
        print(os.getpid(), tempfile.gettempdir(), file=sys.stderr, flush=True)
        time.sleep(600)

with Workers(Job(), 1) as workers:
    list(workers.results([1, 2]))
"""


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_a_script_needs_no_main_guard_and_leaves_no_worker_when_it_is_stopped(tmp_path, sent):
    (tmp_path / "script.py").write_text(SCRIPT)
    with subprocess.Popen([sys.executable, tmp_path / "script.py"], stderr=subprocess.PIPE, text=True) as script:
        pid, scratch = script.stderr.readline().split(maxsplit=1)
        assert is_running(pid)
        script.send_signal(sent)
        # The worker shares this pipe, which therefore ends only when both have.
        script.communicate(timeout=120)
    while is_running(pid):
        time.sleep(0.05)
    assert not Path(scratch.strip()).exists()
