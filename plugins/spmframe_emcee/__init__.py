"""The back end `emcee`: ensembles of walkers, with no use of gradients while they sample."""

from spmframe import hookimpl


@hookimpl
def spmframe_components() -> list[type]:
    from spmframe_emcee.sampler import Emcee

    return [Emcee]
