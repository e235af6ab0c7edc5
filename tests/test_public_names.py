"""The public surface is the one that docs/api.md promises, and plugins keep to it."""

import ast
import importlib
import inspect

import pytest
import typer

import spmframe
from spmframe.cli import application
from spmframe.registry import hookspecs
from support import PROMISED, ROOT


@pytest.mark.parametrize("name", PROMISED)
def test_a_module_offers_what_is_promised_and_no_more(name):
    module = importlib.import_module(name)
    assert all(hasattr(module, each) for each in PROMISED[name])
    assert set(getattr(module, "__all__", PROMISED[name])) == PROMISED[name]


def test_plugins_import_only_public_names():
    files = [file for folder in ("plugins", "simulations") for file in (ROOT / folder).rglob("*.py")]
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))]
    used = {
        (node.module, alias.name)
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "spmframe"
        for alias in node.names
    }
    assert used
    assert {(module, name) for module, name in used if name not in PROMISED.get(module, ())} <= {
        ("spmframe", "testing")
    }


def test_the_hooks_the_flags_and_the_arguments_of_fit():
    assert {name for name in vars(hookspecs) if name.startswith("spmframe_")} == {
        "spmframe_components",
        "spmframe_commands",
    }
    commands = typer.main.get_command(application()).commands
    flags = {
        name: {flag for each in command.params for flag in each.opts if flag.startswith("--")}
        for name, command in commands.items()
    }
    reading, fitting = {"--index", "--se", "--set"}, {"--sampler", "--seed", "--min-ess", "--out"}
    assert flags == {
        "data": reading | {"--roles"},
        "init": reading | {"--out"},
        "fit": reading | fitting | {"--json"},
        "assess": reading | fitting | {"--workers", "--scheduler"},
        "simulate": {"--out", "--replicates", "--workers", "--scheduler", "--rules"},
        "plugins": set(),
    }
    arguments = ["stock", "model", "sampler", "seed", "min_ess", "cores", "progress", "hide_after", "pad_to", "start"]
    assert list(inspect.signature(spmframe.fit).parameters) == arguments
    assert list(inspect.signature(spmframe.fit_many).parameters) == ["stocks", *arguments[1:]]
