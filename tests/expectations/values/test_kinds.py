"""A declared signal of each kind, by day and by week, gets the checks that suit it."""

from datetime import timedelta
from itertools import product

import numpy as np
import polars as pl
import pytest

from surveillance.signals import KINDS, Signal, declaring
from surveillance.wording.catalogue import LANGUAGES, speaking
from surveillance.wording.frames import said
from tests.expectations.values.weeks import LAST, changed, check, flat, outcome, series

DECLARED = {f"own_{kind}": Signal(f"own_{kind}", kind) for kind in KINDS}
SCALES = {"count": 1, "census": 1, "share": 1e-3, "rate": 0.1, "concentration": 1e4}
SERIES = list(product(KINDS, (1, 7)))
VALUES = flat(1, weeks=70)
FAULTS = {
    "sound": flat(2, weeks=70),
    "spike": changed(flat(3, weeks=70), 50, 10),
    "negative": changed(flat(4, weeks=70), 50, -1),
    "zeros": changed(flat(5, weeks=70), np.s_[50:60], 0),
    "stuck": changed(flat(6, weeks=70), np.s_[49:60], to=300),
    "gap": changed(flat(7, weeks=70), np.s_[50:60], to=np.nan),
}


@pytest.fixture(scope="module")
def checked():
    frames = [
        series(f"{name} {kind} {days}", values * SCALES[kind], days=days, signal=f"own_{kind}")
        for (name, values), (kind, days) in product(FAULTS.items(), SERIES)
    ]
    frames += [
        series(
            f"late {kind} {days}", VALUES * SCALES[kind], None, LAST - timedelta(35), days
        ).with_columns(signal=pl.lit(f"own_{kind}"))
        for kind, days in SERIES
    ]
    with declaring(DECLARED):
        return check(frames, LAST + timedelta(1))


@pytest.mark.parametrize(("kind", "days"), SERIES)
def test_each_gets_the_checks_that_suit_it(checked, kind, days):
    def found(name):
        return outcome(checked, f"{name} {kind} {days}")

    assert found("sound") == (set(), [], [])
    assert found("spike")[1] == found("negative")[1] == [LAST - timedelta(19 * days)]
    assert found("gap")[0] & {"missing_week", "missing_day"}
    assert ("no_report" in found("zeros")[0]) == (kind != "concentration")
    may_repeat = kind == "concentration" or (kind, days) == ("census", 1)
    assert ("copied_values" in found("stuck")[0]) != may_repeat
    states = dict(checked.freshness["region", "state"].rows())
    assert [states[f"{name} {kind} {days}"] for name in ("sound", "late")] == ["current", "stale"]


def test_their_findings_name_their_own_signal_and_period(checked):
    daily = checked.findings.filter(pl.col("region").str.ends_with(" 1"))
    assert not said(daily["message"]).str.contains("week|cases|tests").any()
    for language in LANGUAGES:
        with speaking(language):
            assert said(checked.findings["message"]).str.ends_with(".").all()


def test_a_third_signal_excuses_no_step():
    def together(region, **signals):
        return [series(region, values, signal=name) for name, values in signals.items()]

    doubled, shares = changed(flat(1), -1, 2), flat(2) / 10_000
    third = {"inpatients": changed(flat(3), -1, 2), "deaths": changed(flat(4), -1, 2)}
    found = check(
        together("third", admissions=doubled, emergency_visits=shares, **third)
        + together("guide", admissions=doubled, emergency_visits=np.append(shares[:-1], 0.06))
    ).findings
    assert found.filter(metric="admissions")["region", "kind"].rows() == [("third", "level_shift")]
