"""The manual's examples run, and give what it shows. `PYTHONPATH=tests python -m manual PAGE` renews a page."""

import re
import tomllib

import pytest

import spmframe
from manual import options, pages
from manual.likeness import images_agree, texts_agree
from support import ROOT

TEXTS = {page: page.read_text("utf-8") for page in pages.PAGES}


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in pages.PAGES if pages.examples(page)], ids=lambda page: page.stem)
def test_the_examples_give_what_is_shown(page, tmp_path):
    for example, printed, figure in pages.run(page, tmp_path):
        if example["output"] is not None:
            assert texts_agree(example["output"], printed), f"{example['code']}\nnow prints:\n{printed}"
        if example["image"] and figure.exists():
            assert images_agree(page.parent / example["image"], figure), example["image"]


def test_every_output_has_its_example():
    for page, text in TEXTS.items():
        assert text.count("```output") == sum(bool(each["output"]) for each in pages.examples(page)), page


def test_stale_output_is_noticed():
    shown = "P(overfished) = 0.82, and MSY is 8,639 t. Converged."
    assert texts_agree(shown, "P(overfished) = 0.80, and MSY is 8,702 t.  Converged.")
    assert not texts_agree(shown, "P(overfished) = 0.82, and MSY is 8,639 t. Done.")
    assert not texts_agree(shown, "P(overfished) = 0.41, and MSY is 8,639 t. Converged.")


def test_the_tables_of_options_are_those_of_help():
    assert [page.name for page, text in TEXTS.items() if options.filled(text) != text] == []
    tables = [each for text in TEXTS.values() for each in options.TABLE.finditer(text) if each[2] == "spmframe.Model"]
    assert {each.name for table in tables for each in options.listed(table)} == set(spmframe.Model.model_fields)


def test_only_contributors_are_sent_outside_the_project():
    assert [page for page, text in TEXTS.items() if "../shared" in text] == [ROOT / "docs" / "contributing.md"]


def test_the_toml_examples_parse():
    blocks = [each for text in TEXTS.values() for each in re.findall(r"^```toml\n(.*?)^```$", text, re.M | re.S)]
    assert blocks
    assert all(tomllib.loads(each) for each in blocks)
