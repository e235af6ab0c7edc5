"""An example plugin. This module is imported whenever spmframe starts, so its classes are imported in the hook."""

from spmframe import hookimpl


@hookimpl
def spmframe_components() -> list[type]:
    from spmframe_example.asymmetric_loss import AsymmetricLoss
    from spmframe_example.catch_only import CatchOnly
    from spmframe_example.components import Allee, FromMortality
    from spmframe_example.delay_difference import DelayDifference
    from spmframe_example.die_offs import DieOffs
    from spmframe_example.hyperstable import Hyperstable
    from spmframe_example.k_trend import KTrend
    from spmframe_example.metropolis import Metropolis
    from spmframe_example.prior_from_draws import FromDraws
    from spmframe_example.q_covariate import QCovariate

    return [
        AsymmetricLoss,
        CatchOnly,
        Allee,
        FromMortality,
        DelayDifference,
        DieOffs,
        Hyperstable,
        KTrend,
        Metropolis,
        FromDraws,
        QCovariate,
    ]
