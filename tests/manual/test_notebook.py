"""The tutorial notebook runs in a real kernel, and gives what it shows."""

import nbformat
import pytest

from manual import notebooks
from manual.likeness import texts_agree


def shown(cell):
    """Its text, its warnings too, and how many figures it has."""
    outputs = [each.get("data", {"text/plain": each.get("text")}) for each in cell.outputs]
    return "\n".join(each["text/plain"] for each in outputs), sum("image/png" in each for each in outputs)


@pytest.mark.slow
def test_the_tutorial(tmp_path):
    stored, ran = nbformat.read(notebooks.TUTORIAL, as_version=4), notebooks.run(notebooks.TUTORIAL, tmp_path)
    for before, after in zip(notebooks.code_cells(stored), notebooks.code_cells(ran), strict=True):
        (old_text, old_figures), (text, figures) = shown(before), shown(after)
        assert texts_agree(old_text, text), f"{after.source}\nnow gives:\n{text}"
        assert old_figures == figures == (".plot" in after.source)
    assert (tmp_path / "assessment" / "report.html").is_file()
