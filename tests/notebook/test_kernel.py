"""What a user sees in a real kernel."""

import pytest

from manual.notebooks import kernel_environment

pytestmark = pytest.mark.slow


class Kernel:
    def __init__(self, manager, client):
        self.manager, self.client = manager, client

    def run(self, code, interrupt_at=None):
        """The cell's messages, as (kind, content). It is interrupted once a display holds that text."""
        messages, waiting = [], [interrupt_at] * bool(interrupt_at)

        def received(message):
            messages.append((message["msg_type"], message["content"]))
            if waiting and waiting[0] in message["content"].get("data", {}).get("text/html", ""):
                waiting.clear()
                self.manager.interrupt_kernel()

        self.client.execute_interactive(code, output_hook=received, timeout=300, stop_on_error=False)
        return messages

    def value(self, code):
        messages = self.run(code)
        assert of_kind(messages, "error") == []
        return of_kind(messages, "execute_result")[0]["data"]["text/plain"]


def of_kind(messages, *kinds):
    return [content for kind, content in messages if kind in kinds]


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    from jupyter_client.manager import start_new_kernel

    manager, client = start_new_kernel(cwd=str(tmp_path_factory.mktemp("kernel")), env=kernel_environment())
    started = Kernel(manager, client)
    assert started.value("import spmframe\nstock = spmframe.example_stock()\nfit = spmframe.fit(stock)\nfit.converged")
    yield started
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def test_a_plot_is_drawn_once(kernel):
    pyplot = "import matplotlib.pyplot as plt\n"
    for code in ("fit.plot()", pyplot + "fit.plot(ax=plt.subplots()[1])", "fit.plot()", "fit.plot(ax=plt.figure())"):
        shown = of_kind(kernel.run(code), "display_data", "execute_result")
        assert sum("image/png" in each["data"] for each in shown) == 1, code


def test_an_expected_error_is_short(kernel):
    (error,) = of_kind(kernel.run("model = None\nspmframe.fit(stock, spmframe.Model(dynamics='foxx'))"), "error")
    line, message = error["traceback"]
    assert line.startswith("Line 2: spmframe.fit(")
    assert "Did you mean 'fox'?" in message


LONG_WORK = {
    "fits": ("spmframe.fit_many([stock] * 10_000)", "of 10000"),
    "study": (
        "import spmframe_sim\n"
        "study = spmframe_sim.read_study('process-error')\n"
        "spmframe_sim.run_study(study, replicates=100_000, workers=2)",
        "replicates",
    ),
}


@pytest.mark.parametrize("name", LONG_WORK)
def test_long_work_shows_progress_and_can_be_interrupted(kernel, name):
    messages = kernel.run(*LONG_WORK[name])
    assert [each["ename"] for each in of_kind(messages, "error")] == ["KeyboardInterrupt"]
    first, *_, last = (each["data"]["text/html"] for each in of_kind(messages, "display_data", "update_display_data"))
    assert ("<progress" in first, last) == (True, "")
    assert kernel.value("spmframe.fit(stock).posterior.equals(fit.posterior)") == "True"
    assert kernel.value("import psutil\npsutil.Process().children()") == "[]"
