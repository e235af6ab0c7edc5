"""How far the data have moved each prior."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from spmframe.diagnostics.fits import group, is_continuous, require_one_model, require_posterior
from spmframe.errors import InputError
from spmframe.model.equations.assembly import Equations
from spmframe.model.equations.continuous.assembly import FineEquations
from spmframe.model.equations.simulation.given_catches import WANTED_EFFECTIVE, prior_given_catches
from spmframe.model.specification.continuous.priors import Added
from spmframe.model.specification.problem import resolve
from spmframe.results import support
from spmframe.results.fit import Fit
from spmframe.results.reuse import as_fitted
from spmframe.results.tables import scalar_draws

# A prior is represented by the midpoints of this many slices of equal probability, which have no sampling error.
SLICES = 4000
MOST_ROUNDS = 400
RATES = {"H": "F", "H_Hmsy": "F_Fmsy"}


class Update(NamedTuple):
    """A prior's evenly spaced quantiles, and the posterior's draws."""

    prior: np.ndarray
    posterior: np.ndarray

    @property
    def positive(self) -> bool:
        return bool(self.prior.min() >= 0 and self.posterior.min() > 0)


def prior_posterior(fit: Fit) -> pd.DataFrame:
    """For each quantity with a prior: both medians, and the posterior's median and variance over the prior's.

    Variances are those of the logarithm where the quantity is positive (`scale`), since a vague prior may have
    none on the natural scale. `prior_probability` is the prior's probability below the posterior median.
    """
    rows = {}
    for name, update in updates(fit).items():
        before, after = np.median(update.prior), np.median(update.posterior)
        with np.errstate(all="ignore"):
            variances = [np.var(np.log(each) if update.positive else each) for each in update]
        rows[name] = {
            "prior_median": before,
            "posterior_median": after,
            "median_ratio": after / before if update.positive else np.nan,
            "variance_ratio": variances[1] / variances[0],
            "scale": "log" if update.positive else "natural",
            "prior_probability": np.mean(update.prior < after),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("quantity")


def information(fit: Fit) -> pd.DataFrame:
    """What the indices add, for K, r, MSY and current status: the posterior against the prior *given the catches*.

    That prior has only the stocks that could have supplied them, which alone often halves the variance of ln K.
    `variance_ratio` is on the log scale, and near 1 where the indices add nothing. `shift` is the most by which they
    change the probability of being below any value. An average has its members' figures, by their weights.

    In continuous time the catches are data, so this is what all the data add to the priors, for K, r and MSY alone.
    """
    require_posterior(fit, "Measuring what the indices add")
    return support.information(fit, [(before_data if is_continuous(x) else given_catches)(x) for x in fit.members])


def before_data(fit: Fit) -> xr.Dataset:
    """Quantiles of all the priors together, in continuous time. Status has none: with no catches, F is anything."""
    from spmframe.evidence.factors import weighted_prior

    problem, names = resolve(as_fitted(fit), fit.stock, fit.hide_after), ["K", "r", "MSY"]
    equations = FineEquations.of(problem, int(group(fit, "coordinates").attrs["pad_to"]))
    log_weights, draws = weighted_prior(equations, np.random.default_rng(0), WANTED_EFFECTIVE, names)
    weights, levels = np.exp(log_weights - log_weights.max()), (np.arange(SLICES) + 0.5) / SLICES
    kept = np.isfinite(list(draws.values())).all(axis=0)
    found = [np.quantile(each[kept], levels, weights=weights[kept], method="inverted_cdf") for each in draws.values()]
    quantiles = xr.Dataset({"value": (("quantity", "level"), found)}, {"quantity": names, "level": levels})
    return quantiles.reindex(quantity=list(support.MEASURED))


def given_catches(fit: Fit) -> xr.Dataset:
    """Quantiles of one model's prior given the catches: those that the fit holds, or else new ones."""
    if is_continuous(fit):
        raise InputError("In continuous time the catches are data, so there is no prior given them.")
    if (held := fit.group(support.GIVEN_CATCHES)) is not None:
        return held
    found = prior_given_catches(Equations.of(resolve(as_fitted(fit), fit.stock, fit.hide_after)), MOST_ROUNDS)
    if found is None:
        raise InputError(
            "Too few draws from the priors supply the catches, and meet any priors on status, to show what they "
            "imply. They conflict with the catches, or are very vague."
        )
    return found


def updates(fit: Fit) -> dict[str, Update]:
    """By quantity, priors on status included. An error term is given as its sd, however its prior was stated."""
    require_one_model(fit, "Setting priors against posteriors")
    require_posterior(fit, "Setting priors against posteriors")
    problem = resolve(as_fitted(fit), fit.stock, fit.hide_after)
    probabilities, draws = (np.arange(SLICES) + 0.5) / SLICES, scalar_draws(fit.posterior, fit.stock.last_year)
    found = {}
    for slot in problem.free:
        assert slot.prior is not None
        squared = slot.name in ("process_variance", "observation_variance")
        name = slot.title.replace("_variance", "_sd", 1) if squared else slot.title
        # The prior on a reference point is on the deterministic one, whichever is in use.
        name = f"{name}_deterministic" if f"{name}_deterministic" in draws else name
        if name in draws:
            found[name] = Update(slot.prior.quantile(probabilities) ** (0.5 if squared else 1), draws[name].ravel())
    if fine := problem.continuous:
        for name, factor, values in _factors(fit, [*fine.added, *fine.status], draws):
            found[name] = Update(factor.prior.quantile(probabilities), values.ravel())
    for each in (each for each in problem.status if not problem.is_hidden(each.year)):
        posterior = fit.posterior[each.quantity].sel(year=each.year).values.ravel()
        found[each.title] = Update(each.prior.quantile(probabilities), posterior)
    return found


def _factors(fit: Fit, priors: list[Added], draws: Mapping[str, np.ndarray]) -> Iterator[tuple[str, Added, np.ndarray]]:
    """Those whose quantity varies, and is kept by draw: status is, on each 1 January, with F's season averaged out."""
    posterior = fit.posterior
    lacks_season = fit.model.defaults == "spict" and "season" in posterior
    by_year = {name: name for name in ("depletion", "B", "B_Bmsy")} | ({} if lacks_season else RATES)
    for each in priors:
        name, values = each.title, None
        if each.time is not None:
            if each.quantity in by_year and each.time in fit.stock.years:
                values = posterior[by_year[each.quantity]].sel(year=int(each.time)).values
        elif each.quantity == "catch_ratio":
            values = (posterior["catch_sd"] / posterior["fishing_sd"]).values
        elif each.quantity == "observation_ratio" and each.label is not None:
            values = (posterior["observation_sd"].sel(variance_group=each.label) / posterior["process_sd"]).values
        else:
            name = f"{name}_deterministic" if f"{name}_deterministic" in draws else name
            values = draws.get(name)
        if values is not None and np.ptp(values) > 0:
            yield name, each, values
