"""A result is reused only for the same data, settings and code."""

import importlib
import sys
import types
from dataclasses import replace

import pytest

from spmframe import Assessment, Model
from spmframe.assessment.plan import DEFAULT_CATCHES, Plan
from spmframe.overview.identity import Identities
from spmframe.registry import discovery

CELL = """
import numpy as np
import spmframe
from spmframe.numerics import jnp
import helping

LIMITS = {"low": np.array([0.001, 0.2])}

def damped(p, power=1):
    return jnp.where(p < LIMITS["low"][0], 0.5, 1.0) ** power

class Base(spmframe.Dynamics):
    scale = 1.0

@spmframe.register
class Own(Base):
    name = "own"

    def production(self, depletion, parameters):
        return self.scale * helping.RATE * damped(depletion) * parameters["r"] * depletion * (1 - depletion)
"""


def test_every_part_of_an_assessment_counts(example_stock, tmp_path):
    base, identities = Assessment(example_stock), Identities()
    (file := tmp_path / "high.csv").write_text("1")
    varied = replace(base, plan=Plan(sensitivity={"catch": {"high": str(file)}}))
    others = [
        base,
        varied,
        *(replace(base, stock=example_stock.assign({x: example_stock[x] + 1e-9})) for x in ("catch", "index", "se")),
        replace(base, stock=example_stock.assign_attrs(units="kg")),
        replace(base, model=Model(priors={"r": 0.3})),
        replace(base, alternatives={"fox": Model(dynamics="fox")}),
        replace(base, plan=Plan(catches=list(DEFAULT_CATCHES))),
        *(base.fitted_with(each) for each in ({"seed": 2}, {"min_ess": 5}, {"sampler": "mle"})),
    ]
    found = [identities.of(each) for each in others]
    file.write_text("2")
    assert len({*found, identities.of(varied)}) == len(others) + 1
    assert Identities().of(Assessment(example_stock.copy(deep=True))) == found[0]


def test_a_change_anywhere_in_a_notebooks_component_counts(example_stock, tmp_path, monkeypatch):
    monkeypatch.setattr(discovery._registry(), "_entries", dict(discovery.catalogue()))
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "helping.py").write_text("from constants_of_mine import RATE\n")
    (tmp_path / "constants_of_mine.py").write_text("RATE = 1.0\n")
    importlib.invalidate_caches()

    def identity(cell, dynamics="own"):
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(sys.modules, "__main__", notebook := types.ModuleType("__main__"))
            exec(cell, vars(notebook))
            return Identities().of(Assessment(example_stock, Model(dynamics=dynamics)))

    first = identity(CELL)
    assert identity(f"unrelated = 3\n\n{CELL}") == first
    edits = {"0.001": "0.002", "power=1": "power=2", "scale = 1.0": "scale = 1.1", "(1 - dep": "(1 + dep"}
    assert first not in {identity(CELL.replace(*edit)) for edit in edits.items()}
    assert identity(CELL, "fox") == identity(CELL.replace("0.001", "0.002"), "fox")
    (tmp_path / "constants_of_mine.py").write_text("RATE = 2.0\n")
    assert identity(CELL) != first
