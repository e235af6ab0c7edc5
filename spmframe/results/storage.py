"""A fit's file: NetCDF-4, one group for each group of the tree."""

import io
import os
from pathlib import Path

import xarray as xr

from spmframe.errors import InputError
from spmframe.files import write_bytes

FORMAT = "spmframe fit"
FORMAT_VERSION = 1
NEEDED_GROUPS = ("posterior", "constant_data")
NEEDED_ATTRIBUTES = ("model", "priors", "failures", "warnings", "notices", "details", "versions", "sampler", "seed")


def write_tree(tree: xr.DataTree, path: str | os.PathLike[str]) -> None:
    # HDF5 does not recover from a full disk, so the file is made in memory and written as plain bytes.
    content = io.BytesIO()
    tree.to_netcdf(content, engine="h5netcdf")
    write_bytes(path, content.getbuffer())


def read_tree(path: str | os.PathLike[str]) -> xr.DataTree:
    file = Path(path) / "fit.nc" if Path(path).is_dir() else Path(path)
    if not file.is_file():
        raise InputError(f"There is no file {file}. Give the fit.nc that `spmframe fit --out` or `Fit.save` wrote.")
    try:
        with xr.open_datatree(file, engine="h5netcdf", phony_dims="sort") as opened:
            tree = opened.load()
    except Exception as error:
        raise InputError(
            f"{file} cannot be read as a fit: it is cut short, damaged, or not NetCDF-4 ({error}). "
            "Copy it again, or repeat the fit."
        ) from None
    _check(tree, file)
    return tree


def _check(tree: xr.DataTree, file: Path) -> None:
    if str(tree.attrs.get("format")) != FORMAT:
        raise InputError(f"{file} is NetCDF, but spmframe did not write it. Open it with xarray or ArviZ instead.")
    version = tree.attrs.get("format_version")
    if str(version) != str(FORMAT_VERSION):
        raise InputError(
            f"{file} has format version {version}, and this spmframe reads {FORMAT_VERSION}. Upgrade spmframe."
        )
    missing = [name for name in NEEDED_GROUPS if name not in tree.children]
    missing += [name for name in NEEDED_ATTRIBUTES if name not in tree.attrs]
    if missing:
        raise InputError(f"{file} is not a whole fit: it lacks {', '.join(missing)}. Repeat the fit.")
