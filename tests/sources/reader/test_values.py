from datetime import date

import pytest

from tests.sources.reading import HEADER, column, mentions, parse, refusal


def dated(*dates):
    return HEADER + "".join(f'US-NY,"{day}",1,2\n' for day in dates)


def counting(*tests, delimiter=","):
    lines = [["US-NY", f"2020-04-{10 + n}", "1", f'"{value}"'] for n, value in enumerate(tests)]
    return HEADER.replace(",", delimiter) + "".join(delimiter.join(line) + "\n" for line in lines)


@pytest.mark.parametrize(
    "text",
    [
        "2020/4/8",
        "20200408.0",
        "20,200,408",
        "2.0200408E+07",
        "8-Apr-20",
        "08APR2020:00:00:00",
        "Wednesday, April 8th, 2020",
        "8 avril 2020",
        "2020-04-08T23:30:00-05:00",
        "20200408T120000Z",
        "43929",
        "43929,75",
        "1586304000000",
    ],
)
def test_spellings_of_a_date(text):
    assert column("date", dated(text)) == [date(2020, 4, 8)]


def test_one_date_settles_the_order_of_the_whole_column():
    assert column("date", dated("08-04-20", "13-04-20"))[0] == date(2020, 4, 8)
    assert column("date", dated("4/8/20 1:00 PM", "4/13/20"))[0] == date(2020, 4, 8)


def test_an_order_that_no_date_shows_must_be_stated():
    text = dated("1/1/2020", "1/2/2020", "1/3/2020")
    assert mentions(refusal(text), "file.csv, row 3", "'1/2/2020'", "--date-order")
    assert column("date", text, date_order="month-first")[-1] == date(2020, 1, 3)


def test_dates_that_contradict_each_other_or_the_setting_are_refused():
    assert mentions(refusal(dated("13/4/20", "4/14/20")), "row 3", "row 2", "one order")
    assert mentions(refusal(dated("13/4/20"), date_order="mdy"), "row 2", "'13/4/20'")


@pytest.mark.parametrize("text", ["2020-02-30", "13/13/2020", "April 2020", "2020", "soon", ""])
def test_a_row_with_counts_and_no_date_is_refused(text):
    assert mentions(refusal(dated("2020-04-01", text)), "row 3", text, "date")


@pytest.mark.parametrize(
    ("dates", "limit"),
    [
        (["2202-04-01"], "latest_date"),
        (["1899-12-30"], "earliest_date"),
        (["1980-01-01", "2020-01-01"], "span_days"),
    ],
)
def test_date_limits(dates, limit):
    assert mentions(refusal(dated(*dates)), "row 2", f"sources.limits.{limit}")


@pytest.mark.parametrize(
    ("texts", "delimiter", "expected"),
    [
        (["1,234", "1,000", "999"], ",", [1234, 1000, 999]),
        (["1.234", "999"], ";", [1234, 999]),
        (["1.234", "1.234.567"], ",", [1234, 1234567]),
        (["1.234,0", "12,00"], ";", [1234, 12]),
        (["12.000", "0.000"], ",", [12, 0]),
        (["1.108E+03", "1.109E+03"], ",", [1108, 1109]),
        (["1.108E+03", "1.109E+03"], ";", [1108, 1109]),
        (["1,108E+03", "1,109E+03"], ";", [1108, 1109]),
        (["1\u202f234", "1'234", "１２", "−5", "1e+05"], ",", [1234, 1234, 12, -5, 100_000]),
        (["NA", "n/a", " . ", "", "#N/A", "0"], ",", [None] * 5 + [0]),
    ],
)
def test_spellings_of_a_count(texts, delimiter, expected):
    assert column("tests", counting(*texts, delimiter=delimiter)) == expected


def test_a_doubtful_point_needs_the_decimal_mark():
    assert mentions(refusal(counting("5", "1.234")), "row 3", "'1.234'", "sources.decimal")
    assert column("tests", counting("1.234"), decimal=",") == [1234]
    assert "ambiguous" in refusal(counting("1.234", "5678", delimiter=";"))
    assert "as 1234" in parse(counting("1.234", delimiter=";")).notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("12.5", "whole number"),
        ("12,34", "whole number"),
        ("NR", "sources.missing"),
        ("inf", "not a number"),
        ("1 2", "not a number"),
        ("1e400", "too large"),
        ("9" * 30, "too large"),
    ],
)
def test_what_is_no_count_is_refused(text, cause):
    assert mentions(refusal(counting("1", text)), "row 3", repr(text), "'tests'", cause)


def test_further_words_for_missing():
    assert column("tests", counting("<5", "-99", "3"), missing=["<5", -99]) == [None, None, 3]


def test_conflicting_duplicates_are_refused_or_settled_by_the_setting():
    text = HEADER + "Ontario,2020-04-13,5,100\nON,2020-04-13,7,100\n"
    assert mentions(refusal(text), "row 3", "row 2", "7 here and 5 there", "sources.duplicates")
    settled = [column("cases", text, duplicates=rule) for rule in ("first", "last", "sum")]
    assert settled == [[5], [7], [12]]
