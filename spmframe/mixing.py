"""Effective sample size and R-hat (Vehtari et al. 2021), for many quantities at once.

A sampler asks after every batch of draws, and ArviZ takes longer to import than a fit takes to run. The tests hold
these to ArviZ's values.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from spmframe.memo import Remembering

__all__ = ["Mixing", "chain_mixing", "mixed_enough", "varying"]

RHAT_LIMIT = 1.01
# The ends of a 95% interval each need this share of the bulk's ESS.
TAIL, TAIL_SHARE = 0.025, 0.4


class Mixing(NamedTuple):
    """Bulk ESS and R-hat, one of each per quantity. R-hat is NaN where it does not apply."""

    ess: np.ndarray
    rhat: np.ndarray

    def reaches(self, min_ess: float) -> bool:
        return bool(np.all(self.ess >= min_ess) and not np.any(self.rhat >= RHAT_LIMIT))


def chain_mixing(values: np.ndarray) -> Mixing:
    """Rank-normalised, split ESS and R-hat of independent chains, from values of shape (quantity, chain, draw)."""
    return Mixing(*map(np.copy, _chain_mixing(values)))


@Remembering
def _chain_mixing(values: np.ndarray) -> Mixing:
    split = _split(values)
    ordered = np.sort(split.reshape(len(split), -1))
    median = (ordered[:, ordered.shape[1] // 2 - 1] + ordered[:, ordered.shape[1] // 2]) / 2
    bulk, folded = _normal_scores(split), _normal_scores(np.abs(split - median[:, None, None]))
    with np.errstate(divide="ignore", invalid="ignore"):
        rhat = np.fmax(_rhat(bulk), _rhat(folded))
        return Mixing(np.nan_to_num(_ess(bulk)), np.where(np.isnan(rhat), np.inf, rhat))


def tail_ess(values: np.ndarray, mixing: Callable[[np.ndarray], Mixing] = chain_mixing) -> np.ndarray:
    """By quantity, the smaller ESS of its 2.5% and 97.5% points: that of whether a draw is beyond the point.

    `mixing` is the back end's own measure, which knows how its draws depend on each other.
    """
    if mixing is chain_mixing:
        return _chains_tail_ess(values).copy()
    with np.errstate(divide="ignore", invalid="ignore"):
        return _smaller(mixing(_beyond(values)).ess)


@Remembering
def _chains_tail_ess(values: np.ndarray) -> np.ndarray:
    """Ranks change nothing where there are two values, and take most of the time."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return _smaller(_ess(_split(_beyond(values))))


def _beyond(values: np.ndarray) -> np.ndarray:
    """Whether each value is at or under the lower point; then whether it is at or over the upper."""
    ordered = np.sort(values.reshape(len(values), -1))
    rank = int(TAIL * (ordered.shape[1] - 1))
    return np.concatenate(
        [values <= ordered[:, rank, None, None], values >= ordered[:, -1 - rank, None, None]], dtype=float
    )


def _smaller(by_end: np.ndarray) -> np.ndarray:
    return np.nan_to_num(by_end).reshape(2, -1).min(axis=0)


def mixed_enough(values: np.ndarray, min_ess: float, mixing: Callable[[np.ndarray], Mixing] = chain_mixing) -> bool:
    """Whether R-hat, the bulk ESS and the tail ESS are all as a converged fit's must be."""
    return mixing(values).reaches(min_ess) and bool(tail_ess(values, mixing).min() >= TAIL_SHARE * min_ess)


def _split(values: np.ndarray) -> np.ndarray:
    half = values.shape[2] // 2
    return np.concatenate([values[..., :half], values[..., -half:]], axis=1)


@lru_cache(maxsize=4)
def _scores_of_half_ranks(count: int) -> np.ndarray:
    """SciPy's function would take longer to import than a small model takes to fit."""
    lower = np.array(list(map(NormalDist().inv_cdf, ((np.arange(count) / 2 + 5 / 8) / (count + 1 / 4)).tolist())))
    return np.append(lower, -lower[-2::-1])


def _normal_scores(values: np.ndarray) -> np.ndarray:
    """Normal quantiles of the ranks among all chains. Ties share their mean rank."""
    flat = values.reshape(len(values), -1)
    count = flat.shape[1]
    table = _scores_of_half_ranks(count)
    order = np.argsort(flat, axis=1) + count * np.arange(len(flat))[:, None]
    ranked, begins = flat.take(order), np.ones(flat.shape, dtype=bool)
    begins[:, 1:] = ranked[:, 1:] != ranked[:, :-1]
    firsts = np.flatnonzero(begins)
    lengths, scores = np.diff(firsts, append=flat.size), np.empty(flat.size)
    scores[order.ravel()] = np.repeat(table[2 * (firsts % count) + lengths - 1], lengths)
    return scores.reshape(values.shape)


def _variances(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The variance within chains, and the estimate of the whole variance."""
    draws = values.shape[2]
    within = values.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (draws - 1) / draws + values.mean(axis=2).var(axis=1, ddof=1)


def _rhat(values: np.ndarray) -> np.ndarray:
    within, whole = _variances(values)
    return np.sqrt(whole / within)


def _ess(values: np.ndarray) -> np.ndarray:
    """Geyer's initial monotone sequence, on autocorrelations pooled over the chains."""
    _, chains, draws = values.shape
    length = 1 << (2 * draws - 1).bit_length()
    length = length * 3 // 4 if length * 3 // 4 >= 2 * draws else length
    spectrum = np.fft.rfft(values - values.mean(axis=2, keepdims=True), length)
    autocovariance = np.fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1), length)[:, :draws] / draws
    within, whole = _variances(values)
    rho = 1 - (within[:, None] - autocovariance) / whole[:, None]
    rho[:, 0] = 1
    even, odd = rho[:, 0 : draws - 2 : 2], rho[:, 1 : draws - 1 : 2]
    pairs = even + odd
    kept = np.logical_and.accumulate(pairs > 0, axis=1)
    kept[:, -1] = False
    next_even = even[np.arange(len(even)), kept.sum(axis=1)]
    time = -1 + 2 * (np.minimum.accumulate(pairs, axis=1) * kept).sum(axis=1) + np.maximum(next_even, 0)
    return chains * draws / np.maximum(time, 1 / np.log10(chains * draws))


def varying(quantities: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The quantities that are not constant. If none varies, all: the sampler is stuck, and that must show."""
    found = {name: each for name, each in quantities.items() if not np.ptp(each) <= 1e-11 * abs(each.flat[0])}
    return found or dict(quantities)
