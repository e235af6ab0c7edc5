"""The stated limits: reached without complaint, and refused clearly once passed."""

import gzip
import zipfile

import pytest

from spmframe.data import limits, read_stock
from spmframe.data.formats import rfile, workbook
from spmframe.errors import InputError


def table(years, indices):
    header = ",".join(["year", "catch", *(f"cpue{number}" for number in range(indices))])
    return "\n".join([header, *(f"{1100 + year},5" + f",{year + 1}" * indices for year in range(years))])


@pytest.mark.parametrize(("years", "indices"), [(1000, 1), (5, 200)])
def test_at_the_limit(read, years, indices):
    assert read(table(years, indices))["index"].count() == years * indices


@pytest.mark.parametrize(
    ("years", "indices", "message"),
    [
        (1001, 1, "1,000 years"),
        (5, 201, "200 indices"),
        (5, 900, "800 columns.*200 indices"),
        (2, 2000, "2,000 columns"),
        (250_001, 1, "250,000 rows"),
    ],
)
def test_past_the_limit(read, years, indices, message):
    with pytest.raises(InputError, match=f"more than {message}"):
        read(table(years, indices))


def test_a_file_that_is_too_large(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match="more than 50,000,000 bytes"):
        read_stock(tmp_path / "large.csv")


def test_files_that_unpack_to_too_much(tmp_path, monkeypatch):
    for module in (rfile, workbook):
        monkeypatch.setattr(module, "MAX_UNPACKED_BYTES", 1000)
    (tmp_path / "a.rds").write_bytes(gzip.compress(bytes(2000)))
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(2000))
    for name in ("a.rds", "a.xlsx"):
        with pytest.raises(InputError, match="bytes when unpacked"):
            read_stock(tmp_path / name)


@pytest.mark.parametrize("name", ["absent.csv", "."])
def test_a_path_that_cannot_be_read(tmp_path, name):
    with pytest.raises(InputError, match="Cannot read"):
        read_stock(tmp_path / name)
