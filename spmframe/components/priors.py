"""The built-in families of prior. Arguments describe the distribution before any truncation."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from spmframe.components.arguments import form, interval, number
from spmframe.errors import InputError
from spmframe.interfaces import Prior
from spmframe.numerics import Array, jnp

LOG_SQRT_2PI = 0.5 * math.log(2 * math.pi)
Z_975 = 1.959963984540054


def _special() -> Any:
    from scipy import special

    return special


class ClosedForm(Prior):
    """A prior with its own `cdf` and `quantile`, drawn by inversion."""

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return self.quantile(rng.uniform(size=size))


class Normal(ClosedForm):
    """x ~ Normal(mean, sd²), from `mean` with `sd` or `cv`."""

    name = "normal"
    support = (-math.inf, math.inf)

    def __init__(self, mean: float | None = None, sd: float | None = None, cv: float | None = None) -> None:
        by_cv = form(self.name, {"mean": mean, "sd": sd, "cv": cv}, "mean sd", "mean cv") == "mean cv"
        self.mean = number("mean", mean, 0.0 if by_cv else -math.inf)
        self.sd = self.mean * number("cv", cv) if by_cv else number("sd", sd)

    def log_density(self, x: Array) -> Array:
        return -0.5 * ((x - self.mean) / self.sd) ** 2 - jnp.log(self.sd) - LOG_SQRT_2PI

    def cdf(self, x: Array) -> np.ndarray:
        return _special().ndtr((x - self.mean) / self.sd)

    def quantile(self, probability: Array) -> np.ndarray:
        return self.mean + self.sd * _special().ndtri(probability)


class HalfNormal(ClosedForm):
    """x = |Normal(0, sd²)|, from `sd` (also called `scale`) or from its own `mean`."""

    name = "half_normal"

    def __init__(self, sd: float | None = None, scale: float | None = None, mean: float | None = None) -> None:
        arguments = {"sd": sd, "scale": scale, "mean": mean}
        key = form(self.name, arguments, "sd", "scale", "mean")
        self.sd = number(key, arguments[key]) * (math.sqrt(math.pi / 2) if key == "mean" else 1)

    def log_density(self, x: Array) -> Array:
        return -0.5 * (x / self.sd) ** 2 - jnp.log(self.sd / 2) - LOG_SQRT_2PI

    def cdf(self, x: Array) -> np.ndarray:
        return _special().erf(x / self.sd / math.sqrt(2))

    def quantile(self, probability: Array) -> np.ndarray:
        return self.sd * math.sqrt(2) * _special().erfinv(probability)


class Lognormal(ClosedForm):
    """ln x ~ Normal(ln median, log_sd²), from `median` or `mean` with `log_sd` or `cv`, or a central 95% `range`."""

    name = "lognormal"

    def __init__(
        self,
        median: float | None = None,
        mean: float | None = None,
        log_sd: float | None = None,
        cv: float | None = None,
        range: Sequence[float] | None = None,
    ) -> None:
        arguments = {"median": median, "mean": mean, "log_sd": log_sd, "cv": cv, "range": range}
        if form(self.name, arguments, "median log_sd", "median cv", "mean log_sd", "mean cv", "range") == "range":
            low, high = map(math.log, interval("range", range, 0.0))
            self.log_median, self.log_sd = (low + high) / 2, (high - low) / (2 * Z_975)
            return
        self.log_sd = number("log_sd", log_sd) if cv is None else math.sqrt(math.log1p(number("cv", cv) ** 2))
        if mean is None:
            self.log_median = math.log(number("median", median))
        else:
            self.log_median = math.log(number("mean", mean)) - self.log_sd**2 / 2

    def log_density(self, x: Array) -> Array:
        log_x = jnp.log(x)
        return -0.5 * ((log_x - self.log_median) / self.log_sd) ** 2 - log_x - jnp.log(self.log_sd) - LOG_SQRT_2PI

    def cdf(self, x: Array) -> np.ndarray:
        return _special().ndtr((np.log(x) - self.log_median) / self.log_sd)

    def quantile(self, probability: Array) -> np.ndarray:
        return np.exp(self.log_median + self.log_sd * _special().ndtri(probability))


class Uniform(ClosedForm):
    """x is flat between `bounds`."""

    name = "uniform"

    def __init__(self, bounds: Sequence[float] | None = None) -> None:
        form(self.name, {"bounds": bounds}, "bounds")
        self.support = interval("bounds", bounds)
        self.low, self.width = self.support[0], self.support[1] - self.support[0]

    def log_density(self, x: Array) -> Array:
        return jnp.zeros_like(x) - jnp.log(self.width)

    def cdf(self, x: Array) -> np.ndarray:
        return np.clip((x - self.low) / self.width, 0, 1)

    def quantile(self, probability: Array) -> np.ndarray:
        return self.low + self.width * np.asarray(probability)


class LogUniform(ClosedForm):
    """ln x is flat; `bounds` are on the natural scale."""

    name = "log_uniform"

    def __init__(self, bounds: Sequence[float] | None = None) -> None:
        form(self.name, {"bounds": bounds}, "bounds")
        self.support = interval("bounds", bounds, 0.0)
        self.log_low = math.log(self.support[0])
        self.log_width = math.log(self.support[1]) - self.log_low

    def log_density(self, x: Array) -> Array:
        return -jnp.log(x) - jnp.log(self.log_width)

    def cdf(self, x: Array) -> np.ndarray:
        return np.clip((np.log(x) - self.log_low) / self.log_width, 0, 1)

    def quantile(self, probability: Array) -> np.ndarray:
        return np.exp(self.log_low + self.log_width * np.asarray(probability))


class Gamma(ClosedForm):
    """p(x) ∝ x^(shape − 1) exp(−rate x), from `shape` with `rate` or `scale`, or `mean` with `cv`."""

    name = "gamma"

    def __init__(
        self,
        shape: float | None = None,
        rate: float | None = None,
        scale: float | None = None,
        mean: float | None = None,
        cv: float | None = None,
    ) -> None:
        arguments = {"shape": shape, "rate": rate, "scale": scale, "mean": mean, "cv": cv}
        if form(self.name, arguments, "shape rate", "shape scale", "mean cv") == "mean cv":
            self.shape = number("cv", cv) ** -2
            self.rate = self.shape / number("mean", mean)
        else:
            self.shape = number("shape", shape)
            self.rate = number("rate", rate) if scale is None else 1 / number("scale", scale)
        self.constant = self.shape * math.log(self.rate) - math.lgamma(self.shape)

    def log_density(self, x: Array) -> Array:
        return self.constant + (self.shape - 1) * jnp.log(x) - self.rate * x

    def cdf(self, x: Array) -> np.ndarray:
        return _special().gammainc(self.shape, self.rate * x)

    def quantile(self, probability: Array) -> np.ndarray:
        return _special().gammaincinv(self.shape, probability) / self.rate


class InverseGamma(ClosedForm):
    """1 / x ~ Gamma(shape, rate = scale), from `shape` with `scale`, or `mean` with `cv`."""

    name = "inverse_gamma"

    def __init__(
        self, shape: float | None = None, scale: float | None = None, mean: float | None = None, cv: float | None = None
    ) -> None:
        arguments = {"shape": shape, "scale": scale, "mean": mean, "cv": cv}
        if form(self.name, arguments, "shape scale", "mean cv") == "mean cv":
            self.shape = 2 + number("cv", cv) ** -2
            self.scale = number("mean", mean) * (self.shape - 1)
        else:
            self.shape, self.scale = number("shape", shape), number("scale", scale)
        self.constant = self.shape * math.log(self.scale) - math.lgamma(self.shape)

    def log_density(self, x: Array) -> Array:
        return self.constant - (self.shape + 1) * jnp.log(x) - self.scale / x

    def cdf(self, x: Array) -> np.ndarray:
        return _special().gammaincc(self.shape, np.divide(self.scale, x))

    def quantile(self, probability: Array) -> np.ndarray:
        return self.scale / _special().gammainccinv(self.shape, probability)


class Beta(ClosedForm):
    """p(x) ∝ x^(alpha − 1) (1 − x)^(beta − 1), from `alpha` with `beta` (also called `a`, `b`), or `mean` with `cv`."""

    name = "beta"
    support = (0.0, 1.0)

    def __init__(
        self,
        alpha: float | None = None,
        beta: float | None = None,
        a: float | None = None,
        b: float | None = None,
        mean: float | None = None,
        cv: float | None = None,
    ) -> None:
        arguments = {"alpha": alpha, "beta": beta, "a": a, "b": b, "mean": mean, "cv": cv}
        keys = form(self.name, arguments, "alpha beta", "a b", "mean cv")
        if keys == "mean cv":
            self.alpha, self.beta = _beta_shapes(number("mean", mean, high=1.0), number("cv", cv))
        else:
            self.alpha, self.beta = (number(key, arguments[key]) for key in keys.split())
        self.constant = math.lgamma(self.alpha + self.beta) - math.lgamma(self.alpha) - math.lgamma(self.beta)

    def log_density(self, x: Array) -> Array:
        # A value within rounding of 1 must not give an infinite density.
        return self.constant + (self.alpha - 1) * jnp.log(x) + (self.beta - 1) * jnp.log(jnp.maximum(1 - x, 1e-16))

    def cdf(self, x: Array) -> np.ndarray:
        return _special().betainc(self.alpha, self.beta, x)

    def quantile(self, probability: Array) -> np.ndarray:
        return _special().betaincinv(self.alpha, self.beta, probability)


def _beta_shapes(mean: float, cv: float) -> tuple[float, float]:
    largest = math.sqrt((1 - mean) / mean)
    if cv >= largest:
        raise InputError(f"No beta distribution has mean {mean:g} and cv {cv:g}. The cv must be below {largest:.3g}.")
    total = (largest / cv) ** 2 - 1
    return mean * total, (1 - mean) * total
