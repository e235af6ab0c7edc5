"""The back ends that start from a mode: `mle` and `sir`. `spmframe_laplace.profiles.profile` gives profiles."""

from spmframe import hookimpl


@hookimpl
def spmframe_components() -> list[type]:
    from spmframe_laplace.mle import MaximumLikelihood
    from spmframe_laplace.sir import SIR

    return [MaximumLikelihood, SIR]
