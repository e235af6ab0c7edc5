"""Running a notebook in a real kernel."""

import nbformat
from nbclient import NotebookClient

from manual.pages import environment
from support import ROOT

TUTORIAL = ROOT / "docs" / "tutorial.ipynb"


def kernel_environment():
    return {name: value for name, value in environment().items() if name != "MPLBACKEND"}


def run(file, folder):
    notebook = nbformat.read(file, as_version=4)
    client = NotebookClient(notebook, timeout=600, kernel_name="python3", record_timing=False)
    client.execute(cwd=str(folder), env=kernel_environment())
    for cell in code_cells(notebook):
        # What a finished progress bar leaves.
        cell.outputs = [each for each in cell.outputs if each.get("data", {}).get("text/html") != ""]
    notebook.metadata.language_info = {"name": "python"}
    return notebook


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def renew(file, folder):
    nbformat.write(run(file, folder), file)
