"""A known stock in many layouts, among distracting columns and with rows missing: that stock, or a refusal."""

import contextlib

import numpy as np
import pandas as pd

from spmframe.data import read_stock
from spmframe.data.reader import read_roles
from spmframe.data.series.roles.settings import role_settings
from spmframe.errors import InputError

CATCH_NAMES = ["catch", "Landings (t)", "Captura", "ct", "Total", "Fang"]
FLEET_NAMES = [("trawl", "longline"), ("LL", "PS"), ("landings", "discards"), ("Kutter", "Reusen"), ("F1", "F2")]
INDEX_NAMES = ["cpue", "Survey biomass", "index", "kg/haul", "Abundancia", "bt"]


def distractors(rng, catch, index):
    noise = rng.lognormal(0, 0.3, catch.size)
    spread = np.exp(rng.uniform(0.3, 0.5, catch.size))
    kinds = [
        (["effort", "days", "Aufwand", "kW days"], [catch / index * 10]),
        (["vessels", "n", "permits", "stations", "n_hauls"], [np.round(40 * noise)]),
        (["sst", "price", "girth", "NAO index", "survey_depth"], [12 * noise]),
        (["harvest rate", "F", "fpress", "catch/biomass"], [catch / index / 5000]),
        (["log_index", "lnI", "lg"], [np.log(index)]),
        (["TAC", "catch_value_eur", "Erlös"], [catch * noise * 1.3]),
        (["lower upper", "Low High", "q05 q95", "unten oben"], [index / spread, index * spread]),
    ]
    columns = {}
    for at in rng.permutation(len(kinds))[: rng.integers(0, 4)]:
        names, values = kinds[at]
        name = str(rng.choice(names))
        columns |= dict(zip(name.split() if len(values) > 1 else [name], np.round(values, 4), strict=True))
    return columns


def catch_table(rng, years, catch, extra):
    """By year, by fleet in columns or rows, or by quarter. Some lose a row, and must then be refused."""
    form, name = rng.integers(4), str(rng.choice(CATCH_NAMES))
    first, second = FLEET_NAMES[rng.integers(len(FLEET_NAMES))]
    part = np.round(catch * rng.uniform(0.5, 0.9, catch.size))
    if form < 2:
        columns = {name: catch} if form == 0 else {first: part, second: catch - part}
        table = pd.DataFrame({"year": years, **columns, **extra})
    elif form == 2:
        table = pd.DataFrame({"year": [*years, *years], "gear": np.repeat([first, second], len(years))})
        return table.assign(
            **{name: [*part, *(catch - part)]}, **{key: np.tile(each, 2) for key, each in extra.items()}
        )
    else:
        table = pd.DataFrame({"year": np.repeat(years, 4), "quarter": [1, 2, 3, 4] * len(years)})
        table = table.assign(**{name: np.repeat(catch / 4, 4)})
    return table.drop(rng.integers(1, len(table) - 1)) if rng.random() < 0.15 else table


def layout(rng):
    years = np.arange(1990, 1990 + rng.integers(6, 20))
    catch = np.round(rng.lognormal(6, 0.4, years.size))
    index = np.round(rng.lognormal(3, 0.3, years.size), 2)
    extra = distractors(rng, catch, index)
    index[rng.choice(years.size, rng.integers(0, 3))] = np.nan
    se = np.round(rng.uniform(0.1, 0.4, years.size), 2) * (rng.random() < 0.5)
    indices = pd.DataFrame({"year": years, str(rng.choice(INDEX_NAMES)): index} | ({"se": se} if se.any() else {}))
    form = rng.integers(4)
    catches = catch_table(rng, years, catch, extra if form == 0 else {})
    if form == 1 and catches["year"].is_unique:
        tables = [catches.merge(indices.assign(**extra))]
    elif form == 2:
        tables = [catches, indices.assign(survey="autumn", **extra)[~np.isnan(index)]]
    else:
        tables = [catches, indices.assign(**extra if form else {})[~np.isnan(index) | (rng.random() < 0.5)]]
    if rng.random() < 0.2:
        other = tables[0].assign(year=tables[0]["year"] + rng.choice([0, len(years)]))
        tables[0] = pd.concat([tables[0].assign(species="sole"), other.assign(species="ling")])
    options = {"rows": {"species": "sole"}} if "species" in tables[0] and rng.random() < 0.5 else {}
    tables = [table.sample(frac=1, random_state=rng).reset_index(drop=True) for table in tables]
    return tables, options, (catch, index, np.where(np.isnan(index), 0, se))


def test_the_reader_returns_the_stock_or_refuses_and_its_roles_give_it_again():
    read = 0
    for seed in range(600):
        tables, options, truth = layout(np.random.default_rng(seed))
        stock = None
        with contextlib.suppress(InputError):
            stock = read_stock(*tables, **options)
        if stock is not None:
            read += 1
            told = f"seed {seed}: {[list(table) for table in tables]}"
            assert len(stock.index_names) == 1, told
            for key, values in zip(("catch", "index", "se"), truth, strict=True):
                np.testing.assert_allclose(stock[key].values.ravel()[:-1], values, err_msg=told)
            settings = role_settings(read_roles(*tables, **options), stock.index_names)
            assert read_stock(*tables, **options | settings).equals(stock), told
    # A reader that refused everything would pass the rest.
    assert read > 300
