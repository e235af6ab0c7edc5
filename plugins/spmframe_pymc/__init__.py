"""The back end `pymc`: PyMC's No-U-Turn sampler. `spmframe_pymc.model.pymc_model` gives the model itself."""

from spmframe import hookimpl


@hookimpl
def spmframe_components() -> list[type]:
    from spmframe_pymc.sampler import PyMC

    return [PyMC]
