"""ESS and R-hat of ensembles, whose walkers are not independent chains."""

import numpy as np

from spmframe.mixing import Mixing, chain_mixing


def ensemble_mixing(values: np.ndarray, ensembles: int, walkers: int) -> Mixing:
    """From values by quantity, then ensemble, walker and step, however those three are folded into axes.

    ESS = draws / τ, with the longer of two integrated autocorrelation times: that of a walker's rank, and that of an
    ensemble's mean rank, which holds any dependence between walkers (Goodman and Weare 2010). R-hat takes each whole
    ensemble as one chain.
    """
    values = values.reshape(len(values), ensembles, walkers, -1)
    by_walker = values.reshape(len(values), ensembles * walkers, -1)
    ranks = _shares_below(values)
    means = ranks.mean(axis=2)
    with np.errstate(divide="ignore", invalid="ignore"):
        of_means = np.nan_to_num(_ess(means) * ranks.var(axis=(1, 2, 3)) / means.var(axis=(1, 2)))
    in_time = values.swapaxes(2, 3).reshape(len(values), ensembles, -1)
    return Mixing(np.minimum(_ess(by_walker), of_means), chain_mixing(in_time).rhat)


def _ess(values: np.ndarray) -> np.ndarray:
    return chain_mixing(values).ess


def _shares_below(values: np.ndarray) -> np.ndarray:
    flat = values.reshape(len(values), -1)
    return np.array([np.searchsorted(np.sort(row), row) / row.size for row in flat]).reshape(values.shape)
