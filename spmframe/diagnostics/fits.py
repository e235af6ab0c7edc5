"""What the analyses need to know of a Fit, and how they repeat one."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from spmframe.batch import fits_in_turn
from spmframe.errors import InputError
from spmframe.interfaces import Sampler
from spmframe.model.specification.continuous.cells import observed_records
from spmframe.progress import Progress
from spmframe.registry import find, instantiate
from spmframe.results.fit import Fit, require_fit
from spmframe.results.kinds import LIKELIHOOD, stored_kind
from spmframe.results.reuse import as_fitted


def is_average(fit: Fit) -> bool:
    require_fit(fit)
    return fit.members[0] is not fit


def is_continuous(fit: Fit) -> bool:
    require_fit(fit)
    return fit.model.time == "continuous"


def is_likelihood_fit(fit: Fit) -> bool:
    """Whether the draws show the error of a maximum likelihood estimate, and not a posterior."""
    require_fit(fit)
    return any(stored_kind(member.tree) == LIKELIHOOD for member in fit.members)


def require_one_model(fit: Fit, analysis: str) -> None:
    if is_average(fit):
        raise InputError(f"{analysis} needs one model, and this fit is an average. Use each fit that went into it.")


def require_posterior(fit: Fit, analysis: str) -> None:
    if is_likelihood_fit(fit):
        raise InputError(f"{analysis} needs a posterior, and this is a maximum likelihood fit. Use another sampler.")


def require_continuous(fit: Fit, analysis: str) -> None:
    require_one_model(fit, analysis)
    if not is_continuous(fit):
        raise InputError(f'{analysis} needs a fit with time = "continuous", and this one has annual steps.')


def time_name(fit: Fit) -> str:
    """The coordinate that tells an index's values apart. In continuous time there can be several in a year."""
    return "time" if is_continuous(fit) else "year"


def efforts(fit: Fit) -> list[str]:
    """The series that a fit in continuous time takes as effort."""
    records = observed_records(fit.model, fit.stock) if is_continuous(fit) else None
    return [] if records is None else list(dict.fromkeys(map(str, records["series"][records["kind"] == "effort"])))


def group(fit: Fit, name: str) -> xr.Dataset:
    require_fit(fit)
    if (found := fit.group(name)) is None:
        raise KeyError(name)
    return found


def observed(fit: Fit, analysis: str) -> xr.DataArray:
    """Each ln I in the likelihood, labelled by `series` and `year`."""
    values = group(fit, "observed_data")["log_index"]
    if not values.size:
        raise InputError(f"{analysis} needs an abundance index, and this fit rests on catches alone.")
    return values


def flat(draws: xr.DataArray) -> np.ndarray:
    """The values with chain and draw as one first axis."""
    return draws.values.reshape(draws.sizes["chain"] * draws.sizes["draw"], *draws.shape[2:])


def by_name(things: Mapping[str, Any], kind: type) -> None:
    """Refuse anything but a non-empty dict of names and objects of this kind."""
    if not isinstance(things, Mapping) or not things or not all(isinstance(each, kind) for each in things.values()):
        raise InputError(
            f"Expected a dict with a name for each {kind.__name__}, such as {{'fox': ..., 'schaefer': ...}}, "
            f"and got {'an empty one' if things == {} else 'other things'}."
        )


def refits(
    fit: Fit,
    runs: Mapping[str, Mapping[str, Any]],
    sampler: str | Sampler | None,
    cores: int | None,
    progress: bool | Progress,
) -> Iterator[Fit]:
    """Other fits with this one's back end, seed and precision, in the same compiled programs where that can be.

    `runs` has the rest of each one's arguments, by name. Nothing is taken from the draws, which have seen all the data.
    """
    return fits_in_turn(
        runs,
        sampler=sampler or instantiate(find("sampler", fit.sampler), fit.sampler_options),
        seed=fit.seed,
        min_ess=int(fit.attrs["min_ess"]),
        cores=cores,
        progress=progress,
        pad_to=max(int(group(fit, "coordinates").attrs["pad_to"]), fit.stock.catches.size),
    )


def maximum_of(fit: Fit, **options: int) -> Fit:
    """The same model and data by `mle`, with the priors if they counted in this fit."""
    sampler = instantiate(find("sampler", "mle"), {"priors": fit.details.get("priors_included", True), **options})
    run = {"stock": fit.stock, "model": as_fitted(fit), "hide_after": fit.hide_after}
    return next(refits(fit, {"The fit by mle": run}, sampler, 1, False))
