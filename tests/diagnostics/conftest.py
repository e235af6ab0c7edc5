import pytest

from spmframe import fitting
from spmframe_numpyro.sampler import NumPyro


@pytest.fixture
def refits(monkeypatch):
    """The fits that an analysis makes, in order."""
    made, fit = [], fitting.fit
    monkeypatch.setattr(fitting, "fit", lambda *given, **options: made.append(fit(*given, **options)) or made[-1])
    monkeypatch.setattr(NumPyro, "thread_safe", False)
    return made
