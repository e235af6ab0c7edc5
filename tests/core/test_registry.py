import pytest

import spmframe
from support import run_cli

GOOD = """
import spmframe

class Curve(spmframe.Dynamics):
    name = "{name}"
    def production(self, depletion, parameters):
        return parameters["r"] * depletion * (1 - depletion)

@spmframe.hookimpl
def {hook}():
    return [Curve]
"""
PLUGINS = {
    "fine": GOOD.format(name="fine_curve", hook="spmframe_components"),
    "a_squatter": GOOD.format(name="fox", hook="spmframe_components"),
    "misspelt": GOOD.format(name="other", hook="spmframe_componets"),
    "broken": "import a_module_that_is_not_there",
    "raising": "import spmframe\n@spmframe.hookimpl\ndef spmframe_components():\n    raise RuntimeError('no luck')",
}


def test_a_faulty_plugin_is_named_and_the_rest_still_load(tmp_path):
    for name, source in PLUGINS.items():
        (tmp_path / f"plugin_{name}.py").write_text(source)
        info = tmp_path / f"{name}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[spmframe]\nmain = plugin_{name}\n")
    run = run_cli("plugins", env={"PYTHONPATH": str(tmp_path)})
    assert run.returncode == 0
    rows = [line.split()[:3] for line in run.stdout.splitlines()]
    assert ["dynamics", "fine_curve", "fine:main"] in rows
    assert ["dynamics", "fox", "spmframe:builtin"] in rows
    assert ["sampler", "numpyro", "spmframe:numpyro"] in rows
    for words in (
        "a_squatter:main was left out: The dynamics name 'fox' is already taken by spmframe:builtin",
        "misspelt:main was not loaded: PluginValidationError",
        "broken:main was not loaded: ModuleNotFoundError",
        "raising:main was not loaded: RuntimeError: no luck",
    ):
        assert words in run.stderr


def test_register_says_what_a_class_lacks():
    class Nameless(spmframe.Dynamics):
        pass

    class Empty(spmframe.Dynamics):
        name = "empty"

    for component, words in ((Nameless, "has no name"), (Empty, "must define production"), (int, "not a subclass")):
        with pytest.raises(spmframe.InputError, match=words):
            spmframe.register(component)
