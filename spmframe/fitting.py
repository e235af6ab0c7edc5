"""From a stock and a model to a Fit."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import numpy as np

from spmframe.compiling import compiling
from spmframe.compiling.sharing import compile_seconds
from spmframe.data.stock import Stock
from spmframe.errors import InputError, whole_number, within_memory
from spmframe.interfaces import Draws, Sampler, Settings, Target
from spmframe.model.coordinates.continuous.modes import ContinuousTarget
from spmframe.model.coordinates.modes import tuned
from spmframe.model.coordinates.target import ModelTarget
from spmframe.model.equations.simulation.given_catches import check_catches
from spmframe.model.equations.simulation.survival import check_survival
from spmframe.model.equations.structure import Reference
from spmframe.model.specification.options import Model
from spmframe.model.specification.problem import Problem, resolve
from spmframe.numerics import in_64_bits, jax
from spmframe.progress import Progress, progress_display
from spmframe.registry import find, instantiate
from spmframe.results.building import build_fit
from spmframe.results.fit import Fit
from spmframe.results.reuse import as_fitted, as_start, earlier_rows
from spmframe.threads import available_cores, one_blas_thread


def fit(
    stock: Stock,
    model: Model | None = None,
    *,
    sampler: str | Sampler = "numpyro",
    seed: int = 1,
    min_ess: int = 1000,
    cores: int | None = None,
    progress: bool | Progress = True,
    hide_after: int | None = None,
    pad_to: int = 0,
    start: Fit | None = None,
) -> Fit:
    """Fit a model to a stock. With no model, a Schaefer model with default priors.

    - `sampler` is a name, or an instance with options of its own. It runs until every parameter, reference point
      and current status has a bulk ESS of `min_ess`, a tail ESS of 0.4 times that and an R-hat under 1.01, or to its
      cap: see `Fit.converged`.
    - `cores` limits the threads. It does not change the draws; only `seed` does.
    - `progress` shows a bar on a terminal, or is a function of a message and the fraction done.
    - `hide_after` keeps index values after that year from the fit, which predicts them in its group `predictions`.
    - `pad_to` makes room for that many catch years, so that a shorter series shares a longer one's compiled program.
    - `start` is an earlier fit with the same parameters, such as last year's. The search and the warm-up begin from
      it, and still look everywhere else, so it changes the time and not the posterior.
    """
    seed, min_ess = whole_number("seed", seed, 0), whole_number("min_ess", min_ess, 1)
    cores = available_cores() if cores is None else whole_number("cores", cores, 1)
    back_end = make_sampler(sampler)
    _keep_freed_memory()
    with progress_display(progress) as report, within_memory("fitting"), in_64_bits(), one_blas_thread(), _in_jax():
        report("Compiling and finding start values", 0.0)
        compiled_before = compile_seconds()
        with compiling():
            untuned = untuned_target(stock, Model() if model is None else model, hide_after, pad_to)
        tune = _prepared(untuned, back_end, start, cores)
        began = time.perf_counter() - compile_seconds()
        settings = Settings(seed, min_ess, cores, report)
        draws = back_end.sample(tune(), settings)
        _check(back_end, draws)
        sampling = time.perf_counter() - compile_seconds() - began
        report("Summarising", 1.0)
        result = build_fit(draws, back_end, settings, pad_to)
    result.attrs.update(compile_seconds=compile_seconds() - compiled_before, sample_seconds=sampling)
    return result


@in_64_bits()
def make_target(stock: Stock, model: Model, *, hide_after: int | None = None) -> Target:
    """The posterior as a sampler gets it."""
    target = untuned_target(stock, model, hide_after, 0)
    if isinstance(target, ContinuousTarget):
        return target.tuned()
    check_survival(target.equations)
    return tuned(target)


def target_and_positions(result: Fit) -> tuple[Target, np.ndarray]:
    """The Target that a fit sampled, and its draws in that target's coordinates, as (chain, draw, dimension)."""
    if (saved := result.group("coordinates")) is None:
        raise InputError("This fit is an average, and has no one density. Use each of its `members`.")
    model = as_fitted(result)
    if model.time == "continuous":
        return _drawn_again(result, model, int(saved.attrs["pad_to"]))
    if "refinements" not in saved.attrs:
        # Its draws are from a model with a floor under biomass, in coordinates that went with that.
        again = fit(result.stock, model, seed=result.seed, progress=False, hide_after=result.hide_after)
        if not again.converged:
            raise InputError(
                f"This fit predates the survival condition, and a new one did not converge. {again.failures[0]}"
            )
        return target_and_positions(again)
    target = tuned(ModelTarget.untuned(_problem(result.stock, model, result.hide_after), int(saved.attrs["pad_to"])))
    reference = Reference(*(saved[name].values for name in Reference._fields))
    return target.with_reference(reference).with_refinements(int(saved.attrs["refinements"])), saved["position"].values


def _drawn_again(result: Fit, model: Model, pad_to: int) -> tuple[Target, np.ndarray]:
    """A fit in continuous time does not keep its latents. Its seed gives them again."""
    target = ContinuousTarget.untuned(_problem(result.stock, model, result.hide_after), pad_to).tuned()
    sampler = instantiate(find("sampler", result.sampler), result.sampler_options)
    draws = sampler.sample(target, Settings(result.seed, int(result.attrs["min_ess"])))
    return draws.target, draws.positions


def make_sampler(sampler: str | Sampler) -> Sampler:
    back_end = sampler if isinstance(sampler, Sampler) else find("sampler", str(sampler))()
    back_end.check_installed()
    return back_end


def untuned_target(stock: Stock, model: Model, hide_after: int | None, pad_to: int) -> ModelTarget | ContinuousTarget:
    problem = _problem(stock, model, hide_after)
    return (ContinuousTarget if problem.continuous else ModelTarget).untuned(problem, pad_to)


def _problem(stock: Stock, model: Model, hide_after: int | None) -> Problem:
    if not isinstance(model, Model):
        raise InputError(f"Expected a Model after the stock, and got {type(model).__name__}. Use spmframe.Model(...).")
    problem = resolve(model, stock, hide_after)
    if not problem.free:
        raise InputError("Every parameter is fixed, so there is nothing to fit. Give at least one a prior.")
    if not problem.rows and not (problem.continuous or problem).status:
        raise InputError(
            "The stock has no index. To fit catch alone, give a prior on status, such as "
            f'depletion.{stock.last_year} = {{ family = "lognormal", range = [0.2, 0.6] }}.'
        )
    return problem


def _prepared(
    target: ModelTarget | ContinuousTarget, sampler: Sampler, start: Fit | None, cores: int
) -> Callable[[], Target]:
    """After any checks and compiling: what finds the modes, which counts as sampling."""
    if isinstance(target, ContinuousTarget):
        begun = dataclasses.replace(target, earlier=None if start is None else earlier_rows(start, target))
        return (lambda: begun) if sampler.maximises else begun.tuned
    check_catches(target.equations)
    earlier = None if start is None else as_start(start, target)
    if cores > 1 and not target.is_compiled:
        _compile_together(target, sampler)
    return partial(tuned, target, earlier)


@contextmanager
def _in_jax() -> Iterator[None]:
    """Say what is wrong with a component that JAX cannot trace."""
    try:
        yield
    except TypeError as error:
        if not isinstance(error, jax.errors.JAXTypeError):
            raise
        raise InputError(
            "A component cannot be compiled. Write it with `jnp` from spmframe.numerics, with jnp.where in place of "
            "`if`, and with neither NumPy nor `math` on values that vary. The checks in spmframe.testing find which. "
            f"JAX said: {str(error).splitlines()[0]}"
        ) from error


def _keep_freed_memory() -> None:
    """glibc keeps freed memory up to twice the largest block that it has seen freed (mallopt(3), M_MMAP_THRESHOLD).

    Without this untouched block, each refit would have the system map its arrays' pages again.
    """
    np.empty(8 * 2**20, dtype=np.uint8)


@compiling()
def _compile_together(target: ModelTarget, sampler: Sampler) -> None:
    """The slowest to compile of the programs that search for modes, beside any that the sampler needs."""
    origin, path = np.zeros((1, target.dimension)), target.data.reference.log_depletion
    with ThreadPoolExecutor(1) as pool:
        preparing = pool.submit(sampler.prepare, target)
        target.guided(origin, path, path)
        preparing.result()


def _check(sampler: Sampler, draws: Draws) -> None:
    shape = np.shape(draws.positions)
    if len(shape) != 3 or shape[1] < 8 or shape[2] != draws.target.dimension:
        raise InputError(
            f"The sampler '{sampler.name}' returned positions of shape {shape}. They must be "
            f"(chain, draw, {draws.target.dimension}), with at least 8 draws."
        )
