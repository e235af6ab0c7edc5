import pytest
import spmframe_example

import spmframe
from spmframe.registry import catalogue


@pytest.fixture(autouse=True)
def example_plugin():
    """The example's components, unless it is installed. Whatever a test registers is gone after it."""
    entries = catalogue()
    before = dict(entries)
    for component in spmframe_example.spmframe_components():
        if (component.kind, component.name) not in entries:
            spmframe.register(component)
    yield
    entries.clear()
    entries.update(before)
