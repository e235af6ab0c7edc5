"""Running a page's examples: its ```sh blocks in one shell, and then its ```python blocks in one process.

A block that is followed by an ```output block prints that. As in a notebook, a Python block also shows its last
expression; if that is a figure, it is the image that follows.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from PIL import Image

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(
    r"^```(?P<language>python|sh)\n(?P<code>.*?)^```\n"
    r"(?:\n?```output\n(?P<output>.*?)^```\n)?(?:\n!\[[^\]]*\]\((?P<image>[^)]*)\))?",
    re.MULTILINE | re.DOTALL,
)


def examples(page):
    return list(EXAMPLE.finditer(page.read_text("utf-8")))


def run(page, folder):
    """Each example, with what it printed and the file of its figure, if it drew one."""
    found, shown = examples(page), folder / ".shown"
    shown.mkdir()
    shutil.copy(ROOT / "docs" / "examples" / "inp.rds", folder)
    scripts = {"sh": "", "python": "from manual.cells import run_cell\n"}
    for number, each in enumerate(found):
        place = shown / str(number)
        forms = {
            "sh": f"{{\n{each['code']}}} > '{place}.txt' 2> '{place}.err'\n",
            "python": f"run_cell({each['code']!r}, globals(), {str(place)!r})\n",
        }
        scripts[each["language"]] += forms[each["language"]]
    (folder / "page.py").write_text(scripts["python"], "utf-8")
    for command in (["bash", "-ec", scripts["sh"]], [sys.executable, "page.py"]):
        ran = subprocess.run(command, cwd=folder, env=environment(), capture_output=True, text=True, timeout=900)
        assert ran.returncode == 0, "".join([*map(_text, shown.glob("*.err")), ran.stderr])[-4000:]
    return [
        (each, _text(shown / f"{at}.txt") or _text(shown / f"{at}.err"), shown / f"{at}.png")
        for at, each in enumerate(found)
    ]


def environment():
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return os.environ | {"PATH": path, "PYTHONPATH": str(ROOT / "tests"), "COLUMNS": "110", "MPLBACKEND": "agg"}


def renew(page, folder):
    text = page.read_text("utf-8")
    for example, printed, figure in reversed(run(page, folder)):
        if example["output"] is not None:
            text = text[: example.start("output")] + printed + text[example.end("output") :]
        if example["image"] and figure.exists():
            Image.open(figure).convert("RGB").quantize(128).save(page.parent / example["image"], optimize=True)
    page.write_text(text, "utf-8")


def _text(file):
    lines = file.read_text("utf-8").strip("\n").splitlines() if file.exists() else []
    return "".join(f"{line.rstrip()}\n" for line in lines)
