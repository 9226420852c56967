import contextlib
import csv
import io
from datetime import date, timedelta

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surveillance.errors import InputError
from tests.sources.reading import HEADER, on_days, parse, rows

SPELLINGS = {
    "CA-QC": ["CA-QC", "Québec", " quebec ", "QC"],
    "CA-PE": ["Prince Edward Island", "Île-du-Prince-Édouard", "P.E.I."],
    "US-NY": ["us-ny", "NEW  YORK", "NY"],
}
DATES = [
    date.isoformat,
    lambda day: f"{day.month}/{day.day}/{day:%y}",
    lambda day: str((day - date(1899, 12, 30)).days),
    *(
        lambda day, form=form: day.strftime(form)
        for form in ("%Y%m%d", "%d-%m-%Y", "%d-%m-%y", "%d %b %Y", "%Y-%m-%dT20:00:00Z")
    ),
]
NUMBERS = [
    str,
    "{:,}".format,
    "{}.0".format,
    "{},0".format,
    lambda number: f"{number:,}".replace(",", "\xa0"),
    lambda number: f"{number:,}".replace(",", ".") + ",00",
]
COUNT = st.none() | st.integers(-2_000, 50_000_000)
# The 13th is always among the days, so that the order of day and month can be seen.
TABLES = st.dictionaries(
    st.tuples(st.sampled_from(list(SPELLINGS)), st.dates(date(2020, 3, 25), date(2020, 4, 12))),
    st.tuples(COUNT, COUNT),
    max_size=8,
).map(lambda table: table | {("US-NY", date(2020, 4, 13)): (1, 2)})


@st.composite
def saved(draw, table):
    def one_of(*choices):
        return draw(st.sampled_from(choices))

    write_date, write_number, missing = one_of(*DATES), one_of(*NUMBERS), one_of("", "NA")
    body = [
        [one_of(*SPELLINGS[region]), write_date(day)]
        + [missing if count is None else write_number(count) for count in counts]
        for (region, day), counts in table.items()
    ]
    body = draw(st.permutations(body + body[: one_of(0, 1)]))
    restyle = one_of(str.lower, str.upper, " {} ".format)
    lines = [[restyle(name) for name in ("region", "date", "cases", "tests")], *body]
    lines += one_of([], [["Total", "", "12", "345"]])
    order = draw(st.permutations(range(4)))
    lines = [[line[position] for position in order] for line in lines]
    if draw(st.booleans()):
        lines = [[str(index or ""), *line] for index, line in enumerate(lines)]
    lines.insert(draw(st.integers(1, len(lines))), one_of([], [""] * 4))
    lines = one_of([], [["Données; cases, tests"], []]) + lines + one_of([], [["* Provisional"]])
    csv.writer(
        text := io.StringIO(),
        delimiter=one_of(",", ";", "\t"),
        lineterminator=one_of("\n", "\r\n", "\r"),
        quoting=one_of(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
    ).writerows(lines)
    return text.getvalue().encode(one_of("utf-8", "utf-8-sig", "utf-16", "cp1252"))


@pytest.mark.slow
@settings(max_examples=50)
@given(TABLES, st.data())
def test_however_a_table_is_saved_it_reads_the_same(table, data):
    expected = sorted((region, str(day), *counts) for (region, day), counts in table.items())
    assert rows(data.draw(saved(table))) == expected


@settings(max_examples=50)
@given(TABLES, st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(table, data):
    content = data.draw(saved(table))
    start = data.draw(st.integers(0, len(content)))
    patch = data.draw(st.binary(max_size=3) | st.sampled_from([b'"', b"\n", b",", b"{", b"9"]))
    damaged = content[:start] + patch + content[start + data.draw(st.integers(0, 60)) :]
    with contextlib.suppress(InputError):
        assert not parse(damaged).counts.select("region", "date").is_duplicated().any()


@given(st.integers(1, len("US-NY,2021-01-03,5")))
def test_a_cut_before_the_last_cell_is_always_noticed(kept):
    with contextlib.suppress(InputError):
        parse(on_days(0, 1) + "US-NY,2021-01-03,5,100"[:kept])
        raise AssertionError("a file that was cut short was read")


@given(st.lists(st.none() | st.integers(0, 10**6), min_size=2, max_size=15).filter(any))
def test_new_counts_add_up_to_the_change_in_the_totals(totals):
    text = HEADER.replace("cases", "cumulative_cases") + "".join(
        f"US-NY,{date(2021, 1, 1) + timedelta(days=n)},{'' if total is None else total},1\n"
        for n, total in enumerate(totals)
    )
    counts, known = parse(text).counts, [total for total in totals if total is not None]
    assert counts["cumulative_cases"].to_list() == totals
    assert counts["cases"].sum() == known[-1] - known[0]
    assert counts.filter(pl.col("cumulative_cases").is_null())["cases"].count() == 0
