"""Columns that would pass for catch or an index, told by their names or by their values."""

import numpy as np
import pytest

from known_stock import CATCH, COUNT, INDEX, OTHER, SE, TRAWL, check, long, wide
from spmframe.data import read_stock
from spmframe.data.reader import read_roles
from spmframe.errors import InputError

LOWER, UPPER = (np.round(INDEX * np.exp(sign * 1.96 * SE), 1) for sign in (-1, 1))
RATE = np.round(CATCH / INDEX / 200, 3)
BYSTANDERS = [
    {"Low": LOWER, "High": UPPER},
    {"P5": LOWER, "P95": UPPER},
    {"cpue_l": LOWER, "cpue_u": UPPER},
    {"cpue 2.5": INDEX - 2, "cpue 97.5": INDEX + 2},
    {"Harvest rate (catch/biomass)": RATE},
    {"fpress": RATE},
    {"ffmsy": RATE * 4, "fmort": RATE},
    {"lcpu": np.round(np.log(INDEX), 3)},
    {"cpue_scaled": np.round(INDEX / INDEX.mean(), 3)},
    {"Nominal cpue (pred)": OTHER},
    {"days at sea": COUNT},
    {"survey_area": COUNT},
    {"NAO index": OTHER},
    {"recruitment index": OTHER},
    {"girth": OTHER},
]


@pytest.mark.parametrize("columns", BYSTANDERS, ids=lambda columns: next(iter(columns)))
@pytest.mark.parametrize("separate", [False, True])
def test_what_stands_beside_an_index_is_left_out_and_named(columns, separate):
    tables = (
        [wide(catch=CATCH), wide(cpue=INDEX, **columns)] if separate else [wide(catch=CATCH, cpue=INDEX, **columns)]
    )
    stock = read_stock(*tables)
    check(stock, INDEX)
    assert all(f"'{name}'" in "".join(stock.notices) for name in columns)


def test_limits_are_found_among_unknown_names_but_three_surveys_are_not_limits():
    check(read_stock(wide(catch=CATCH), wide(unten=LOWER, mitte=INDEX, oben=UPPER)), INDEX)
    check(read_stock(wide(catch=CATCH), wide(evhoe=OTHER, ibts=INDEX, medits=COUNT + 0.5)), OTHER, INDEX, COUNT + 0.5)


@pytest.mark.parametrize(
    "columns",
    [
        {"catch_t": CATCH, "vessels": COUNT},
        {"landings": CATCH, "permits": COUNT},
        {"catch": CATCH, "catch_low": CATCH * 0.9, "catch_high": CATCH * 1.2},
        {"Landings (t)": CATCH, "Landings (USD)": CATCH * COUNT},
        {"Spain": TRAWL, "Portugal": CATCH - TRAWL, "TAC": CATCH + 50},
        {"F1": TRAWL, "F2": CATCH - TRAWL},
        {"Bottom trawl": TRAWL, "LL_SE": CATCH - TRAWL},
        {"Nominal": CATCH, "effort": COUNT},
        {"uno": TRAWL, "dos": CATCH - TRAWL, "Total": CATCH},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_only_parts_of_the_catch_are_added_up(columns):
    check(read_stock(wide(**columns), wide(cpue=INDEX)), INDEX)


@pytest.mark.parametrize(
    "tables",
    [
        [wide(catch=CATCH, Aufwand=COUNT)],
        [wide(catch=CATCH, cpue=INDEX, trawl=TRAWL)],
        [wide(catch=CATCH, **{"Nominal CPUE": OTHER, "Standardised CPUE": INDEX})],
        [wide(catch=CATCH, biomass=INDEX, index_b=RATE)],
        [wide(cod=CATCH, haddock=TRAWL), wide(cpue=INDEX)],
        [wide(catch_cod=CATCH, catch_haddock=TRAWL), wide(cpue=INDEX)],
        [wide(trawl=CATCH, permits=COUNT), wide(cpue=INDEX)],
        [wide(catch=CATCH), wide(evhoe=INDEX, nstat=COUNT)],
        [long("name", "catch", cod=CATCH, haddock=TRAWL), wide(cpue=INDEX)],
    ],
    ids=lambda tables: ",".join(name for table in tables for name in table),
)
def test_a_column_in_doubt_is_refused_with_the_table_of_roles(tables):
    with pytest.raises(InputError, match=r"= \[.*\n  column +role +reason\n  year +year .*(?s:.*)\?"):
        read_stock(*tables)


@pytest.mark.parametrize(
    "columns",
    [
        {"cpue": INDEX, "se": SE, "records": COUNT},
        {"cpue": INDEX, "n": COUNT, "se": SE},
        {"est": INDEX, "lwr": LOWER, "upr": UPPER, "log_est": np.log(INDEX), "se": SE},
        {"index": INDEX, "se": SE * INDEX, "cv": SE},
        {"cpue": INDEX, "cpue_se": SE, "length": OTHER, "length_se": SE * 2},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_an_index_finds_its_standard_errors_among_bystanders(columns):
    check(read_stock(wide(catch=CATCH), wide(**columns)), INDEX, se=SE)


def test_long_tables_of_quantities_and_of_fleets():
    table = long("variable", catch=CATCH, cpue=INDEX, cpue_se=SE, cpue_lower=LOWER, effort=COUNT, ssb=OTHER)
    check(read_stock(table), INDEX, se=SE)
    fleets = long("gear", "landings", a=TRAWL - 10, b=CATCH - TRAWL - 10).assign(discards=10, survey=np.tile(INDEX, 2))
    check(read_stock(fleets), INDEX)
    surveys = long("survey", "index", **{"Upper Bay": INDEX, "Spring SE": OTHER}).assign(survey_area=4800)
    check(read_stock(wide(catch=CATCH), surveys), INDEX, OTHER)


def test_every_column_has_one_role():
    table = wide(quarter=1, catch=CATCH, cpue=INDEX, se=SE, lower=LOWER, hooks=COUNT, sst=OTHER, source="logs", f=RATE)
    roles = read_roles(table).tables[0]
    assert [roles.of(column) for column in roles.table.columns] == [
        *("year", "covariate", "catch", "index", "standard error", "limit", "effort", "covariate", "label", "left out")
    ]
