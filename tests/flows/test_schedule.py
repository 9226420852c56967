from datetime import UTC, date, datetime, time, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flows.service.schedule import night_due
from flows.settings import ScheduleSettings


def nights_run(schedule, start, hours, last):
    ran = []
    for step in range(hours * 6):
        if night := night_due(start + timedelta(minutes=10 * step), last, schedule):
            ran.append(last := night)
    return ran


@pytest.mark.parametrize(
    ("change", "at"), [(date(2026, 3, 8), time(2, 30)), (date(2026, 11, 1), time(1, 30))]
)
def test_a_time_that_the_clocks_skip_or_repeat_runs_once(change, at):
    noon_before = datetime.combine(change - timedelta(1), time(17), UTC)
    ran = nights_run(ScheduleSettings(at=at), noon_before, 48, change - timedelta(1))
    assert ran == [change, change + timedelta(1)]


def test_a_week_of_missed_nights_is_caught_up_once():
    noon = datetime(2026, 6, 10, 16, tzinfo=UTC)
    assert nights_run(ScheduleSettings(), noon, 6, date(2026, 6, 2)) == [date(2026, 6, 10)]


def test_the_night_waits_for_its_local_time():
    schedule, last = ScheduleSettings(timezone="America/Vancouver"), date(2026, 6, 9)
    assert night_due(datetime(2026, 6, 10, 11, 29, tzinfo=UTC), last, schedule) is None
    assert night_due(datetime(2026, 6, 10, 11, 30, tzinfo=UTC), last, schedule) == date(2026, 6, 10)


@given(
    st.sampled_from(["America/St_Johns", "America/Havana", "Australia/Lord_Howe", "UTC"]),
    st.times(),
    st.sampled_from([date(2026, 3, 6), date(2026, 4, 3), date(2026, 10, 30)]),
)
def test_no_night_is_skipped_or_repeated(zone, at, start):
    schedule = ScheduleSettings(timezone=zone, at=at)
    ran = nights_run(schedule, datetime.combine(start, time(), UTC), 120, None)
    assert len(ran) >= 5
    assert ran == [ran[0] + timedelta(days) for days in range(len(ran))]
