"""Several files are written all together or not at all, and CSV is what Excel reads."""

import codecs
from pathlib import Path

import pytest

from spmframe import InputError
from spmframe.files import together, write_text


def contents(folder):
    return {file.relative_to(folder).as_posix(): file.read_text() for file in folder.rglob("*") if file.is_file()}


def write(folder, text):
    with together(folder, outdated=["stale.csv"]) as scratch:
        for name in ("a.csv", "tables/b.csv", "z.html"):
            write_text(scratch / name, text)


@pytest.mark.parametrize("failing", range(7))
def test_a_move_that_fails_undoes_those_before_it(tmp_path, monkeypatch, failing):
    write(tmp_path, "old")
    (tmp_path / "stale.csv").write_text("old")
    (tmp_path / "mine.txt").write_text("mine")
    before, replace, moves = contents(tmp_path), Path.replace, iter(range(100))

    def locked(source, target):
        if ".partial." not in source.name and next(moves) == failing:
            raise PermissionError(13, "It is open in another program", str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="open in another program"):
        write(tmp_path, "new")
    assert contents(tmp_path) == before
    write(tmp_path, "new")
    assert contents(tmp_path) == {"a.csv": "new", "tables/b.csv": "new", "z.html": "new", "mine.txt": "mine"}


def test_only_a_table_that_needs_a_byte_order_mark_has_one(tmp_path):
    for name, text, start in (("a.csv", "año", codecs.BOM_UTF8), ("b.csv", "year", b""), ("c.toml", "año", b"")):
        write_text(tmp_path / name, text)
        assert (tmp_path / name).read_bytes() == start + text.encode()
