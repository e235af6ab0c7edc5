"""A study is not resumed with other code under a plugin's name, which would pool the results of the two."""

import importlib
import sys

import pytest

from loop_studies import loop
from spmframe import InputError
from spmframe.registry import discovery
from spmframe_sim import run_study

PLUGIN = """
import spmframe
from spmframe_sim import Method, QuotaRule

@spmframe.register
class Rule(QuotaRule):
    name = "mine"

    def quota(self, known):
        return {share} * known.estimate.MSY.mean()  {comment}

@spmframe.register
class Guess(Method):
    name = "mine"

    def estimate(self, stock, rng):
        return dict(B_Bmsy=1.0, MSY={MSY})
"""


@pytest.mark.parametrize("has_source", [True, False])
def test_a_rule_or_a_method(tmp_path, monkeypatch, has_source):
    monkeypatch.setattr(discovery._registry(), "_entries", dict(discovery.catalogue()))
    monkeypatch.syspath_prepend(tmp_path)
    study = loop({"p": {"rule": "mine", "estimator": "e"}}, estimators={"e": {"method": "mine"}})

    def resume(replicates, share=0.8, MSY=70, comment=""):
        text, name = PLUGIN.format(share=share, MSY=MSY, comment=comment), f"plugin_{replicates}"
        (tmp_path / f"{name}.py").write_text(text)
        if has_source:
            monkeypatch.delitem(sys.modules, name, raising=False)
            importlib.invalidate_caches()
            importlib.import_module(name)
        else:
            exec(text, {"__name__": "a_notebook"})
        return run_study(study, tmp_path / "out", replicates=replicates, progress=False)

    resume(2)
    assert set(resume(3, comment="# Only a remark.").table()["n"]) == {3}
    with pytest.raises(InputError, match=r"the procedure 'mine' of procedures\.p has changed"):
        resume(4, share=0.4)
    with pytest.raises(InputError, match=r"the method 'mine' of estimators\.e has changed"):
        resume(5, MSY=60)
