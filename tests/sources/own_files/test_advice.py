"""Following `preview`'s advice gives the true series or a refusal, and never another number."""

import csv
import io
import random
import shlex
from datetime import date, timedelta

import pytest
from click.testing import CliRunner

from surveillance.calendar import mmwr_week, season_of
from tests.sources.reading import mentions
from undercount.cli import main

PLACES = {"US-OH": ("Ohio", "OH", "39"), "US-CA": ("California", "US-CA", "06")}
WEEKS = [date(2025, 11, 22) + timedelta(weeks=n) for n in range(11)]
CURVES = {
    "a wave": (40, 52, 48, 90, 160, 150, 310, 420, 380, 300, 310),
    "steady growth": (100, 112, 130, 150, 171, 200, 226, 260, 300, 344, 400),
}
DATES = (
    lambda day: {"date": day},
    lambda day: {"Week ending": f"{day:%m/%d/%Y}"},
    lambda day: {"week_start": day - timedelta(6), "End date": day},
    lambda day: dict(zip(("MMWR year", "MMWR week"), mmwr_week(day), strict=True)),
    lambda day: {"Season": f"{season_of(day)}-26", "epi week": mmwr_week(day)[1]},
    lambda day: {"year": season_of(day), "week": mmwr_week(day)[1]},
)
HEADERS = (
    "cases",
    "New positives",
    "Flu detections",
    "Confirmed",
    "value",
    "ALL_INF",
    "Total cases",
)
DECOYS = {
    "code": lambda place, count: place[2],
    "AH5": lambda place, count: 0,
    "Positive": lambda place, count: 0,
    "Reporting labs": lambda place, count: 12,
    "cases_65plus": lambda place, count: count // 3,
    "Positive A": lambda place, count: count - count // 4,
    "Cases 7-day average": lambda place, count: count // 7,
    "Cases per million": lambda place, count: count // 11,
    "count": lambda place, count: 3 * count + 1,
    "Updated": lambda place, count: "2026-02-04",
}


def in_parts(header, whole, *parts):
    def rows(count):
        sizes = (count // 3, count - count // 3)
        return [
            ({header: label}, n)
            for label, n in zip((*parts, whole), (*sizes, count), strict=True)
            if label
        ]

    return rows


def in_versions(header, *labels):
    return lambda count: [({header: labels[0]}, count), ({header: labels[1]}, count - 9)]


SPLITS = (
    lambda count: [({}, count)],
    in_parts("age_group", "00+", "00-59", "60+"),
    in_parts("Altersgruppe", "Gesamt", "<15", "15+"),
    in_parts("Age (years)", None, "0 to 17", "18 and over"),
    in_parts("Sex", "Persons", "F", "M"),
    in_parts("Setting", "Statewide", "Hospital", "Community"),
    in_parts("Virus type", "total", "A(H3)", "B"),
    in_versions("as_of", "2026-02-11", "2026-02-04"),
    in_versions("Published", "2026-02-11", "2026-02-04"),
    in_versions("Status", "final", "preliminary"),
)


def followed(path, *options):
    """What `preview` prints in the end, or None if it refuses with nothing to paste."""
    runner = CliRunner(env={"UNDERCOUNT_HOME": str(path.parent / "no home")})
    result = runner.invoke(main, ["preview", str(path), "--long", *options], catch_exceptions=False)
    if result.exit_code and (last := result.stderr.splitlines()[-1]).startswith("undercount "):
        assert "duplicates" not in last
        result = runner.invoke(main, shlex.split(last)[1:], catch_exceptions=False)
        assert result.exit_code == 0
    return None if result.exit_code else list(csv.DictReader(io.StringIO(result.stdout)))


def is_read(seed, tmp_path):
    """Write one known series in a random layout, and check whatever the advice leads to."""
    pick = random.Random(seed)
    curve, dated, split, header = map(pick.choice, (list(CURVES.values()), DATES, SPLITS, HEADERS))
    region, spelling = pick.choice(("region", "State", "location", "Where")), pick.randrange(3)
    decoys, is_long = pick.sample(list(DECOYS), pick.randrange(4)), pick.random() < 0.2
    truth = {
        (code, str(day)): scale * count
        for scale, code in enumerate(PLACES, start=1)
        for day, count in zip(WEEKS, curve, strict=True)
    }
    rows = [
        {region: PLACES[code][spelling], **dated(date.fromisoformat(day)), **labels}
        | ({"Measure name": header, "obs_value": part} if is_long else {header: part})
        | {name: DECOYS[name](PLACES[code], part) for name in decoys}
        for (code, day), count in truth.items()
        for labels, part in split(count)
    ]
    with (path := tmp_path / "flu.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, pick.sample(list(rows[0]), len(rows[0])))
        writer.writeheader()
        writer.writerows(rows[:: pick.choice((1, -1))])
    printed = followed(path)
    if printed is not None:
        assert {(row["pathogen"], row["signal"]) for row in printed} == {("influenza", "cases")}, (
            seed
        )
        assert {(row["region"], row["date"]): int(row["value"]) for row in printed} == truth, seed
    return printed is not None


@pytest.mark.slow
def test_the_advice_gives_the_true_series_or_none(tmp_path):
    # Refusing everything would be safe, but no help.
    assert sum(is_read(seed, tmp_path) for seed in range(60)) >= 12


def test_where_two_readings_are_plausible_a_row_of_each_is_shown(tmp_path):
    (path := tmp_path / "lab.csv").write_text(
        "State,Day,Confirmed cases,Total cases\nOhio,2025-01-01,5,7\nOhio,2025-01-02,4,8\n"
    )
    refused = CliRunner().invoke(main, ["preview", str(path)]).stderr
    assert mentions(refused, "Which column is cases?", "'Confirmed cases' has '4'", "has '8'")
    assert followed(path, "--column", "cases=Total cases")[-1]["value"] == "8"


def test_reported_cases_that_need_advice(real_data):
    cases = real_data / "cases"
    assert followed(cases / "code_as_cases.csv") is None
    answered = followed(cases / "code_as_cases.csv", "--column", "admissions=value")
    ohio = [row for row in answered if row["region"] == "US-OH"]
    assert (ohio[-1]["date"], ohio[-1]["value"]) == ("2026-01-17", "1258")
    assert (
        followed(cases / "subtype_as_cases.csv")
        is followed(cases / "season_start_year.csv")
        is None
    )
    assert "US-FL" not in {row["region"] for row in followed(cases / "x_not_reported.csv")}
