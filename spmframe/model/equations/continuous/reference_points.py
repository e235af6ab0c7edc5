"""Deterministic and stochastic reference points."""

from spmframe.interfaces import Parameters
from spmframe.model.equations.continuous.structure import FineData, FineStructure
from spmframe.numerics import Array, jnp

NAMES = ("Bmsy", "Hmsy", "MSY")


def stochastic(parameters: Parameters, shape: Array) -> dict[str, Array]:
    """Bordet and Rivest's (2014) corrections, for the shape n, the deterministic Fmsy F, and s = process_sd²:

    Bmsy (1 − (1 + F (n − 2) / 2) s / (F (2 − F)²)),   F − (n − 1)(1 − F) s / (2 − F)²,   MSY (1 − n s / (2 F (2 − F)))
    """
    rate, variance = parameters["Hmsy"], parameters.get("process_sd", 0.0) ** 2
    return {
        "Bmsy": parameters["Bmsy"] * (1 - (1 + rate * (shape - 2) / 2) * variance / (rate * (2 - rate) ** 2)),
        "Hmsy": rate - (shape - 1) * (1 - rate) * variance / (2 - rate) ** 2,
        "MSY": parameters["MSY"] * (1 - shape * variance / (2 * rate * (2 - rate))),
    }


def reference_points(structure: FineStructure, data: FineData, parameters: Parameters) -> dict[str, Array]:
    """Those in use under their plain names, and each set under its own.

    An undefined set gives way to the other. SPiCT's estimate keeps `each_point` of it that is positive.
    """
    if not structure.both_sets:
        return {name: parameters[name] for name in NAMES}
    shape = parameters.get("m", structure.shape)
    other = stochastic(parameters, shape)
    whole = (other["Bmsy"] > 0) & (other["Hmsy"] > 0) & (other["MSY"] > 0) & (shape > data.options["least_shape"])
    defined = {name: whole | (data.options["each_point"] & (other[name] > 0)) for name in NAMES}
    found = {x: jnp.where(defined[x] & data.options["stochastic"], other[x], parameters[x]) for x in NAMES}
    found |= {f"{name}_deterministic": parameters[name] for name in NAMES}
    return found | {f"{name}_stochastic": jnp.where(defined[name], other[name], jnp.nan) for name in NAMES}
