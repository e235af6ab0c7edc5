"""Text tables as people save them, and the faults in them."""

import pytest

from spmframe.errors import InputError

EXPECTED = {"catch": {1990: 1200, 1991: 0, 1992: 950.5}, "cpue": {1990: 1.5, 1992: 0.75}}
HEAD = "year,catch,cpue\n"
BODY = "1990,1200,1.5\n1991,0,\n1992,950.5,0.75\n"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (HEAD + BODY, None),
        ("sep=,\n" + HEAD + "\n,,\n" + BODY + "\x1a", None),
        ("```csv\n" + HEAD + BODY + "```\n", None),
        ("year\tcatch cpue\n 1990\t\t1200 1.5\n1991 0\tNA\n1992 950.5 .75\n", None),
        ("year catch cpue\n" + BODY.replace(",\n", ",NA\n").replace(",", "\t"), None),
        ("cpue,catch,year\n1.5,1.2E3,1990.0\n,0,1991.0\n0.75,950.5,1992*\n", None),
        ("Catch and CPUE by year\n# year catch cpue\n1990 1200 1.5\n1991 0 NA\n1992 950.5 .75\n", "titles"),
        ("Year,2024\nStock,hake\n" + HEAD + BODY, "titles or units were skipped: 1-2"),
        (HEAD + "yr,t,kg/h\n" + BODY, "units were skipped: 2"),
        (HEAD + BODY + "Total,2150.5,\nSource: logbooks\n", "totals or notes were skipped: 5-6"),
        ('"year" "catch" "cpue"\n"1" 1990 1200 1.5\n"2" 1991 0 NA\n"3" 1992 950.5 0.75\n', "row numbers"),
        ("catch,cpue\n1990,1200,1.5\n1991,0,NA\n1992,950.5,0.75\n", "column of years"),
        ("year,catch,cpue,notes\n1990,1200,1.5,ok\n1991,0,,2 boats\n1992,950.5,0.75,\n", "of text"),
        ("year;catch;cpue\n1990;1.200;1,5\n1991;0;\n1992;950,5;0,75\n", "thousands"),
        (HEAD + '1990,"1,200",1.5\n1991,0,-999\n1992,950.5,0.75\n', "-999"),
        (HEAD + "1990-91,1200,1.5\n1991/1992,0,0\n1992/93,950.5,0.75\n", "fishing year"),
        (HEAD + "1990-12-31,1200,1.5\n1991-12-31,0,\n1992-12-31,950.5,0.75\n", "date"),
        ("year,1989,1990,1991,1992\ncatch,,1200,0,950.5\ncpue,,1.5,,0.75\n", "run along row 1"),
        ((HEAD + BODY).replace("year", "Año").encode("mac_roman"), "mac_roman"),
    ],
)
def test_spelling(read, values, capsys, text, said):
    stock = read(text)
    assert values(stock) == EXPECTED
    assert sum(said in notice for notice in stock.notices) == 1 if said else stock.notices == []
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + BODY + "1991,5,1\n", r"catch\.csv, row 5, column 'year': the year 1991 is repeated.*row 3"),
        (HEAD + BODY + "1992,,\n", "row 5, column 'year': the year 1992 is repeated"),
        (HEAD + BODY + "1995,5,1\n", "row 5, column 'year'.*no catch for 1993-1994"),
        (HEAD + BODY.replace(",0,", ",NA,"), "row 3, column 'catch': there is no catch for 1991"),
        (HEAD + BODY.replace(",0,", ",-999,"), "row 3, column 'catch': there is no catch for 1991"),
        (HEAD + BODY.replace(",0,", ",-5,"), "row 3, column 'catch': the catch -5 is negative"),
        (HEAD + BODY.replace("1.5", "high"), "row 2, column 'cpue': 'high' is not a number"),
        (HEAD + BODY.replace("1.5", "inf"), "row 2, column 'cpue': 'inf' is not a number"),
        (HEAD + BODY.replace("1.5", "-0.2"), "row 2, column 'cpue'.*negative"),
        (HEAD + BODY.replace("1.5", "9999"), r'row 2, column .cpue.*missing = \["9999"\]'),
        (HEAD + BODY.replace("1990", "199O"), "row 2, column 'year': '199O' is not a year"),
        (HEAD + BODY + ",2150.5,\n", "row 5, column 'catch': '2150.5' has no year"),
        (HEAD + BODY.replace("1200", "1,200"), "row 2.*4 cells, but the header has 3"),
        (HEAD + BODY.replace(",0,", ",1,300,"), "row 3.*4 cells, but the header has 3"),
        (HEAD + BODY.replace("1.5", '"1,5"'), "row 4, column 'cpue'.*another decimal mark"),
        (HEAD + BODY.replace("1.5", '"1.5'), "row 2: a quotation mark"),
        ("year catch cpue\n1990 5 1\n1991 2\n1992 4 3\n", "row 3.*write NA"),
        ("year,catch\n1990,1\n1991,2\n", r"no usable abundance index.*indices = \[\].*prior on depletion"),
        (HEAD + "1990,1,0\n1991,2,0\n", "'cpue' has no positive value"),
        (HEAD + "1990,0,1\n1991,0,2\n", "add up to 0"),
        ("a,catch,cpue\n1,5,2\n2,6,3\n", "year_column"),
        (HEAD, "no rows of data"),
        ("", "is empty"),
        (b"\xd0\xcf\x11\xe0\xa1", r"Save it as \.xlsx"),
    ],
)
def test_fault(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(("cell", "as_point", "as_comma"), [("1.200", 1.2, 1200), ("1,200", 1200, 1.2)])
def test_an_ambiguous_number_needs_the_decimal_option(read, cell, as_point, as_comma):
    text = f"year;catch;cpue\n1990;{cell};5\n1991;950;4\n"
    with pytest.raises(InputError, match=f"row 2, column 'catch': '{cell}' could be.*decimal = \",\""):
        read(text)
    assert read(text, decimal=".").catches[0] == as_point
    assert read(text, decimal=",").catches[0] == as_comma


def test_declared_encoding(read):
    content = (HEAD + BODY).replace("cpue", "Улов на час").encode("cp1251")
    assert read(content, encoding="cp1251", indices=["Улов на час"]).index_names == ["Улов на час"]
    with pytest.raises(InputError, match="row 1: the text is not valid utf-8"):
        read(content, encoding="utf-8")


def test_declared_missing_values(read, values):
    stock = read(HEAD + "1990,1,9999.0\n1991,2,closed\n1992,3,4\n", missing=[9999, "Closed"])
    assert values(stock)["cpue"] == {1992: 4}
