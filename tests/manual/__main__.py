"""Renew what the manual's examples produce: PYTHONPATH=tests python -m manual [PAGE ...]"""

import sys
import tempfile
from pathlib import Path

from manual import notebooks, options, pages

for page in [Path(each).resolve() for each in sys.argv[1:]] or [*pages.PAGES, notebooks.TUTORIAL]:
    print(page.name, flush=True)
    with tempfile.TemporaryDirectory() as folder:
        if page.suffix == ".ipynb":
            notebooks.renew(page, Path(folder))
        else:
            page.write_text(options.filled(page.read_text("utf-8")), "utf-8")
            pages.renew(page, Path(folder))
