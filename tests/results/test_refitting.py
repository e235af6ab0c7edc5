"""Fits that are made on demand, from an earlier fit, or many at once."""

import pickle

import numpy as np
import pytest
import xarray as xr
from threadpoolctl import threadpool_info, threadpool_limits

import spmframe
from spmframe import InputError, Model
from spmframe.components.observations import Lognormal
from spmframe.model import peel
from spmframe.registry import discovery
from spmframe_laplace.mle import MaximumLikelihood
from spmframe_numpyro.sampler import NumPyro
from support import quantile_error

QUICK = {"min_ess": 200, "progress": False}


@pytest.mark.parametrize("options", [{"hide_after": 2015}, {"sampler": MaximumLikelihood(priors=True)}])
def test_groups_that_are_made_on_demand_are_those_of_the_whole_tree(example_stock, options):
    asked, whole = (spmframe.fit(example_stock, **QUICK, **options) for _ in "ab")
    summary, printed = asked.summary(), str(asked)
    groups = {name: asked.group(name) for name in reversed(list(whole.tree.children))}
    assert "tree" not in vars(asked)
    assert asked.group("no such group") is None
    for name, group in groups.items():
        xr.testing.assert_identical(group, whole.tree[name].to_dataset())
    assert summary.equals(whole.summary())
    assert printed == str(whole)
    assert pickle.loads(pickle.dumps(asked)).tree.equals(whole.tree)


def test_a_group_whose_making_was_interrupted_is_made_when_next_asked_for(example_stock, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    fit = spmframe.fit(example_stock, **QUICK)
    with monkeypatch.context() as patch:
        patch.setattr("spmframe.results.contents.index_values", interrupted)
        with pytest.raises(KeyboardInterrupt):
            fit.group("log_likelihood")
    assert fit.tree.equals(spmframe.fit(example_stock, **QUICK).tree)


def test_a_stock_that_is_edited_after_its_fit_changes_nothing(example_stock):
    stock = example_stock.copy(deep=True)
    fit = spmframe.fit(stock, **QUICK)
    for name in ("catch", "index", "se"):
        stock[name].values[...] = 1.0
    assert fit.tree.equals(spmframe.fit(example_stock, **QUICK).tree)


def test_nor_does_a_plugin(example_stock, monkeypatch):
    monkeypatch.setattr(discovery._registry(), "_entries", dict(discovery.catalogue()))

    @spmframe.register
    class Changing(Lognormal):
        name = "changing"

    fit = spmframe.fit(example_stock, Model(observation="changing"), **QUICK)
    Changing.draw = Changing.log_density = pytest.fail
    assert fit.tree.equals(spmframe.fit(example_stock, **QUICK).tree)


@pytest.mark.parametrize("sampler", ["numpyro", MaximumLikelihood(priors=True)])
def test_many_fits_are_each_what_it_is_alone(example_stock, sampler):
    stocks = [spmframe.simulate_stock(example_stock, Model(priors={"q": 1, "observation_sd": 0.2}))[0], example_stock]
    stocks, seeds, cuts = stocks * 2, [1, 2, 3, 4], [None, 2020, 2019, None]
    together = spmframe.fit_many(stocks, seed=seeds, hide_after=cuts, sampler=sampler, cores=3, **QUICK)
    for fit, stock, seed, cut in zip(together, stocks, seeds, cuts, strict=True):
        alone = spmframe.fit(stock, seed=seed, hide_after=cut, sampler=sampler, cores=1, **QUICK)
        assert fit.posterior.identical(alone.posterior)


def test_many_fits_name_what_is_wrong(example_stock):
    assert spmframe.fit_many([]) == []
    with pytest.raises(InputError, match="list of stocks"):
        spmframe.fit_many(example_stock)
    with pytest.raises(InputError, match="seed has 3 values for 2 stocks"):
        spmframe.fit_many([example_stock] * 2, seed=range(3))
    with pytest.raises(InputError, match=r"Stock 2 of 2: .*foxx"):
        spmframe.fit_many([example_stock] * 2, [Model(), Model(dynamics="foxx")], **QUICK)


def test_blas_has_one_thread_during_a_fit_and_its_own_number_after(example_stock):
    def threads():
        return min(each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas")

    class Watching(NumPyro):
        def sample(self, target, settings):
            assert threads() == 1
            return super().sample(target, settings)

    with threadpool_limits(2):
        before = threads()
        spmframe.fit_many([example_stock] * 3, sampler=Watching(), cores=2, **QUICK)
        assert threads() == before


def last_year_and_this(stock, surprise):
    """The fit without the last year, and the stock with that year's index values times `surprise`."""
    earlier = spmframe.fit(*peel(stock, Model(), stock.last_year - 1), pad_to=stock.catches.size)
    return earlier, stock.assign(index=stock["index"].where(stock["year"] < stock.last_year, stock["index"] * surprise))


@pytest.mark.parametrize("surprise", [1.0, 0.2, 5.0])
def test_a_refit_from_last_years_agrees_with_a_fresh_one(example_stock, surprise):
    earlier, stock = last_year_and_this(example_stock, surprise)
    warm, fresh = spmframe.fit(stock, start=earlier, seed=2), spmframe.fit(stock, min_ess=4000)
    assert warm.converged
    assert not warm.posterior.equals(spmframe.fit(stock, seed=2).posterior)
    for name in ("K", "MSY", "B_Bmsy", "process_sd"):
        ours, theirs = (each.posterior.sel(year=stock.last_year)[name].values for each in (warm, fresh))
        for level, ess in ((0.025, 320), (0.5, 800), (0.975, 320)):
            assert quantile_error(ours, np.quantile(theirs, level), level, ess) < 4


def test_so_does_a_maximum(example_stock):
    earlier, stock = last_year_and_this(example_stock, 0.2)
    warm, fresh = (spmframe.fit(stock, sampler=MaximumLikelihood(priors=True), start=each) for each in (earlier, None))
    columns = ["estimate", "se"]
    np.testing.assert_allclose(warm.summary()[columns], fresh.summary()[columns], rtol=2e-3)


def test_a_start_that_cannot_serve_is_refused(example_stock, example_fit):
    with pytest.raises(InputError, match="start is a str"):
        spmframe.fit(example_stock, start="fit.nc")
    with pytest.raises(InputError, match="same parameters"):
        spmframe.fit(example_stock, Model(priors={"r": 0.3}), start=example_fit)
