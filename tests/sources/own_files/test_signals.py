"""A column for any signal, and regions within regions."""

import pytest

from surveillance.errors import SettingsError
from surveillance.signals import Signal, declaring
from tests.sources.reading import mentions, parse, refusal

DECLARED = {
    code: Signal(code, kind)
    for code, kind in (
        ("outbreaks", "count"),
        ("ventilated", "census"),
        ("absent", "share"),
        ("calls", "rate"),
        ("airborne", "concentration"),
    )
}


def one_day(headers, cells, **options):
    parsed = parse(f"region,date,{headers}\nOhio,2025-01-04,{cells}\n", **options)
    return dict(parsed.observations.drop_nulls("value").select("signal", "value").rows())


def test_each_kind_of_declared_signal_is_a_column():
    with declaring(DECLARED):
        values = one_day("outbreaks,ventilated,absent_pct,calls,airborne", "3,4.5,5.54,0.7,1e5")
    assert values == dict(zip(DECLARED, (3, 4.5, 0.0554, 0.7, 100_000), strict=True))


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("emergency_visits", "0.021", {"emergency_visits": 0.021}),
        ("emergency_visits", "0.4%", {"emergency_visits": 0.004}),
        ("% ED visits", "0.4", {"emergency_visits": 0.004}),
        ("positivity_pct", "17.92", {"positivity": 0.1792}),
        ("positivity", "0.1792", {"positivity": 0.1792}),
        (
            "cases,tests,deaths,icu",
            "1,9,2,3",
            {"cases": 1, "tests": 9, "deaths": 2, "icu_patients": 3},
        ),
        ("cases,tests,wastewater,emergency_visits", "1,9,high,812", {"cases": 1, "tests": 9}),
    ],
)
def test_built_in_signals_and_their_units(headers, cells, expected):
    assert one_day(headers, cells) == expected


def test_a_share_keeps_its_denominator_and_a_wrong_unit_is_refused():
    text = "region,date,emergency_visits,emergency_visits_denominator\nOhio,2025-01-04,{},900\n"
    assert parse(text.format(0.02)).measurements["denominator"].to_list() == [900]
    assert mentions(refusal(text.format(2.1)), "row 2", "fraction", "emergency_visits_pct")


def test_deaths_beside_running_totals_are_not_taken_for_new_ones():
    text = "region,date,cases,deaths\nOhio,2025-01-04,50,7\nOhio,2025-01-05,60,9\n"
    mapped = {"cumulative_cases": "cases"}
    assert parse(text, columns=mapped, one_metric=True).measurements.is_empty()
    both = parse(text, columns=mapped | {"cumulative_deaths": "deaths"})
    assert both.measurements["value"].to_list() == [None, 2]


def test_a_declared_signal_may_not_take_another_columns_name():
    with declaring({"year": Signal("year", "count")}), pytest.raises(SettingsError, match="Rename"):
        one_day("deaths", "1")


def places(*rows):
    lines = (f"{row},2025-01-04,1\n" for row in rows)
    return "region,parent,population,date,deaths\n" + "".join(lines)


def test_parents_to_any_depth_with_or_without_rows_of_their_own():
    parsed = parse(
        places(
            "Michigan,US,",
            "Kent,Michigan,900",
            "Kent,Kent,600",
            "Ionia,Kent,300",
            "Alger,North,10",
            "Luce,north,20",
        )
    )
    assert parsed.memberships.rows() == [
        ("Alger, North", "North"),
        ("Ionia, Kent", "Kent, MI"),
        ("Kent, Kent", "Kent, MI"),
        ("Kent, MI", "US-MI"),
        ("Luce, north", "North"),
        ("US-MI", "US"),
    ]
    regions = {code: rest for code, *rest in parsed.regions.drop("name", "level").rows()}
    assert (regions["North"], regions["Ionia, Kent"]) == ([None, 30], ["US", 300])


def test_places_within_each_other_are_refused():
    assert "within each other" in refusal(places("East,West,5", "West,East,5"))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("coverage", (1, 0.5)),
        ("percent_hospitals_reporting", (100, 50)),
        ("% of facilities reporting", ("100%", "50%")),
        ("Completeness", (104, 50)),
    ],
)
def test_coverage_is_a_fraction_under_its_usual_names(header, cells):
    text = "region,date,admissions,{}\nOhio,2025-01-04,9,{}\nOhio,2025-01-11,5,{}\n"
    assert parse(text.format(header, *cells)).measurements["coverage"].to_list() == [1, 0.5]


@pytest.mark.parametrize(
    ("mark", "cells"),
    [(",", ('"12,500"', "31.5")), (";", ("12.500", "31,5")), (";", ("12 500", "31,50"))],
)
def test_a_concentration_may_separate_its_thousands(mark, cells):
    lines = (("region", "date", "wastewater", "icu_patients"), ("Ohio", "2025-01-04", *cells))
    text = "".join(mark.join(line) + "\n" for line in lines)
    assert sorted(parse(text).measurements["value"]) == [31.5, 12_500]
    assert "ambiguous" in refusal("region;date;wastewater\nOhio;2025-01-04;12,500\n")
