"""A fit's file: NetCDF-4, one group for each group of the tree, and then the SHA-256 of all that."""

import hashlib
import io
import os
import sys
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, BinaryIO

import xarray as xr

from spmframe.errors import InputError, within_memory
from spmframe.files import atomic_path
from spmframe.interrupts import uninterrupted
from spmframe.results import derived

FORMAT = "spmframe fit"
# The format's versions. The second leaves out what `derived` works out, and only large fits need it.
WHOLE, WITH_DERIVED_GROUPS = 1, 2
NEEDED_GROUPS = ("posterior", "constant_data")
NEEDED_ATTRIBUTES = ("model", "priors", "failures", "warnings", "notices", "details", "versions", "sampler", "seed")
DIGEST_BYTES, BLOCK = 32, 2**20
# HDF5 may crash where it cannot allocate, and needs less than this.
WORKING_BYTES = 32 * 2**20


class _Steady(io.FileIO):
    """HDF5 does not recover from a failed write, so it is not told of one. The fault is raised once it has finished."""

    fault: OSError | None = None

    def write(self, content: Any) -> int:
        left = memoryview(content).cast("B")
        try:
            while left and self.fault is None:
                left = left[super().write(left) :]
        except OSError as error:
            self.fault = error
        return memoryview(content).nbytes

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.fault = self.fault or error
            return size or 0


def write_tree(tree: xr.DataTree, path: str | os.PathLike[str]) -> None:
    with within_memory(f"saving {path}. Any earlier file is unchanged"), atomic_path(path) as scratch:
        bytearray(WORKING_BYTES)
        bare = derived.detached(tree)
        with uninterrupted(), _off_the_cluster(), _Steady(scratch, "w+") as file:
            try:
                bare.to_netcdf(file, engine="h5netcdf", encoding=_checksums(bare))
            finally:
                if file.fault:
                    raise file.fault
        with scratch.open("rb+") as written:
            written.write(_digest(written, scratch.stat().st_size))


def _off_the_cluster() -> AbstractContextManager[Any]:
    """Beside a Dask client, or on its workers, xarray would send the open file to the scheduler as a lock's name."""
    if "distributed" not in sys.modules:
        return nullcontext()
    # By name, older versions of Dask would warn that a client is at hand.
    return sys.modules["dask"].config.set(scheduler=sys.modules["dask"].get)


def _checksums(tree: xr.DataTree) -> dict[str, Any]:
    """HDF5's own, which other programs check. They cover numbers only, and pass a chunk that is all zeros."""
    return {
        node.path: {
            name: {"fletcher32": True}
            for name, each in node.to_dataset(inherit=False).variables.items()
            if each.dtype.kind in "fiub" and each.ndim and each.size
        }
        for node in tree.subtree
    }


def _digest(file: BinaryIO, size: int) -> bytes:
    file.seek(0)
    digest = hashlib.sha256()
    for start in range(0, size, BLOCK):
        digest.update(file.read(min(BLOCK, size - start)))
    return digest.digest()


def _verify(file: Path) -> None:
    """HDF5's superblock says where its content ends. A file that has nothing after that has no digest to check."""
    with file.open("rb") as content:
        head = content.read(48)
        at = 40 if head[8:9] == b"\0" else 28
        end = int.from_bytes(head[at : at + 8], "little")
        if 0 < file.stat().st_size - end <= DIGEST_BYTES and _digest(content, end) != content.read():
            raise ValueError("its checksum does not match")


def read_tree(path: str | os.PathLike[str]) -> xr.DataTree:
    file = Path(path) / "fit.nc" if Path(path).is_dir() else Path(path)
    if not file.is_file():
        raise InputError(f"There is no file {file}. Give the fit.nc that `spmframe fit --out` or `Fit.save` wrote.")
    with within_memory(f"opening {file}"):
        try:
            _verify(file)
            with uninterrupted(), xr.open_datatree(file, engine="h5netcdf", phony_dims="sort") as opened:
                tree = opened.load()
        except MemoryError:
            raise
        except Exception as error:
            raise InputError(
                f"{file} cannot be read as a fit: it is cut short, damaged, or not NetCDF-4 ({error}). "
                "Copy it again, or repeat the fit."
            ) from None
    _check(tree, file)
    if (observed := tree.children.get("observed_data")) is not None:
        # ArviZ takes every variable here for an observation, and the first release stored these two as variables.
        observed.dataset = observed.to_dataset().set_coords({"se", "timing"} & set(observed.data_vars))
    derived.attach(tree)
    return tree


def _check(tree: xr.DataTree, file: Path) -> None:
    if str(tree.attrs.get("format")) != FORMAT:
        raise InputError(f"{file} is NetCDF, but spmframe did not write it. Open it with xarray or ArviZ instead.")
    version = tree.attrs.get("format_version")
    if str(version) not in (str(WHOLE), str(WITH_DERIVED_GROUPS)):
        raise InputError(
            f"{file} has format version {version}, and this spmframe reads up to {WITH_DERIVED_GROUPS}. "
            "Upgrade spmframe."
        )
    missing = [name for name in NEEDED_GROUPS if name not in tree.children]
    missing += [name for name in NEEDED_ATTRIBUTES if name not in tree.attrs]
    if missing:
        raise InputError(f"{file} is not a whole fit: it lacks {', '.join(missing)}. Repeat the fit.")
