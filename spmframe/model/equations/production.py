"""The production curve and its reference points."""

from spmframe.interfaces import Parameters
from spmframe.interfaces.dynamics import find_peak
from spmframe.model.equations.callers import Curve
from spmframe.numerics import Array, jnp


def production(curve: Curve, depletion: Array, parameters: Parameters) -> Array:
    """g(P), times P / production_limit below that limit (JABBA's Plim)."""
    surplus = curve.production(depletion, parameters)
    return surplus * jnp.minimum(depletion / parameters["production_limit"], 1.0) if curve.limited else surplus


def peak_and_rate(curve: Curve, parameters: Parameters) -> tuple[Array, Array]:
    """Bmsy / K, and Hmsy = g(Bmsy / K) / (Bmsy / K)."""
    if curve.limited:
        peak = find_peak(lambda depletion: production(curve, depletion, parameters))
    else:
        peak = jnp.asarray(curve.peak(parameters), dtype=float)
    return peak, production(curve, peak, parameters) / peak


def complete(curve: Curve, stated: Parameters) -> dict[str, Array]:
    """The stated parameters with all that follow from them: K and r from MSY and Hmsy, and the reference points.

    A prior on MSY or Hmsy needs no Jacobian, because that quantity is then itself the one sampled.
    """
    values = dict(stated)
    if "process_variance" in values:
        values["process_sd"] = jnp.sqrt(values["process_variance"])
    # Where MSY is stated in its place, K follows from the curve, which `resolve` has found not to depend on it.
    size = {"K": values["K" if "K" in values else "MSY"]}
    if "r" in curve.stated and "r" not in values:
        unit = size | values | {"r": 1.0}
        peak, rate = peak_and_rate(curve, {**unit, **curve.derived(unit)})
        values["r"] = (values["Hmsy"] if "Hmsy" in values else values["MSY"] / (values["K"] * peak)) / rate
    values |= curve.derived(size | values)
    peak, rate = peak_and_rate(curve, size | values)
    if "K" not in values:
        values["K"] = values["MSY"] / (peak * rate)
    return {"Bmsy_K": peak, "Bmsy": peak * values["K"], "Hmsy": rate, "MSY": peak * rate * values["K"]} | values
