"""A signal of each kind, a stratum and a hierarchy pass through a night from one declaration."""

from datetime import date, timedelta

import numpy as np
import pytest

from flows.settings import load_settings
from surveillance.errors import SettingsError
from tests.homes import night, one, rows

pytestmark = pytest.mark.slow

LAST, WEEKS = date(2025, 2, 1), 70
SETTINGS = """
[signals]
outbreaks = { kind = "count", name = { en = "care home outbreaks", fr = "éclosions en CHSLD" } }
ventilated = { kind = "census", name = "ventilated patients" }
absences = { kind = "share" }
calls = { kind = "rate" }
sludge = { kind = "concentration" }
"""
# Each signal's usual value in a town of 100,000. Each comes with a pathogen of its own name.
USUAL = {"outbreaks": 200, "ventilated": 300, "absences": 0.04, "calls": 150, "sludge": 50}
TOWNS = {"Ash": ("North", 100_000), "Elm": ("North", 300_000), "Oak": ("South", 100_000)}


def simulated(signal, people, ago, random):
    """A winter a year ago, and a steep rise in the last six weeks."""
    season = 1 + 3 * np.exp(-(((ago - 52) / 5) ** 2))
    size = people / 100_000 if signal in ("outbreaks", "ventilated") else 1
    value = USUAL[signal] * size * season * 1.3 ** max(6 - ago, 0) * random.lognormal(0, 0.03)
    return round(value, 4 if signal == "absences" else 0)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home, random = tmp_path_factory.mktemp("series"), np.random.default_rng(4)
    (home / "undercount.toml").write_text(SETTINGS, "utf-8")
    lines = [f"region,parent,population,pathogen,date,age_group,{','.join(USUAL)}"]
    for ago in range(WEEKS):
        day = LAST - timedelta(weeks=ago)
        for town, (district, people) in TOWNS.items():
            for signal in USUAL:
                value = simulated(signal, people, ago, random)
                parts = {"All ages": value}
                if signal == "outbreaks":
                    parts |= {"0-64": value // 4, "65+": value - value // 4}
                for ages, part in parts.items():
                    cells = ",".join(f"{part:g}" if name == signal else "" for name in USUAL)
                    size = people if ages == "All ages" else ""
                    lines.append(f"{town},{district},{size},{signal},{day},{ages},{cells}")
    for district, people in (("North", 400_000), ("South", 100_000)):
        lines.append(f"{district},Shire,{people},outbreaks,{LAST},All ages,,,,,")
    (home / "simulated.csv").write_text("\n".join(lines))
    problems = night(home, files=(home / "simulated.csv",)).problems
    assert not problems, problems[0].cause
    return home


def newest(home, signal, view="observations", where="true"):
    query = f"""
        SELECT name, value FROM {view} JOIN regions USING (region)
        WHERE signal = '{signal}' AND date = '{LAST}' AND {where}
    """
    return dict(rows(home, query))


@pytest.mark.parametrize("signal", USUAL)
def test_each_kind_is_checked_judged_alerted_and_shown(home, signal):
    own = f"pathogen = '{signal}' AND region LIKE 'Elm%'"
    assert one(home, f"SELECT count(value) FROM screened_signals WHERE {own}") == WEEKS
    assert rows(home, f"SELECT state FROM signal_freshness WHERE {own}") == [("current",)]
    verdict = f"SELECT direction, level, signals FROM activity WHERE {own} AND date = '{LAST}'"
    assert rows(home, verdict) == [("growing", "very_high", signal)]
    alerts = f"SELECT kind FROM by_pathogen.alerts WHERE {own} AND ended_on IS NULL"
    assert ("turned_up",) in rows(home, alerts)
    name = one(home, f"SELECT name FROM signals WHERE signal = '{signal}'")
    (page,) = (home / "briefs/latest/regions").glob("*[Ee]lm*.html")
    assert name.lower() in page.read_text("utf-8").lower()


def test_a_declared_name_is_shown_in_each_language(home):
    (page,) = (home / "briefs/latest/fr/regions").glob("*[Ee]lm*.html")
    assert "éclosions en chsld" in page.read_text("utf-8").lower()


def test_three_levels_add_up_by_each_kinds_own_rule(home):
    within = """
        SELECT part.name, whole.name FROM memberships AS m
        JOIN regions AS part USING (region) JOIN regions AS whole ON whole.region = m.parent
    """
    assert {("Ash", "North"), ("North", "Shire"), ("Texas", "United States")} <= set(
        rows(home, within)
    )
    for signal in ("outbreaks", "ventilated"):
        found = newest(home, signal)
        assert found["North"] == found["Ash"] + found["Elm"]
        assert found["Shire"] == sum(found[town] for town in TOWNS)
    for signal in ("absences", "calls"):
        found = newest(home, signal)
        weighted = sum(found[town] * people for town, (_, people) in TOWNS.items()) / 500_000
        assert found["Shire"] == pytest.approx(weighted)
    found = newest(home, "sludge")
    assert found["North"] == np.median([found["Ash"], found["Elm"]])
    shire = f"SELECT direction FROM activity WHERE region LIKE 'Shire%' AND date = '{LAST}'"
    assert rows(home, shire) == [("growing",)] * len(USUAL)


def test_a_stratum_is_kept_and_added_up_but_never_counted_twice(home):
    young, old = (newest(home, "outbreaks", "strata", f"stratum = '{s}'") for s in ("0-64", "65+"))
    assert {name: young[name] + old[name] for name in young} == newest(home, "outbreaks")
    assert one(home, "SELECT count(*) FROM observations WHERE signal = 'outbreaks'") == 6 * WEEKS


@pytest.mark.parametrize(
    ("declared", "advice"),
    [
        ({"beds": {"kind": "cencus"}}, "did you mean census"),
        ({"beds": {"kind": "count", "nmae": "x"}}, "did you mean signals.beds.name"),
        ({"deaths": {"kind": "count"}}, "built in"),
        ({"Care Homes": {"kind": "count"}}, "small letters"),
        ({"beds": {"kind": "count", "name": {"de": "Betten"}}}, "not a language"),
    ],
)
def test_a_wrong_declaration_is_refused_by_name(tmp_path, declared, advice):
    with pytest.raises(SettingsError, match=advice):
        load_settings(tmp_path, {"signals": declared})
