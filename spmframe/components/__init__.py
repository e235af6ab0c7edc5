"""The built-in components. They are a plugin like any other."""

from spmframe.registry import hookimpl


@hookimpl
def spmframe_components() -> list[type]:
    from spmframe.components import dynamics, life_history, observations, priors

    return [
        dynamics.Schaefer,
        dynamics.Fox,
        dynamics.PellaTomlinson,
        dynamics.PellaTomlinsonP,
        dynamics.PellaTomlinsonZ,
        observations.Lognormal,
        observations.StudentT,
        priors.Beta,
        priors.Gamma,
        priors.HalfNormal,
        priors.InverseGamma,
        life_history.LifeHistory,
        priors.LogUniform,
        priors.Lognormal,
        priors.Normal,
        priors.Uniform,
    ]
