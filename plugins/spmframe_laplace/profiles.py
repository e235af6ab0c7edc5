"""Likelihood profiles, of a parameter or of anything that follows from the parameters."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist

import numpy as np
import pandas as pd

import spmframe
from spmframe import InputError
from spmframe.display import Shown, figure
from spmframe.interfaces import Target
from spmframe_laplace.integrated import IntegratedLikelihood, Point
from spmframe_laplace.maximum import climb, settle
from spmframe_laplace.uncertainty import slopes

# The aim is a rise of RISE in the root of the deviance at each step, to a little past the interval's end.
RISE, PAST, MOST_STEPS = 0.3, 0.4, 25
STIFFNESS = 10.0


@dataclass(frozen=True, repr=False)
class Profile(Shown):
    """`table` has `log_likelihood` and `deviance` by value of the quantity. `lower` and `upper` end the interval.

    An end is NaN where the deviance never reaches its limit: the data do not bound the quantity on that side.
    """

    table: pd.DataFrame
    lower: float
    upper: float

    def _finding(self) -> Iterator[str]:
        lower, upper = ("no limit" if math.isnan(end) else figure(end) for end in (self.lower, self.upper))
        best = figure(self.table["deviance"].idxmin())
        yield f"The likelihood of {self.table.index.name} is highest at {best}. Its interval: {lower} to {upper}."


def profile(fit: spmframe.Fit, quantity: str, interval: float = 0.95) -> Profile:
    """The highest log-likelihood at each value of a quantity such as "K" or "MSY", from a fit by `mle`.

    The interval holds the values whose deviance, 2 (ℓ̂ − ℓ), is under the chi-squared limit (Venzon and Moolgavkar
    1988). If the fit included the priors, so does its profile.
    """
    if not isinstance(fit, spmframe.Fit):
        raise InputError(f'Expected a Fit, and got a {type(fit).__name__}. Make one with sampler="mle".')
    if not 0 < interval < 1:
        raise InputError(f"interval is {interval}. Give a fraction, such as 0.95.")
    if fit.model.time == "continuous":
        raise InputError(
            f'With time = "continuous" there is no profile. Fit again with {quantity} fixed at each value.'
        )
    estimate, se = _estimate(fit, quantity)
    target = spmframe.make_target(fit.stock, fit.model, hide_after=fit.hide_after)
    likelihood = IntegratedLikelihood(target.likelihood(fit.details["priors_included"]))
    top = likelihood(fit.tree["maximum"].to_dataset()["coordinate"].values)
    if np.linalg.norm(slopes(target, top.position, top.latent_directions)[quantity]) > 1e-3 * se:
        raise InputError(f"{quantity} depends on the states, which are integrated out. Profile a parameter, or MSY.")
    limit = NormalDist().inv_cdf((1 + interval) / 2)
    sides = [_side(likelihood, top, quantity, step, limit) for step in (-RISE * se, RISE * se)]
    table = pd.DataFrame([*sides[0][:0:-1], *sides[1]], columns=[quantity, "log_likelihood"]).set_index(quantity)
    table["deviance"] = 2 * (top.value - table["log_likelihood"])
    if table["deviance"].min() < -0.02:
        raise InputError(
            f"At {quantity} = {table['deviance'].idxmin():.4g} the likelihood is higher than at the fit's estimate, "
            f"{estimate:.4g}. Fit again with MaximumLikelihood(starts=20)."
        )
    return Profile(table, *(_crossing(side, limit) for side in sides))


def _estimate(fit: spmframe.Fit, quantity: str) -> tuple[float, float]:
    if "maximum" not in fit.tree.children:
        raise InputError(f"A profile starts from a maximum, and this fit is by '{fit.sampler}'. Use sampler=\"mle\".")
    table = fit.tree["estimates"].to_dataset().to_pandas()
    if quantity not in table.index:
        raise InputError(f"The fit has no quantity '{quantity}'. Choose from: {', '.join(table.index)}.")
    estimate, se, flag = table.loc[quantity, ["estimate", "se", "flag"]]
    if flag:
        raise InputError(f"A profile starts from an estimate with a standard error, and {quantity} is: {flag}.")
    return estimate, se


def _value(target: Target, point: Point, quantity: str) -> float:
    return float(target.quantities(point.position[None])[quantity][0])


def _pulled(likelihood: IntegratedLikelihood, quantity: str, aim: float, width: float, parameters: np.ndarray) -> Point:
    """ℓ − ½ ((quantity − aim) / width)². Its maximum lies on the profile, at whatever value the quantity has there."""
    point, target = likelihood(parameters), likelihood.target
    if not np.isfinite(point.value):
        return point
    gap = (_value(target, point, quantity) - aim) / width
    gradient = point.gradient - gap / width * slopes(target, point.position, point.tangents)[quantity]
    return point._replace(value=point.value - gap**2 / 2, gradient=gradient)


def _side(likelihood: IntegratedLikelihood, top: Point, quantity: str, step: float, limit: float) -> list[list[float]]:
    """Values and log-likelihoods, outwards from the maximum until past the limit, or until a bound stops them."""
    target, point, root = likelihood.target, top, 0.0
    signed = quantity in target.names and target.bounds[target.names.index(quantity), 0] < 0
    rows = [[_value(target, top, quantity), top.value]]
    for _ in range(MOST_STEPS):
        value = rows[-1][0]
        # A quantity that must be positive comes at most halfway to zero, and at most doubles.
        step = step if signed else float(np.clip(step, -value / 2, value))
        pulled = partial(_pulled, likelihood, quantity, value + step, abs(step) / STIFFNESS)
        end = climb(pulled, point.parameters, target.covariance, np.full(target.n_parameters, True))
        point = likelihood(settle(pulled, end, target).point.parameters)
        reached = _value(target, point, quantity)
        if not (reached - value) / step > 0.01:
            break
        rows.append([reached, point.value])
        earlier, root = root, _root(top.value, point.value)
        if root > limit + PAST:
            break
        step *= RISE / float(np.clip(root - earlier, RISE / 2, 2 * RISE))
    return rows


def _root(highest: float, value: float) -> float:
    return math.sqrt(max(2 * (highest - value), 0.0))


def _crossing(rows: list[list[float]], limit: float) -> float:
    """The root of the deviance is nearly straight in the quantity, so it is what is interpolated."""
    roots = [_root(rows[0][1], log_likelihood) for _, log_likelihood in rows]
    past = next((place for place, root in enumerate(roots) if root > limit), None)
    if past is None:
        return math.nan
    return float(np.interp(limit, roots[past - 1 : past + 1], [rows[past - 1][0], rows[past][0]]))
