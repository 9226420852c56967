"""Generated nights: smooth waves over any regions, with every table a brief reads."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from briefs.night import Night, SourceStatus
from surveillance.calendar import WEEK
from surveillance.regions import built_in
from surveillance.tables.checked import (
    FINDINGS,
    FRESHNESS,
    INDICATORS,
    OVERRIDES,
    SCREENED,
)
from surveillance.tables.estimated import ESTIMATES, HEADLINE_ESTIMATOR
from surveillance.tables.forecast import FORECAST_WEEKS, HORIZONS, LEARNED, OUTLOOKS, QUANTILES
from surveillance.tables.reported import COUNTS, REGIONS
from surveillance.tables.verdicts import ACTIVITY, ALERTS, DIRECTIONS, TRENDS

AS_OF = date(2021, 3, 7)
FEED = SourceStatus("feed", "The generated feed", "Generated for tests", AS_OF)
SIGNALS = ("cases", "tests", "positivity", "infections")


@dataclass(frozen=True)
class NightAhead(Night):
    """A `Night` with the tables of forecasts, which the released class has no fields for."""

    outlooks: pl.DataFrame = field(default_factory=OUTLOOKS.to_frame)
    forecasts: pl.DataFrame = field(default_factory=FORECAST_WEEKS.to_frame)


def ago(days):
    return AS_OF - timedelta(days=days)


def frame(schema, *rows):
    """Rows given as dicts; a column that a row leaves out is null."""
    return pl.DataFrame([{name: row.get(name) for name in schema} for row in rows], schema=schema)


def known(*codes):
    regions = built_in().filter(pl.col("level") != "hhs_region")
    return built_in().filter(pl.col("region").is_in(codes)) if codes else regions


def counties(names):
    rows = [
        {"region": name, "name": name, "level": "county", "population": 20_000 + 900 * index}
        for index, name in enumerate(names)
    ]
    return frame(REGIONS, *rows)


def alert(region, kind="turned_up", **changes):
    return {
        "region": region,
        "kind": kind,
        "started_on": ago(2),
        "raised_on": ago(2),
        "severity": "warning",
        "headline": kind.replace("_", " ").replace("turned", "infections turned"),
        "message": "Reported cases rose 21% (5,900 to 7,130 a week) on steady testing.",
    } | changes


def finding(region, kind="backlog_dump", **changes):
    return {
        "region": region,
        "date": ago(5),
        "source": FEED.name,
        "metric": "tests",
        "kind": kind,
        "severity": "warning",
        "message": "78,400 tests were reported in one day, against a usual 2,000.",
        "dismissed": False,
    } | changes


def make_night(regions=None, days=120, last=AS_OF, sentinel=False, state="current", **changes):
    """A night on which those regions reported until `last`: weekly if `sentinel`, else daily."""
    regions = known() if regions is None else regions
    period = 7 if sentinel else 1
    rows = _waves(regions, days, last, period).with_columns(
        days=period, source=pl.lit(FEED.name), sentinel=sentinel, known_on="date"
    )
    newest = rows.filter(date=last).with_columns(signal=pl.lit("cases"), value="weekly_cases")
    night = NightAhead(
        run_id=41,
        as_of=AS_OF,
        written_on=AS_OF,
        hindsight=False,
        simulated=False,
        sources=(FEED,),
        problems=(),
        regions=regions,
        counts=shaped(rows, COUNTS),
        screened=shaped(rows.with_columns(cases_break=False, tests_break=False), SCREENED),
        indicators=shaped(rows.drop("cases_per_100k") if sentinel else rows, INDICATORS),
        freshness=shaped(
            rows.filter(date=last).with_columns(last_report="date", state=pl.lit(state)), FRESHNESS
        ),
        findings=FINDINGS.to_frame(),
        overrides=OVERRIDES.to_frame(),
        estimates=ESTIMATES.to_frame() if sentinel else _estimates(rows),
        trends=shaped(rows.join(pl.DataFrame({"signal": SIGNALS}), how="cross"), TRENDS),
        activity=shaped(rows.with_columns(signals=pl.lit("infections"), level=None), ACTIVITY),
        **forecast_of(newest),
        alerts=ALERTS.to_frame(),
        previous_as_of=ago(1),
        previous_alerts=ALERTS.to_frame(),
    )
    return replace(night, **changes)


def forecast_of(newest):
    """The tables that forecast each row's `signal` to stay near its `value`."""
    outlooks = newest.with_columns(leads=True, reported="value", unit=1, method=pl.lit(LEARNED))
    weeks = newest.join(pl.DataFrame({"horizon": range(HORIZONS)}), how="cross").with_columns(
        date=pl.col("date") + WEEK * (pl.col("horizon") + 1),
        quantiles=pl.concat_list(pl.col("value") * (0.5 + q) for q in QUANTILES),
    )
    return {"outlooks": shaped(outlooks, OUTLOOKS), "forecasts": shaped(weeks, FORECAST_WEEKS)}


def going(night, directions):
    """The night with those regions going that way on every day."""
    chances = dict(zip(DIRECTIONS, (0.02, 0.2, 0.5, 0.81, 0.97), strict=True))

    def set_to(column, values):
        return pl.col("region").replace_strict(values, default=pl.col(column)).alias(column)

    probabilities = {region: chances.get(way) for region, way in directions.items()}
    columns = set_to("direction", directions), set_to("probability_growing", probabilities)
    trends, activity = night.trends.with_columns(columns), night.activity.with_columns(columns)
    return replace(night, trends=trends, activity=activity)


def merged(first, *others):
    """One night with the rows of them all. For a region in several, the first's freshness holds."""
    nights = (first, *others)
    tables = {
        name: pl.concat([getattr(night, name) for night in nights])
        for name, value in vars(first).items()
        if isinstance(value, pl.DataFrame)
    }
    for name in ("regions", "freshness"):
        tables[name] = tables[name].unique("region", keep="first", maintain_order=True)
    return replace(first, **tables)


def eventful_night():
    """Both countries, with alerts, faults, an override, a failure, a late and an ended region."""
    others = known().filter(~pl.col("region").is_in(["US-AS", "US-KS", "CA-YT"]))
    shared = [alert(code, "testing_falling", severity="info") for code in others["region"][20:30]]
    return replace(
        merged(
            going(make_night(others), {"CA-ON": "growing"}),
            make_night(known("US-KS"), last=ago(12), state="stale"),
            make_night(known("US-AS"), last=ago(200), state="ended"),
            make_night(known("CA-YT"), last=ago(8), sentinel=True),
        ),
        sources=(FEED, SourceStatus("other", "Another feed", "Its credit", None, "HTTP 500.")),
        alerts=frame(ALERTS, alert("CA-ON"), alert("US-KS", "data_stale"), *shared),
        previous_alerts=frame(ALERTS, alert("US-TX"), *shared),
        findings=frame(
            FINDINGS,
            finding("CA-ON"),
            finding("CA-ON", "no_report", date=ago(30), severity="info", metric=None),
        ),
        overrides=frame(
            OVERRIDES,
            {
                "action": "exclude",
                "region": "CA-ON",
                "metric": "tests",
                "start_date": ago(40),
                "end_date": ago(38),
                "reason": "The laboratory counted twice",
                "matched": True,
            },
        ),
    )


def _waves(regions, days, last, period):
    back = pl.DataFrame({"back": np.arange(0, days, period)[::-1]})
    angle = pl.col("index") * 0.7 - pl.col("back") / 25
    weekly_tests = pl.col("population").fill_null(50_000) * 0.02
    weekday = 1 + 0.2 * (pl.col("back") * 2 * np.pi / 7).sin()
    growth = 1 / (1 + (-4 * angle.cos()).exp())
    steps = pl.sum_horizontal(growth > cut for cut in (0.1, 0.25, 0.75, 0.9))
    words = ["declining", "likely_declining", "not_changing", "likely_growing", "growing"]
    return (
        regions.with_row_index()
        .join(back, how="cross")
        .with_columns(
            date=pl.lit(last) - pl.duration(days="back"),
            positivity=0.04 * angle.sin().exp(),
            weekly_tests=weekly_tests,
            tests=(weekly_tests * period / 7 * weekday).round(),
            probability_growing=growth,
            weekly_change=0.3 * angle.cos(),
            direction=steps.replace_strict(range(len(words)), words),
        )
        .with_columns(
            cases=(pl.col("tests") * pl.col("positivity")).round(),
            weekly_cases=pl.col("weekly_tests") * pl.col("positivity"),
            cases_per_100k=2000 * pl.col("positivity"),
        )
    )


def _estimates(rows):
    def series(estimator, measure, value, lag):
        return rows.with_columns(
            date=pl.col("date") - timedelta(days=lag),
            estimator=pl.lit(estimator),
            variant=pl.lit("default"),
            measure=pl.lit(measure),
            value=value,
            lower=value * 0.6,
            upper=value * 1.55,
            status=pl.lit("ok"),
        )

    share = pl.col("positivity") / 6
    parts = [
        series(HEADLINE_ESTIMATOR, "prevalence", share, lag=7),
        series("semi_empirical", "cumulative_incidence", share.cum_sum().over("region") / 14, 7),
        series("selection", "prevalence", share * 3, lag=0),
    ]
    return pl.concat([shaped(part, ESTIMATES) for part in parts])


def shaped(rows, schema):
    return rows.select(
        (pl.col(name) if name in rows.columns else pl.lit(None)).cast(kind).alias(name)
        for name, kind in schema.items()
    )
