"""The built-in components. They are a plugin like any other."""

from spmframe.registry import hookimpl


@hookimpl
def spmframe_components() -> list[type]:
    from spmframe.components import dynamics, joint_priors, life_history, observations, priors, process_errors
    from spmframe.components.variations import catchability, catches, productivity

    return [
        dynamics.Schaefer,
        dynamics.Fox,
        dynamics.PellaTomlinson,
        dynamics.PellaTomlinsonP,
        dynamics.PellaTomlinsonZ,
        dynamics.Lagged,
        process_errors.Lognormal,
        process_errors.Autocorrelated,
        process_errors.NoError,
        process_errors.StudentT,
        productivity.Regimes,
        productivity.RandomWalk,
        productivity.Covariate,
        catchability.Blocks,
        catchability.Drift,
        catches.CatchError,
        catches.Unreported,
        joint_priors.CorrelatedLognormal,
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
