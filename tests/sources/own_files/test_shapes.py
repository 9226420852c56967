"""Each other shape of a file gives what the clean one does."""

from datetime import date, timedelta
from itertools import accumulate, groupby

import pytest

from surveillance.calendar import mmwr_week
from tests.sources.reader.test_formats import workbook
from tests.sources.reading import HEADER, as_csv, column, mentions, parse, refusal, rows, series

CLEAN = series(16)
SMALL = series(16, mean=2)


def by_outcome(words=("Positive", "Negative", "Inconclusive", "Pending")):
    return [
        (region, day, word, count)
        for region, day, cases, tests in CLEAN
        for word, count in zip(words, (cases, tests - cases - 3, 3, 50), strict=False)
    ]


def by_test(clean):
    return [
        (region, f"{day} {n % 24:02}:30", "Detected" if n < cases else "not detected")
        for region, day, cases, tests in clean
        for n in range(tests)
    ]


SHAPES = {
    "negatives": ("region,date,positive,negative", [(*r[:3], r[3] - r[2]) for r in CLEAN]),
    "positives": ("region,date,Positive tests,tests", CLEAN),
    "percent": (
        "region,date,tests,% positive",
        [(*r[:2], r[3], f"{r[2] / r[3]:.2%}") for r in CLEAN],
    ),
    "outcomes": ("region,date,outcome,count", by_outcome()),
    "outcomes twice over": ("region,date,result,n", by_outcome() * 2),
    "French outcomes": (
        "region,date,résultat,nombre",
        by_outcome(("Positif", "Négatif", "Indéterminé")),
    ),
    "signals": (
        "region,date,signal,value",
        [(*r[:2], *pair) for r in CLEAN for pair in zip(("cases", "tests"), r[2:], strict=True)],
    ),
    "unread extras": (f"{HEADER[:-1]},negative,positivity", [(*r, "?", "high") for r in CLEAN]),
    "California": (
        "area,date,cases,total_tests,area_type,population",
        [(*r, "County", "") for r in (*CLEAN, ("Out of state", *CLEAN[0][1:]))],
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_another_shape_reads_as_the_clean_file(shape):
    assert rows(as_csv(*SHAPES[shape])) == CLEAN


def test_running_totals_of_positives_and_negatives():
    text = "region,date,P,N\nON,2021-01-01,5,50\nON,2021-01-02,8,90\n"
    mapped = {"cumulative_cases": "P", "cumulative_negatives": "N"}
    assert rows(text, columns=mapped)[1] == ("CA-ON", "2021-01-02", 3, 43)
    assert "running total" in refusal(text, columns={"cumulative_cases": "P", "negatives": "N"})


def test_a_share_that_could_be_a_fraction_is_not_guessed():
    text = "region,date,tests,percent_positive\nON,2021-01-01,1000,{}\n"
    assert column("cases", text.format("0.4")) == [4]
    assert mentions(refusal(text.format("0.097")), "row 2", "sources.positivity_as")
    assert column("cases", text.format("0.097"), positivity_as="fraction") == [97]
    assert "0 to 100" in refusal(text.format("140"))
    assert parse(text.format("<1%")).hidden.select("lower", "upper").rows() == [(0, 10)]
    assert column("tests", text.replace("tests", "cases").format("12.5")) == [8000]


def test_a_row_per_test_is_counted_and_a_day_without_one_had_none():
    clean = [(*r[:2], 0, 0) if r[1] == "2021-01-05" else r for r in SMALL]
    lines = [(n, *line) for n, line in enumerate(by_test(clean))]
    assert (
        rows(as_csv("specimen_id,region,date,result", lines) + "Source: the laboratory\n") == clean
    )


def test_counts_under_an_unknown_header_are_not_taken_for_single_tests():
    text = as_csv("region,date,outcome,Swabs", by_outcome())
    assert mentions(refusal(text), "'Swabs'", "--column count=")
    assert rows(text, columns={"count": "Swabs"}) == CLEAN


def test_results_that_are_unknown_repeated_or_missing():
    text = "region,date,outcome,count\nON,2021-01-01,1,5\nON,2021-01-01,negative,20\n"
    assert mentions(refusal(text), "row 2", "'1'", "sources.outcomes")
    known = {"outcomes": {"1": "positive"}}
    assert mentions(refusal(text + "ON,2021-01-01,1,6\n", **known), "row 4", "duplicates=sum")
    assert rows(text + "ON,2021-01-01,1,6\n", duplicates="sum", **known)[0][2:] == (11, 31)
    later = text + "ON,2021-01-02,negative,7\nON,2021-01-03,1,4\nON,2021-01-03,negative,\n"
    assert [row[2:] for row in rows(later, **known)] == [(5, 25), (0, 7), (4, None)]


def weekly(last_day, spell):
    """Across the end of a year that has a week 53."""
    clean = series(8, start=last_day, step=7)
    return clean, [(r[0], *spell(date.fromisoformat(r[1])), *r[2:]) for r in clean]


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("date", lambda day: ["{}-W{:02}".format(*day.isocalendar())]),
        ("week", lambda day: ["{}W{:02}".format(*day.isocalendar())]),
        ("ISO year,ISO week", lambda day: day.isocalendar()[:2]),
        ("Week starting", lambda day: [day - timedelta(6)]),
        ("semaine du", lambda day: [f"{day - timedelta(6):%d/%m/%Y}"]),
        ("week_ending", lambda day: [day]),
    ],
)
def test_weeks_that_end_on_sunday(header, spell):
    clean, lines = weekly(date(2020, 12, 6), spell)
    text = as_csv(f"region,{header},cases,tests", lines)
    assert (rows(text), set(column("days", text))) == (clean, {7})


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("epiweek", lambda day: ["{}{:02}".format(*mmwr_week(day))]),
        ("MMWR week", lambda day: ["{}-W{:02}".format(*mmwr_week(day))]),
        ("date", lambda day: ["MMWR week {1}, {0}".format(*mmwr_week(day))]),
        ("MMWR_YEAR,MMWR_WEEK", mmwr_week),
        ("year,week", mmwr_week),
    ],
)
def test_mmwr_weeks(header, spell):
    clean, lines = weekly(date(2025, 12, 6), spell)
    assert rows(as_csv(f"region,{header},cases,tests", lines), week_dated_by="start") == clean


def test_weeks_that_could_be_a_week_wrong_or_do_not_exist():
    text = "region,year,week,cases,tests\nON,2026,10,1,2\n"
    assert mentions(refusal(text), "2026-03-14", "2026-03-08", "sources.weeks")
    assert rows(text, weeks="iso")[0][1] == "2026-03-08"
    assert mentions(refusal(HEADER + "ON,2021-W53,1,2\n"), "row 2", "no ISO week")
    assert "not a date" in refusal(HEADER + "ON,2021-03,1,2\n")
    assert "not a date" in refusal(text.replace("week", "date"))


def test_a_header_that_says_start_holds_when_mapped_unless_overruled():
    text = "region,Period start,cases,tests\nON,2021-01-03,1,2\nON,2021-01-10,1,2\n"
    mapped = {"columns": {"date": "Period start"}}
    assert rows(text, **mapped)[0][1] == "2021-01-09"
    assert rows(text, week_dated_by="end", **mapped)[0][1] == "2021-01-03"
    assert rows(text.replace("01-10", "01-04"), **mapped)[0][1] == "2021-01-03"


def across(heading="{:%Y-%m-%d}", clean=CLEAN, value=lambda rows: [row[2] for row in rows]):
    regions = {region: list(group) for region, group in groupby(clean, lambda row: row[0])}
    days = [date.fromisoformat(row[1]) for row in next(iter(regions.values()))]
    headings = [heading.format(day) if heading else day for day in days]
    return [["region", *headings], *([name, *value(group)] for name, group in regions.items())]


CASES_ALONE = [(*row[:3], None) for row in CLEAN]


@pytest.mark.parametrize(
    "heading",
    ["{:%Y-%m-%d}", "{:%m/%d/%y}", "X{:%Y.%m.%d}", "cases_{:%Y_%m_%d}", "{:%d %b %Y} (new)*"],
)
def test_a_column_per_date(heading):
    text = as_csv("Cases by day", across(heading)) + "Source: Ministry, 2021, 12\n"
    assert "sources.dates_across" in refusal(text)
    assert rows(text, dates_across="cases") == CASES_ALONE


@pytest.mark.parametrize("heading", ["Cases \n{:%m-%d-%Y}", None])
def test_a_workbook_of_running_totals_with_titles_totals_and_footnotes(heading):
    header, *body = across(heading, value=lambda rows: accumulate(row[2] for row in rows))
    totals = [sum(cells) for cells in list(zip(*body, strict=True))[1:]]
    book = workbook(
        Data=[
            ["COVID-19 cases, 2021-01-01 to 2021-01-16"],
            ["Updated", date(2021, 1, 17)],
            ["County Name", *header[1:], "Total", "Population 7/1/2020"],
            *body,
            ["Unknown", *[1] * 16],
            ["State total", *totals],
            [],
            ["* Counts are provisional.", "See the notes."],
            ["1. Reporting changed on 01-05-2021"],
        ]
    )
    expected = [(*r[:2], None if r[1] == "2021-01-01" else r[2], None) for r in CLEAN]
    assert rows(book, dates_across="cumulative_cases") == expected


def test_headings_may_name_several_things_or_weeks():
    parts = [
        across(f"{word} {{}}", value=lambda rows, at=at: [r[at] for r in rows])
        for word, at in (("Cases", 2), ("Tests", 3), ("Deaths", 2))
    ]
    lines = [[*cases, *tests[1:], *deaths[1:]] for cases, tests, deaths in zip(*parts, strict=True)]
    assert rows(as_csv("Title", lines), dates_across="cases") == CLEAN
    stacked = "region,metric,2021-01-01,2021-01-02\nON,Cases,1,3\nON,Tests,10,40\n"
    assert rows(stacked, dates_across="cumulative_cases")[1] == ("CA-ON", "2021-01-02", 2, 30)
    parsed = parse("region,2021-W01,2021-W02\nON,4,<5\n", dates_across="admissions")
    assert parsed.measurements.select("date", "days", "value").rows() == [
        (date(2021, 1, 10), 7, 4),
        (date(2021, 1, 17), 7, None),
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("ON,1,2", "ON,1,two", "'two' under '2021-01-02'"),
        ("01-03", "01-33", "'2021-01-33'"),
        ("ON,1,2", "ON,1", "3 of 4"),
    ],
)
def test_faults_in_a_table_of_dates_are_placed(old, new, cause):
    text = "region,2021-01-01,2021-01-02,2021-01-03\nON,1,2,3\nQC,4,5,6\n"
    assert cause in refusal(text.replace(old, new), dates_across="cases")
