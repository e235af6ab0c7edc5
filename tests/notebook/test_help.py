"""What `help` shows."""

import importlib
import inspect
import pydoc
import re

import pytest

import spmframe
from spmframe.describing import options_of
from spmframe.schema import Spec
from support import PROMISED

PUBLIC = [getattr(importlib.import_module(module), name) for module, names in PROMISED.items() for name in names]
TABLES = {each.__name__: each for each in PUBLIC if inspect.isclass(each) and Spec in each.__mro__[1:]}


@pytest.mark.parametrize("name", sorted(TABLES))
def test_every_option_has_its_meaning(name):
    text = pydoc.render_doc(TABLES[name], renderer=pydoc.plaintext)
    assert [each.name for each in options_of(TABLES[name]) if not each.meaning or f"{each.name} : " not in text] == []
    assert "model_validate" not in text


def test_a_models_signature_has_its_defaults():
    defaults = {name: each.default for name, each in inspect.signature(spmframe.Model).parameters.items()}
    assert spmframe.Model(**defaults) == spmframe.Model()


def test_no_signature_spells_out_where_its_types_live():
    methods = [
        value
        for each in filter(inspect.isclass, PUBLIC)
        for key, value in vars(each).items()
        if key == "__init__" or not key.startswith("_")
    ]
    functions = filter(inspect.isfunction, (*PUBLIC, *methods))
    long = re.compile(r"numpy\.|pandas\.|xarray\.|collections\.|spmframe\w*\.\w+\.|Annotated")
    assert {each.__module__ for each in functions if long.search(str(inspect.signature(each)))} == set()
