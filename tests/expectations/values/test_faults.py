"""Each fault of a weekly signal, planted in a flat series, and what the night does about it."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from expectations.freshness import freshest
from expectations.overrides import load_overrides
from surveillance.tables.checked import SIGNAL_FRESHNESS
from surveillance.tables.reported import COUNTS, HIDDEN_COUNTS
from surveillance.wording.catalogue import LANGUAGES, speaking
from surveillance.wording.frames import said
from tests.expectations.values.weeks import (
    LAST,
    WEEKS,
    changed,
    check,
    flat,
    outcome,
    series,
    week,
)

pytestmark = pytest.mark.slow

at = np.s_
FLAT, SHARES, FULL = flat(1), flat(2) / 10_000, np.full(WEEKS, 0.95)
NHSN, VISITS = {"source": "cdc_nhsn"}, {"signal": "emergency_visits"}
SURGE = np.concatenate([flat(3, 20)[:-6], [35, 70, 150, 330, 600, 900]])
HOLIDAY = pl.when(pl.col("date") == week(20)).then(week(20) + timedelta(2)).otherwise("date")


def hospitals(where, share):
    return changed(FLAT, where, share / 0.95), changed(FULL, where, to=share)


# name: the series' arguments and labels; the finding; the positions left out; those of breaks
CASES = {
    "sound": ((FLAT,), {}, None, [], []),
    "surge": ((SURGE,), {}, None, [], []),
    "small": ((flat(4, 1),), {}, None, [], []),
    "true zeros": ((flat(5, 1) / 10_000,), VISITS, None, [], []),
    "missing": ((changed(FLAT, at[20:22], to=np.nan),), {}, "missing_week", [], []),
    "newest missing": ((changed(FLAT, -1, to=np.nan),), {}, "missing_week", [], []),
    "zeros": ((changed(FLAT, at[20:23], 0),), {}, "no_report", [20, 21, 22], []),
    "zero share": ((changed(SHARES, -1, to=0),), VISITS, "no_report", [-1], []),
    "above 100%": ((changed(SHARES, 20, to=1.2),), VISITS, "out_of_range", [20], []),
    "below 0%": ((changed(SHARES, -1, to=-0.01),), VISITS, "out_of_range", [-1], []),
    "150% of hospitals": ((FLAT, changed(FULL, 20, to=1.5)), NHSN, "out_of_range", [], []),
    "impossible": ((changed(FLAT, 20, to=2e6),), {}, "impossible_count", [20], []),
    "backlog": ((changed(FLAT, 20, 3),), {}, "backlog_dump", [20], []),
    "caught up": ((changed(changed(FLAT, 20, 0.2), 21, 1.8),), {}, "incomplete_day", [20, 21], []),
    "just doubled": ((changed(FLAT, -1, 2),), {}, "level_shift", [-1], []),
    "doubled": ((changed(FLAT, at[20:], 2),), {}, "level_shift", [20], [21]),
    "collapsed": ((changed(FLAT, at[-3:], 1 / 40),), NHSN, "level_shift", [-3, -2, -1], []),
    "first print": ((changed(FLAT, -1, 0.4),), NHSN, "incomplete_day", [], []),
    "new unit": ((np.append(SHARES[:-2], SHARES[-2:] / 100),), VISITS, "unit_change", [-2, -1], []),
    "copied": ((changed(FLAT, at[20:26], to=FLAT[19]),), {}, "copied_values", range(22, 26), []),
    "few hospitals": (hospitals(at[8:24], 0.4), NHSN, "coverage_drop", range(8, 24), []),
    "few so far": (hospitals(at[-2:], 0.4), NHSN, "coverage_drop", [], []),
    "hospitals join": (hospitals(at[:12], 0.3), NHSN, "level_shift", [], [12]),
    "holds another's": (
        (np.append(FLAT[:-2], flat(6, 900)[-2:]),),
        {},
        "copied_column",
        [-2, -1],
        [],
    ),
}


@pytest.fixture(scope="module")
def planted():
    frames = [series(name, *given, **labels) for name, (given, labels, *_) in CASES.items()]
    frames.append(series("holds another's", flat(6, 900), pathogen="covid"))
    frames.append(series("holiday", flat(7)).with_columns(date=HOLIDAY))
    return frames, check(frames)


@pytest.mark.parametrize("name", CASES)
def test_a_fault_is_found_and_dealt_with(planted, name):
    kind, left_out, breaks = CASES[name][2:]
    wanted = {kind} - {None}, list(map(week, left_out)), list(map(week, breaks))
    assert outcome(planted[1], name) == wanted


def test_the_original_of_a_copied_column_and_a_holidays_slip_are_no_fault(planted):
    assert outcome(planted[1], "holiday") == (set(), [], [])
    assert check(planted[0], pathogen="covid").findings.is_empty()


def test_every_finding_and_reason_is_a_sentence(planted):
    checked = planted[1]
    assert not checked.screened.filter(pl.col("value").is_null())["reason"].has_nulls()
    for language in LANGUAGES:
        with speaking(language):
            assert said(checked.findings["message"]).str.ends_with(".").all()
    (text,) = said(checked.findings.filter(region="few hospitals")["message"])
    assert "40% at first, against a usual 95%. Their admissions are left out." in text


def test_later_weeks_change_no_earlier_value(planted):
    frames, whole = planted
    kept = ["region", "date", "value", "is_break"]
    own = pl.col("source") == "custom"
    for day in (week(20), week(21), week(-2)):
        then = check(frames, as_of=day).screened.filter(own).select(kept)
        assert then.equals(whole.screened.filter(own, pl.col("date") <= day).select(kept))


def test_doublings_are_found_and_noise_is_not():
    levels = {f"{seed}": flat(seed, 150 * (1 + seed % 20)) for seed in range(100)}
    frames = [series(f"sound {name}", values) for name, values in levels.items()]
    frames += [series(name, changed(values, at[-2:], 2)) for name, values in levels.items()]
    flagged = check(frames).findings["region"].unique()
    assert not flagged.str.starts_with("sound").any()
    assert len(flagged) >= 95


def test_a_release_that_repeats_last_week_everywhere():
    frames = [series(f"{n}", changed(flat(n), -1, to=flat(n)[-2])) for n in range(6)]
    assert outcome(check(frames), "3") == ({"copied_values"}, [LAST], [])


@pytest.mark.parametrize("has_coverage", [True, False])
def test_voluntary_weeks_are_neither_a_decline_nor_a_surge(has_coverage):
    last, voluntary = date(2024, 12, 28), at[5:32]
    values, full = flat(1, weeks=40), np.full(40, 0.95)
    coverage = changed(full, voluntary, to=0.35) if has_coverage else None
    frames = [
        series("US-OH", changed(values, voluntary, 0.35), coverage, last, **NHSN),
        series("US-TX", flat(2, weeks=40), full, last, **NHSN),
    ]
    checked = check(frames, last)
    kinds, left_out, breaks = outcome(checked, "US-OH")
    assert (kinds, len(left_out), breaks) == ({"voluntary_reporting"}, 27, [])
    assert (left_out[0], left_out[-1]) == (date(2024, 5, 4), date(2024, 11, 2))
    assert outcome(checked, "US-TX") == (set(), [], [])


def test_a_late_release_is_one_finding_and_a_holidays_slip_is_none():
    frames = [series(f"{n}", flat(n), **NHSN) for n in range(3)]
    assert check(frames, LAST + timedelta(17)).findings.is_empty()
    late = check(frames, LAST + timedelta(18))
    assert late.findings.select("region", "kind").rows() == [(None, "late_release")]
    assert set(late.freshness["state"]) == {"stale"}
    stopped = check([*frames, series("behind", FLAT, last=week(-5), **NHSN)])
    assert stopped.findings.select("region", "kind").rows() == [("behind", "stale")]
    assert set(check(frames, LAST + timedelta(200)).freshness["state"]) == {"ended"}


def test_a_region_is_as_fresh_as_its_freshest_series():
    rows = [
        ("US-TX", "ctp", date(2021, 3, 7), 1, False, "ended", "cases"),
        ("US-TX", "cdc_nhsn", LAST, 7, False, "current", "admissions"),
    ]
    assert freshest(pl.DataFrame(rows, SIGNAL_FRESHNESS, orient="row")).rows() == [rows[1][:-1]]


def test_the_operator_excludes_breaks_and_dismisses(tmp_path):
    entry = '[[{}]]\nregion = "A"\nmetric = "admissions"\ndate = {}\nreason = "We know."\n'
    (tmp_path / "overrides.toml").write_text(
        entry.format("exclude", week(5))
        + entry.format("break", week(10))
        + entry.format("dismiss", week(20))
        + 'kind = "no_report"\n'
    )
    overrides = load_overrides(tmp_path / "overrides.toml")
    checked = check([series("A", changed(flat(1, 20), at[20:22], 0))], overrides=overrides)
    assert checked.findings.filter(kind="no_report")["dismissed"].to_list() == [True]
    assert outcome(checked, "A")[1:] == ([week(5)], [week(10)])


def test_hidden_counts_are_small_and_admissions_are_not_cases():
    rows = series("A", flat(1, 5))
    small = pl.col("value") < 5
    hidden = rows.filter(small).with_columns(metric="signal", lower=0, upper=4)
    copied = series("B", np.append(flat(2, 30)[:-3], FLAT[-3:]))
    checked = check(
        [rows.with_columns(value=pl.when(~small).then("value")), copied],
        hidden=HIDDEN_COUNTS.conform(hidden),
        counts=COUNTS.conform(series("B", FLAT).with_columns(cases="value")),
    )
    assert outcome(checked, "A") == ({"suppressed_counts"}, [], [])
    assert set(checked.screened.filter(region="A").filter(small)["value"]) == {2}
    assert outcome(checked, "B")[0] == {"copied_column"}


def test_small_counts_that_meet_by_chance_are_no_copy():
    ours, theirs = flat(1, 4), flat(2, 10)
    ours[-3:], theirs[-3:] = [4, 13, 23], [10, 13, 23]
    cases = COUNTS.conform(series("A", theirs).with_columns(cases="value"))
    assert "copied_column" not in outcome(check([series("A", ours)], counts=cases), "A")[0]


def test_daily_admissions_get_the_checks_of_daily_cases():
    days = flat(1, weeks=90)
    frames = [series("sound", days, days=1), series("dump", changed(days, 60, 8), days=1)]
    frames.append(series("doubled", changed(days, at[-5:], 2), days=1))
    checked = check(frames, LAST + timedelta(1))
    assert outcome(checked, "sound") == (set(), [], [])
    assert outcome(checked, "dump") == ({"backlog_dump"}, [LAST - timedelta(29)], [])
    assert outcome(checked, "doubled")[1] == [LAST - timedelta(ago) for ago in range(4, -1, -1)]
    (text,) = said(checked.findings.filter(region="dump")["message"])
    assert "admissions" in text
    assert "cases" not in text
    assert set(checked.freshness["state"]) == {"current"}
