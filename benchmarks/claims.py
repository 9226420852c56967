"""Checks what each night's brief says against that night's tables, read back through SQL.

    python -m benchmarks.claims season [FIRST LAST]    a night for each release of 2024-25
    python -m benchmarks.claims days [FIRST LAST]      60 daily nights, with hindsight

It reads the words of the headline, the counts and the titles, and shares no code with the brief.
"""

import json
import re
import sys
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import polars as pl

from benchmarks.data import real_data
from flows.night import run_night
from flows.plan import Request, make_plan
from warehouse.query import query_frame

DAYS = ("2021-01-07", "2021-03-07")
STANDINGS = """
    SELECT pathogen, region, name, regions.level NOT IN ('nation', 'hhs_region'),
        activity.level, direction
    FROM activity JOIN regions USING (region)
    JOIN (
        SELECT pathogen, region, max(last_report) AS last_report
        FROM by_pathogen.signal_freshness WHERE state = 'current' GROUP BY ALL
    ) USING (pathogen, region)
    WHERE date >= last_report - 14
    QUALIFY date = max(date) OVER (PARTITION BY pathogen, region)
"""
REPORTED = """
    SELECT sum(value) FROM observations WHERE pathogen = '{pathogen}' AND signal = '{signal}'
    AND region = '{region}' AND date > DATE '{date}' - 7 AND date <= DATE '{date}'
"""
PATHOGENS = {"covid-19": "covid", "influenza": "influenza", "rsv": "rsv"}
LEVEL = r"(?:very )?(?:high|low)|moderate"
WAY = r"(?:likely )?(?:growing|declining)|not clearly changing|no clear change"
CLAUSE = re.compile(
    rf"(?=(?:{LEVEL}|{WAY}))(?P<level>{LEVEL})?(?: and | but |, with )?(?P<way>{WAY})?,? "
    rf"in (?P<where>\D.*?)(?= \(may be|, (?:and|but|with) |$)"
)

Place = tuple[str, str]


@dataclass(frozen=True)
class State:
    """A current region's verdict. Nations are not `counted` among the regions."""

    name: str
    counted: bool
    level: str | None
    direction: str

    def bears_out(self, level: str | None, direction: str | None) -> bool:
        """`high` is high or above, and a direction includes its likely form."""
        high_enough = not level or self.level in (level, "very_high")
        return high_enough and self.direction.endswith(direction or "")


def states_in(home: Path) -> dict[Place, State]:
    """Every current pathogen and region of the latest run."""
    return {(row[0], row[1]): State(*row[2:]) for row in _rows(home, STANDINGS)}


def untrue(
    brief: Mapping[str, Any], now: Mapping[Place, State], before: Mapping[Place, State] | None
) -> Iterator[str]:
    """A line for each claim of `brief.json` that the verdicts do not bear out."""
    yield from _headline(brief["headline"], now)
    for row in brief["rows"]:
        state = now.get((row["pathogen"], row["region"]))
        if state and (row["level"], row["direction"]) != (state.level, state.direction):
            yield f"The row of {row['name']} is not {state}"
    for pathogen, lines in brief["asides"].items():
        yield from _tally(lines["tally"], [s for (p, _), s in now.items() if p == pathogen])
    for item in brief["news"]:
        yield from _item(item, now, before)
    told = {(i["pathogen"], r) for i in brief["news"] for r in i["new"] if i["level"]}
    for place, state in now.items():
        was = before is None or (place in before and before[place].bears_out("high", "growing"))
        if state.bears_out("high", "growing") and not was and place not in told:
            yield f"{place} has just become high and growing, and is not told"


def misreported(brief: Mapping[str, Any], home: Path) -> Iterator[str]:
    """A line for each row whose reported figure is not in `observations`, or not in its words."""
    for row in brief["rows"]:
        if not row["region"] or not row["week"] or row["signal"] == "positivity":
            continue
        ((stored,),), week = _rows(home, REPORTED.format(**row)), row["week"]
        if stored is not None and abs(stored - (week["reported"] or 0)) > 1e-6 * max(stored, 1):
            yield f"The row of {row['name']} gives {week['reported']} as reported, not {stored}"
        if (week["estimate"] is not None) != ("bout " in row["text"].split(";")[0]):
            yield f"The row of {row['name']} does not tell an estimate from a report"


def _headline(words: str, now: Mapping[Place, State]) -> Iterator[str]:
    pathogen = PATHOGENS.get(words.split()[0].rstrip(":").lower())
    states = {s.name: s for (p, _), s in now.items() if p == pathogen}
    clauses = [c for c in CLAUSE.finditer(words) if not c["where"].startswith("all ")]
    if states and not clauses and not re.search(r"\d regions|no direction", words):
        yield f"Nothing could be checked in: {words}"
    for clause in clauses:
        where = clause["where"]
        named = []
        for name in sorted(states, key=len, reverse=True):
            if name in where:
                named.append(states[name])
                where = where.replace(name, "")
        more = int(found[1]) if (found := re.search(r"(\d+) more", where)) else 0
        fitting = [state for state in states.values() if _fits(state, clause)]
        if not named or not set(named) <= set(fitting) or len(named) + more > len(fitting):
            yield f"The headline is wrong in: {clause[0]}"
        if too := re.search(r", with (.*) growing too", words.lower()):
            others = {code for name, code in PATHOGENS.items() if name in too[1]}
            names = {state.name for state in named}
            there = [s for (p, _), s in now.items() if p in others and s.name in names]
            if sum(s.bears_out(None, "growing") for s in there) < len(others) * len(names):
                yield f"The headline is wrong in: {too[0]}"


def _fits(state: State, clause: re.Match[str]) -> bool:
    way = re.sub("not clearly changing|no clear change", "not changing", clause["way"] or "")
    level = (clause["level"] or "").replace(" ", "_")
    # With no direction beside it, "high" takes in very high. "Likely" takes in a firm call.
    level_fits = not level or state.level == level or (not way and state.bears_out(level, None))
    told = way.replace(" ", "_")
    return level_fits and (not way or state.direction in (told, told.removeprefix("likely_")))


def _tally(words: str, states: list[State]) -> Iterator[str]:
    counted = [state for state in states if state.counted]
    claims = {
        r"growing in (\d+)": (None, "growing"),
        r"declining in (\d+)": (None, "declining"),
        r"very high in (\d+)": ("high", None),
        r"of (\d+) regions": (None, None),
    }
    for pattern, claim in claims.items():
        found = re.search(pattern, words.replace(",", ""))
        if found and int(found[1]) != sum(state.bears_out(*claim) for state in counted):
            yield f"The count is wrong in: {words}"


def _item(
    item: Mapping[str, Any], now: Mapping[Place, State], before: Mapping[Place, State] | None
) -> Iterator[str]:
    title, claim = item["title"], (item["level"], item["direction"])

    def true_of(states: Mapping[Place, State]) -> set[str]:
        found = ((region, states.get((item["pathogen"], region))) for region in item["regions"])
        return {region for region, state in found if state and state.bears_out(*claim)}

    if (count := re.search(r"in (\d+) ", title)) and int(count[1]) != len(item["regions"]):
        yield f"{title}: it has {len(item['regions'])} regions"
    if not item["alert"]:
        level = "high" if re.search(r": high", title) else "very_high" if "high" in title else None
        way = re.search("growing|declining", title)
        if (level, way and way[0]) != claim:
            yield f"{title}: its claim is {claim}"
    if any(claim) and (wrong := set(item["regions"]) - true_of(now)):
        yield f"{title}: not true of {sorted(wrong)}"
    if any(claim) and not item["widespread"]:
        new = set() if before is None else set(item["regions"]) - true_of(before)
        if new != set(item["new"]):
            yield f"{title}: new for {sorted(new)}, and not for {sorted(item['new'])}"


def _rows(home: Path, query: str) -> list[tuple[Any, ...]]:
    return list(query_frame(home, query).rows())


def main(scenario: str, first: str = "", last: str = "") -> int:
    """Run the nights in a new home, print what is untrue, and count it."""
    daily = scenario == "days"
    mirror = real_data() / ("mirror" if daily else "season")
    if daily:
        ends = map(date.fromisoformat, (first or DAYS[0], last or DAYS[1]))
        nights = [str(day) for day in pl.date_range(*ends, timedelta(1), eager=True)]
    else:
        releases = sorted({path.name for path in mirror.glob("*/*")})
        nights = [night for night in releases if first <= night <= (last or night)]
    before, claims, faults = None, 0, 0
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        for night in nights:
            run_night(make_plan(Request(home, date.fromisoformat(night), mirror, daily)))
            brief = json.loads((home / "briefs" / night / "brief.json").read_bytes())
            now = states_in(home)
            found = [*untrue(brief, now, before), *misreported(brief, home)]
            print(f"{night}: {brief['headline']}", *found, sep="\n  UNTRUE: ", flush=True)
            claims += 1 + len(brief["rows"]) + sum(len(i["regions"]) for i in brief["news"])
            before, faults = now, faults + len(found)
    print(f"{len(nights)} nights, {claims:,} claims, {faults} untrue")
    return faults


if __name__ == "__main__":
    if sys.argv[1:2] not in (["season"], ["days"]) or len(sys.argv) not in (2, 4):
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]) > 0)
