"""Many fits in one call."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import closing
from typing import Any, TypeAlias, TypeVar

from spmframe import fitting
from spmframe.data.stock import Stock
from spmframe.errors import InputError, whole_number
from spmframe.interfaces import Sampler
from spmframe.model.specification.options import Model
from spmframe.progress import Progress, progress_display
from spmframe.results.fit import Fit
from spmframe.schema import located
from spmframe.threads import available_cores, one_blas_thread

T = TypeVar("T")
OneOrEach: TypeAlias = T | Sequence[T]


def fit_many(
    stocks: Iterable[Stock],
    model: OneOrEach[Model | None] = None,
    *,
    sampler: str | Sampler = "numpyro",
    seed: OneOrEach[int] = 1,
    min_ess: int = 1000,
    cores: int | None = None,
    progress: bool | Progress = True,
    hide_after: OneOrEach[int | None] = None,
    pad_to: int = 0,
    start: OneOrEach[Fit | None] = None,
) -> list[Fit]:
    """A fit for each stock, side by side on the cores. Each is exactly what `fit` gives for that stock alone.

    `model`, `seed`, `hide_after` and `start` are each one value for all, or a list with one for each stock. Stocks of
    one shape share their compiled programs; so do shorter ones, with the number of years of the longest as `pad_to`.
    """
    if isinstance(stocks, Stock | Mapping | str) or not isinstance(stocks, Iterable):
        raise InputError(f"fit_many takes a list of stocks, and got a {type(stocks).__name__}. For one, use fit.")
    count = len(stocks := list(stocks))
    given = {"stock": stocks, "model": model, "seed": seed, "hide_after": hide_after, "start": start}
    columns = {name: _for_each(name, value, count) for name, value in given.items()}
    runs = {f"Stock {at + 1} of {count}": {name: each[at] for name, each in columns.items()} for at in range(count)}
    return list(fits_in_turn(runs, sampler=sampler, cores=cores, progress=progress, min_ess=min_ess, pad_to=pad_to))


def fits_in_turn(
    runs: Mapping[str, Mapping[str, Any]],
    *,
    sampler: str | Sampler = "numpyro",
    cores: int | None = None,
    progress: bool | Progress = True,
    **options: Any,
) -> Iterator[Fit]:
    """`fit` with each run's own arguments and these options. A run's name shows in the progress, and in any error.

    No more fits are under way than there are cores, so a caller that keeps only their summaries needs little memory.
    """
    back_end = fitting.make_sampler(sampler)
    cores = available_cores() if cores is None else whole_number("cores", cores, 1)
    # A subclass may keep state that its parent does not, so the promise is not inherited.
    threads = max(min(cores, len(runs)), 1) if vars(type(back_end)).get("thread_safe") else 1

    def fitted(name: str, heed: bool | Progress = False) -> Fit:
        with located(name):
            return fitting.fit(**runs[name], sampler=back_end, cores=cores // threads, progress=heed, **options)

    with progress_display(progress) as report:
        results = (fitted(name) for name in runs) if threads == 1 else _ahead(fitted, runs, threads)
        with closing(results):
            for done, name in enumerate(runs):
                report(name, done / len(runs))
                yield next(results)


def _ahead(function: Callable[[str, Progress], Fit], names: Iterable[str], threads: int) -> Generator[Fit, None, None]:
    """After an interrupt or an error, the fits under way stop when they next report their progress."""
    abandoned = threading.Event()

    def heed(message: str, fraction: float) -> None:
        if abandoned.is_set():
            raise CancelledError

    # Only the thread that starts the others can limit a BLAS that they all share.
    with one_blas_thread(), ThreadPoolExecutor(threads) as pool:
        try:
            waiting = deque[Future[Fit]]()
            for name in names:
                waiting.append(pool.submit(function, name, heed))
                if len(waiting) > threads:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            abandoned.set()


def _for_each(name: str, value: Any, count: int) -> list[Any]:
    if isinstance(value, Model | Mapping | str) or not isinstance(value, Iterable):
        return [value] * count
    if len(values := list(value)) != count:
        raise InputError(f"{name} has {len(values)} values for {count} stocks. Give one for each, or one for all.")
    return values
