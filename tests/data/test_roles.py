"""Which columns are the catch, the indices, their times and their standard errors."""

import pytest

from spmframe.errors import InputError

CATCH = "year,catch\n1990,10\n1991,20\n1992,30\n"
INDEX = "year,a,b\n1992,,6\n1991,2,5\n1990,1,\n"


def test_series_are_matched_by_year_and_cut_to_the_catch(read, values):
    stock = read(CATCH, "time,a,b\n1993,4,\n1993.5,,9\n1989,1,\n1991.25,2,3\n1994,5,\n1992,,7\n")
    assert values(stock) == {
        "catch": {1990: 10, 1991: 20, 1992: 30},
        "a": {1991.25: 2, 1993: 4},
        "b": {1991.25: 3, 1992: 7},
    }
    assert "'a' (1989)" in stock.notices[0]
    assert "'a' (1994), 'b' (1993)" in stock.notices[1]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("year,LL,PS\n1990,10,\n1991,5,15\n1992,1,29\n", {}),
        ("year,LL,PS,Total\n1990,10,,10\n1991,5,15,20\n1992,1,29,30\n", {}),
        ("year,landings,discards,effort\n1990,9,1,7\n1991,15,5,7\n1992,28,2,8\n", {}),
        ("year,LL,PS,other\n1990,10,0,1\n1991,5,15,1\n1992,1,29,1\n", {"catch_columns": ["ll", "PS"]}),
        ("year,gear,t\n1990,LL,10\n1991,LL,5\n1991,PS,15\n1992,PS,30\n", {}),
        ("year,gear,t\n1990,LL,10\n1991,LL,5\n1991,PS,15\n1992,PS,30\n1990,All,10\n1991,All,20\n1992,All,30\n", {}),
        ("year,g,area,t\n1990,1,N,4\n1990,1,S,6\n1991,2,N,20\n1992,2,N,30\n", {"series_column": ["g", "area"]}),
        ("timeC,obsC\n1990,10\n1991,5\n1991.5,15\n1992,20\n1992.5,10\n", {}),
        ("t,catch,year\n1990,10,1\n1991,20,2\n1992,30,3\n", {"year_column": "t"}),
        ("1990 10\n1991 20\n1992 30\n", {}),
    ],
)
def test_total_catch(read, values, text, options):
    assert values(read(text, INDEX, **options))["catch"] == {1990: 10, 1991: 20, 1992: 30}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,catch,landings\n1990,10,8\n1991,20,15\n", "catch_columns"),
        ("year,catch_low,catch_high\n1990,10,18\n1991,20,25\n", "catch_columns"),
        ("year,LL,PS,Total\n1990,1,2,9\n1991,2,3,9\n", "catch_columns"),
        ("year,LL,PS,hake\n1990,1,2,3\n1991,2,3,5\n", r'catch_columns = \["hake"\]'),
        ("year,cpue\n1990,1\n1991,2\n", "Give the catch file first"),
        ("year,fleet,catch\n1990,A,1\n1991,A,2\n1991,A,3\n", "1991 is repeated for 'A'"),
        ("timeC,obsC\n1990,1\n1990.5,1\n1991,1\n", "only part of the year"),
    ],
)
def test_unclear_catch(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, INDEX)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("year,catch,effort,cpue,cpue_lower,catch_cv\n1990,10,5,2,1,.1\n1991,12,4,3,2,.2\n", {}),
        ("year,LL,PS,Total,cpue\n1990,4,6,10,2\n1991,5,7,12,3\n", {}),
        ("year,LL,PS,hake,cpue\n1990,4,6,10,2\n1991,5,7,12,3\n", {"catch_columns": ["LL", "PS"]}),
        ("Year,Catch,,cpue\n,LL,PS,\n1990,4,6,2\n1991,5,7,3\n", {}),
        ("year,catch,faulty,CPUE\n1990,10,1?,2\n1991,12,2,3\n", {"indices": ["cpue"]}),
        ("series,time,value,se\ncatch,1990,10,\ncatch,1991,12,\ncpue,1990,2,\ncpue,1991,3,\n", {}),
    ],
)
def test_only_indices_are_taken_as_indices(read, values, text, options):
    assert values(read(text, **options)) == {"catch": {1990: 10, 1991: 12}, "cpue": {1990: 2, 1991: 3}}


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("timeC,obsC,timeI,obsI", {}),
        ("year,catch,year.a,a", {}),
        ("Year,Catch,Year,CPUE", {}),
        ("year,catch,when,a", {"time_columns": {"a": "when"}}),
    ],
)
def test_an_index_keeps_its_own_times(read, values, header, options):
    stock = read(f"{header}\n1990,10,1991.5,5\n1991,12,1992.25,4\n1992,9,,\n", **options)
    assert [values(stock)[name] for name in stock.index_names] == [{1991.5: 5, 1992.25: 4}]


def test_two_values_of_an_index_in_one_year(read):
    with pytest.raises(InputError, match="row 3, column 'a': 'a' has a second value in 1990"):
        read(CATCH, "time,a\n1990.25,1\n1990.75,2\n")


def test_indices_are_chosen_and_ordered(read):
    assert read(CATCH, INDEX, indices=["b", "a"])["index"].sel(year=1991).values.tolist() == [5, 2]
    assert read(CATCH, indices=[])["index"].shape == (0, 4)


@pytest.mark.parametrize(
    ("tables", "options"),
    [
        ((INDEX, "year,b,a\n1990,,.1\n1991,.3,.2\n1992,.4,\n"), {}),
        ((INDEX, "year,B_se,se.A\n1990,,.1\n1991,.3,.2\n1992,.4,\n"), {}),
        ((INDEX, "year,x,y\n1990,.1,\n1991,.2,.3\n1992,,.4\n"), {}),
        ((INDEX, "year,x,y\n1990,.9,.1\n1991,.3,.2\n1992,.4,.9\n"), {"se_columns": {"a": "y", "b": "x"}}),
        (("year,a,SE,b,SE\n1990,1,.1,,\n1991,2,.2,5,.3\n1992,,,6,.4\n",), {}),
        (("year,cv_b,a,b,a.se\n1990,,1,,.1\n1991,.3,2,5,.2\n1992,.4,,6,\n",), {}),
        (("year,survey,value,cv\n1990,a,1,.1\n1991,a,2,.2\n1991,b,5,.3\n1992,b,6,.4\n",), {}),
    ],
)
def test_standard_errors_find_their_index(read, values, tables, options):
    stock = read(CATCH, *tables, **options)
    assert stock.index_names == ["a", "b"]
    assert values(stock, "se") == {"a": {1990: 0.1, 1991: 0.2}, "b": {1991: 0.3, 1992: 0.4}}


def test_matching_by_position_is_said_and_holds_for_a_chosen_index(read, values):
    stock = read(CATCH, INDEX, "year,x,y\n1990,.1,\n1991,.2,.3\n1992,,.4\n", indices=["b"])
    assert values(stock, "se") == {"b": {1991: 0.3, 1992: 0.4}}
    assert "by position: 'y' for 'b'" in stock.notices[0]


def test_a_missing_standard_error_is_zero_with_a_warning(read, values):
    stock = read(CATCH, "year,a\n1990,1\n1991,2\n1992,3\n", "year,a\n1990,.25\n1992,.75\n")
    assert values(stock, "se") == {"a": {1990: 0.25, 1992: 0.75}}
    assert "no standard error: 'a' (1991; the others average 0.5)" in stock.notices[0]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (("year,a,b,SE\n1990,1,2,.1\n1991,2,3,.2\n",), "'SE' may be standard errors"),
        (("year,a,u\n1990,1,.3\n1991,2,.3\n1992,3,.3\n1993,4,.3\n",), "'u' may be standard errors"),
        ((INDEX, "year,x\n1990,.1\n1991,.1\n"), "se_columns"),
        (("year,a,b\n1990,1,\n1991,2,\n1992,,3\n1993,,4\n", "year,x,y\n1990,,.1\n1991,,.1\n1992,.2,\n"), "se_columns"),
        ((INDEX, "year,a,b\n1990,-.1,\n1991,.2,.3\n"), "se.csv, row 2, column 'a'.*negative"),
    ],
)
def test_unclear_standard_errors(read, tables, message):
    with pytest.raises(InputError, match=message):
        read(CATCH, *tables)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"indexes": ["a"]}, "Did you mean 'indices'"),
        ({"indices": ["aa"]}, "indices: .*Did you mean 'a'"),
        ({"indices": ["a", "A"]}, "listed twice"),
        ({"catch_columns": ["cach"]}, "catch_columns: .*Did you mean 'catch'"),
        ({"year_column": "yeer"}, "year_column: .*Did you mean 'year'"),
        ({"series_column": "fleet"}, "series_column: no table"),
        ({"value_column": "obs"}, "value_column: no table"),
        ({"se_columns": {"c": "b"}}, "se_columns: .*no series 'c'"),
        ({"time_columns": {"a": "when"}}, "time_columns: no table"),
        ({"sheet": "data"}, "has no sheets"),
        ({"encoding": "rot13"}, "not a text encoding"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(read, options, message):
    with pytest.raises(InputError, match=message):
        read(CATCH, INDEX, **options)


def test_a_constant_beside_the_catch_alone_has_no_index_to_be_the_errors_of(read, values):
    stock = read("year,catch,Japan\n1990,500,1\n1991,600,1\n1992,800,1\n1993,700,1\n")
    assert values(stock)["Japan"] == dict.fromkeys(range(1990, 1994), 1.0)
