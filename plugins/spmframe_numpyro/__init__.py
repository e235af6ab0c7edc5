"""The default back end: NumPyro's No-U-Turn sampler."""

from spmframe import hookimpl


@hookimpl
def spmframe_components() -> list[type]:
    from spmframe_numpyro.sampler import NumPyro

    return [NumPyro]
