"""Generated weekly nights: three viruses, with hospital signals, levels and nowcasts."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from surveillance.tables.checked import SCREENED_MEASUREMENTS, SIGNAL_FRESHNESS
from surveillance.tables.estimated import NOWCASTS
from surveillance.tables.reported import MEASUREMENTS
from surveillance.tables.verdicts import ACTIVITY, ALERTS, LEVEL_BANDS
from surveillance.wording.messages import message
from tests.briefs.nights import FEED, alert, forecast_of, frame, known, make_night, shaped

NIGHT = date(2025, 2, 20)
WEEK_END = date(2025, 2, 15)
STATES = ("US", "US-CA", "US-NY", "US-OH", "US-OR", "US-TX", "US-WY")


def weekly_night(pathogen, verdicts, regions=STATES, last=WEEK_END, state="current", alerts=()):
    """`verdicts` gives a level and a direction by region, and under None for all the others.

    Every region reported 590 admissions in the newest week, nowcast at 640, after 510.
    """
    places = known(*regions)
    back = np.arange(90)
    admissions = (300 + 210 * np.cos((back - 1) * 2 * np.pi / 52)).round()
    admissions[0] = 590
    weeks = pl.DataFrame({"back": back, "admissions": admissions}).with_columns(
        date=pl.lit(last) - pl.duration(weeks="back"), emergency_visits=pl.col("admissions") / 1e4
    )
    rows = (
        weeks.unpivot(index=["back", "date"], variable_name="signal")
        .join(places.select("region"), how="cross")
        .with_columns(days=7, source=pl.lit(FEED.name), is_break=False)
    )
    newest = rows.filter(back=0)
    judged = [
        dict(zip(("level", "direction"), verdicts.get(region, verdicts[None]), strict=True))
        | {"region": region, "date": last, "probability_growing": 0.5}
        | {"signals": "admissions, emergency_visits", "level_signal": "admissions"}
        for region in regions
    ]
    bands = {"signal": "admissions", "season": 2024}
    bands |= {"low": 100, "moderate": 250, "high": 500, "very_high": 700}
    nowcasts = newest.filter(signal="admissions").with_columns(
        reported="value", value=640, lower=600, upper=700
    )
    daily = make_night(places, days=1)
    empty = ("counts", "screened", "indicators", "freshness", "estimates", "trends")
    return replace(
        daily,
        **{name: getattr(daily, name).clear() for name in empty},
        pathogen=pathogen,
        as_of=NIGHT,
        written_on=NIGHT,
        previous_as_of=NIGHT - timedelta(7),
        regions=known(),
        measurements=shaped(rows, MEASUREMENTS),
        screened_measurements=shaped(rows, SCREENED_MEASUREMENTS),
        signal_freshness=shaped(
            newest.with_columns(last_report="date", state=pl.lit(state)), SIGNAL_FRESHNESS
        ),
        nowcasts=shaped(nowcasts, NOWCASTS),
        **forecast_of(nowcasts),
        activity=frame(ACTIVITY, *judged),
        level_bands=frame(LEVEL_BANDS, *(bands | {"region": region} for region in regions)),
        alerts=frame(ALERTS, *alerts),
    )


def weekly_alert(region, kind, weeks_ago=0, **changes):
    started = WEEK_END - timedelta(weeks=weeks_ago)
    return alert(region, kind, started_on=started, raised_on=started + timedelta(5), **changes)


def together(first, *others):
    return replace(first, others=others)


def after(before, night):
    """`night`, for a reader whose last brief was `before`."""
    last = replace(before.results, as_of=night.previous_as_of)
    return replace(night.results, previous=last, kept={})


def winter_night():
    """Influenza is high and growing, RSV is declining, and COVID-19 is quiet."""
    influenza = {None: ("high", "growing"), "US-WY": ("low", "likely_growing")}
    words = {"headline": message("activity.headline.level_high"), "message": "510, 590."}
    return together(
        weekly_night("covid", {None: ("low", "not_changing")}),
        weekly_night("influenza", influenza, alerts=[weekly_alert("US-OR", "level_high", **words)]),
        weekly_night("rsv", {None: ("moderate", "declining"), "US-OH": ("high", "declining")}),
    )


def winter_in_both_nations():
    """Three viruses in two nations make six rows, under a headline that names both."""
    regions = (*STATES, "CA", "CA-ON", "CA-QC")
    verdicts = {None: ("high", "declining"), "CA": ("very_high", "likely_growing")}
    viruses = ("covid", "influenza", "rsv")
    return together(*(weekly_night(virus, verdicts, regions) for virus in viruses))
