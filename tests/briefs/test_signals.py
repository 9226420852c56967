"""A declared signal is shown by its kind, with no sentence of its own."""

from dataclasses import replace

import polars as pl
import pytest

from surveillance.signals import Signal, declaring
from surveillance.tables.checked import SCREENED_MEASUREMENTS, SIGNAL_FRESHNESS
from tests.briefs.nights import AS_OF, ago, frame, known, make_night
from tests.briefs.pages import front_page, read

NAMES = (("en", "the thing"), ("fr", "la chose"))


@pytest.mark.parametrize(
    ("kind", "days", "words", "week"),
    [
        ("count", [2] * 6 + [9], "The thing: 21; 14 the week before.", 21),
        ("census", [2] * 6 + [9], "The thing: 3 on an average day; 2 the", 3),
        ("share", [0.02] * 6 + [0.09], "The thing: 3.0%; 2.0% the", 0.03),
        ("rate", [0.2] * 6 + [0.9], "The thing: 2.1 per 100,000 people; 1.4 the", 2.1),
        ("concentration", [2] * 6 + [256], "The thing: concentration of 4.0; 2.0 the", 4),
    ],
)
def test_days_make_a_week_by_the_kind(kind, days, words, week, tmp_path):
    series = {"region": "CA-ON", "signal": "thing", "days": 1}
    values = enumerate(reversed([days[0]] * 7 + days))
    daily = make_night(known("CA-ON"), days=1)
    empty = ("counts", "screened", "indicators", "freshness", "estimates", "trends")
    night = replace(
        daily,
        **{name: getattr(daily, name).clear() for name in empty},
        screened_measurements=frame(
            SCREENED_MEASUREMENTS, *(series | {"date": ago(n), "value": v} for n, v in values)
        ),
        signal_freshness=frame(
            SIGNAL_FRESHNESS, series | {"last_report": AS_OF, "state": "current"}
        ),
    )
    with declaring({"thing": Signal("thing", kind, names=NAMES)}):
        assert words in front_page(night, tmp_path).text
    labels = read(tmp_path / "fr" / "regions" / "CA-ON.html").values("aria-label")
    assert any(label.startswith("La chose. ") for label in labels)
    table = pl.read_csv(tmp_path / "regions" / "CA-ON.csv")
    assert table["weekly_thing"][-1] == pytest.approx(week)
