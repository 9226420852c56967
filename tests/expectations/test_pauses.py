"""Silences that are no stoppage: Canada's Christmas, and a stray row after a feed's end."""

from datetime import date, timedelta
from types import SimpleNamespace

import polars as pl
import pytest

from expectations.checks import run_checks
from expectations.gate import check_download
from flows.intake.holdings import Holding
from flows.intake.silence import PAUSED, STOPPED, with_stoppages
from flows.settings import Settings
from sources.model import Parsed
from surveillance.regions import built_in
from surveillance.tables.reported import COUNTS
from surveillance.wording.messages import ids_in, say
from tests.expectations.values.weeks import SETTINGS, SOURCES, flat

END = SOURCES["quebec"].ended_on


def counts(source, last, days, *later):
    dates = [last - timedelta(days * ago) for ago in reversed(range(30))] + list(later)
    values = {"cases": flat(1, weeks=len(dates)), "tests": flat(2, 3000, len(dates))}
    labels = {"region": "CA-QC", "source": source, "days": days}
    return COUNTS.conform(pl.DataFrame({"date": dates, **values, **labels}))


def judged(rows, day):
    """What is said of the source on a live night, and its region's state."""
    name = rows["source"][0]
    request = SimpleNamespace(as_of=day, files=(), mirror=None)
    plan = SimpleNamespace(request=request, settings=Settings(), sources=SOURCES)
    held = {name: Holding("A title", "A credit", day, Parsed(rows))}
    problem = with_stoppages(plan, held, [name], {}, day)[name].problem
    fresh = run_checks(rows, rows, built_in(), SOURCES, day, SETTINGS).freshness
    return problem, fresh.filter(region="CA-QC")["state"].item()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "last", "day", "said", "state"),
    [
        ("rvdss", date(2025, 12, 13), date(2025, 12, 26), [], "current"),
        ("rvdss", date(2025, 12, 13), date(2026, 1, 8), [PAUSED], "current"),
        ("rvdss", date(2025, 12, 13), date(2026, 1, 17), [STOPPED], "stale"),
        ("rvdss", date(2025, 12, 27), date(2026, 1, 20), [STOPPED], "stale"),
        ("rvdss", date(2025, 12, 6), date(2025, 12, 30), [STOPPED], "stale"),
        ("cdc_nrevss", date(2025, 12, 13), date(2026, 1, 8), [STOPPED], "stale"),
    ],
)
def test_the_christmas_pause_is_no_stoppage_and_hides_none(source, last, day, said, state):
    problem, found = judged(counts(source, last, 7), day)
    assert (ids_in(problem), found) == (said, state)
    assert said != [PAUSED] or "expected by 16 January 2026" in say(problem)


def test_a_stray_row_leaves_a_feed_ended_and_may_go_again():
    stray = counts("quebec", END, 1, END + timedelta(40))
    assert judged(stray, END + timedelta(60)) == (None, "ended")
    mended = Parsed(counts("quebec", END, 1))
    assert check_download(SOURCES["quebec"], mended, Parsed(stray), SETTINGS) == []


def test_a_feed_that_starts_again_can_stop_but_not_for_good():
    resumed = counts("quebec", END + timedelta(20), 1)
    problem, state = judged(resumed, END + timedelta(40))
    assert (ids_in(problem), state) == ([STOPPED], "stale")
    assert judged(resumed, END + timedelta(200)) == (None, "ended")
