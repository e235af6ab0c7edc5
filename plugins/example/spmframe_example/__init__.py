"""An example plugin. This module is imported whenever spmframe starts, so its classes are imported in the hook."""

from spmframe import hookimpl


@hookimpl
def spmframe_components() -> list[type]:
    from spmframe_example.components import Allee, FromMortality, Hyperstable
    from spmframe_example.metropolis import Metropolis

    return [Allee, Hyperstable, FromMortality, Metropolis]
