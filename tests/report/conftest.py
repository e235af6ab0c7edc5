from types import SimpleNamespace

import pytest

import spmframe

ASSESSMENT = """
[data]
catch = "stock.csv"
indices = ["<b>a$b_1</b>", "=$1+2$"]
name = "<i>Cod</i> & co"
units = "t$_x$"

[model]
harvest_label = "F"

[fit]
seed = 7
min_ess = 300

[assess]
peels = 2
cuts = 2
interval = 0.9
interim = ["100%"]
catches = ["50%", 9000, [9000, "50%"]]
ramps = [{ target = 0.8, limit = 0.4 }]
limits = ["0.8 Bmsy"]
rebuilding = { to = "0.9 Bmsy", probability = 0.7, year = 2030 }
weights = { main = 3, "=slow" = 1 }

[assess.sensitivity]
catch = { high = "high.csv" }

[alternatives."=slow"]
priors.r = { family = "lognormal", median = 0.1, log_sd = 0.3 }
"""


@pytest.fixture(scope="session")
def assessed(example_stock, tmp_path_factory):
    """One whole assessment, with names that HTML, Matplotlib and spreadsheets would each misread."""
    folder, names = tmp_path_factory.mktemp("assessed"), ["<b>a$b_1</b>", "=$1+2$"]
    table = example_stock["index"].to_pandas().T.set_axis(names, axis=1)
    table.insert(0, "catch", example_stock["catch"].to_pandas())
    table.iloc[:-1].to_csv(folder / "stock.csv")
    (1.3 * table["catch"].dropna()).to_csv(folder / "high.csv")
    (folder / "assessment.toml").write_text(ASSESSMENT)
    out = folder / "out"
    (out / "figures").mkdir(parents=True)
    (out / "contents.csv").write_text(
        "file,content\nfigures/stale.png,From an earlier report.\n../high.csv,Not ours.\n"
    )
    for name in ("stale.png", "mine.png"):
        (out / "figures" / name).touch()
    steps = []
    found = spmframe.assess(folder / "assessment.toml", out, progress=lambda text, done: steps.append(done))
    return SimpleNamespace(found=found, out=out, names=names, steps=steps)
