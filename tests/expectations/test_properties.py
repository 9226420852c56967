import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from benchmarks.screening import simulated
from sources.simulation.outbreak import simulate
from surveillance import batches
from surveillance.tables.checked import latest_screened
from tests.expectations.feeds import check, day, feed

PERIODS = 45
# Mostly ordinary days, among silences, blanks, corrections, fragments and leaps.
MULTIPLES = [1, 1, 1, 1, 1, 1, 1.1, 0.9, 0, 0, 0, None, -1, 0.05, 0.4, 2, 3, 12]


def troubled_feeds(random, regions=40):
    """Many regions at once, each with its own size, period, source and faults."""

    def counts(level):
        values = []
        while len(values) < PERIODS:
            multiple = random.choice(MULTIPLES)
            value = None if multiple is None else round(level * multiple)
            values += [value] * random.choice([1, 1, 1, 2, 6, 15])
        return values[:PERIODS]

    feeds = []
    for index in range(regions):
        level = random.choice([1, 6, 20, 300])
        rows = feed(
            counts(level),
            counts(level * random.choice([1, 10])),
            region=f"R{index}",
            source=random.choice(["feed", "feed", "feed", "labs"]),
            days=random.choice([1, 1, 1, 7]),
        )
        switch = day(random.randrange(4 * PERIODS))
        source = pl.when(pl.col("date") > switch).then(pl.lit("rival")).otherwise("source")
        listed = [random.random() > 0.04 for _ in range(PERIODS)]
        feeds.append(rows.with_columns(source=source).filter(pl.Series(listed)))
    return pl.concat(feeds)


@settings(max_examples=2)
@given(st.randoms(use_true_random=True))
@pytest.mark.slow
def test_cutting_the_counts_gives_what_was_known_by_then(random):
    counts = troubled_feeds(random)
    whole = check(counts).screened
    assert not whole.select("region", "date", "known_on").is_duplicated().any()
    assert (whole["known_on"] >= whole["date"]).all()
    assert whole.filter((pl.col("cases") < 0) | (pl.col("tests") < 0)).is_empty()
    cut = day(random.randrange(5, PERIODS))
    assert_frame_equal(
        check(counts, as_of=cut).screened, whole.filter(pl.col("known_on") <= cut), check_exact=True
    )


@settings(max_examples=1)
@given(st.randoms(use_true_random=True))
def test_spreading_keeps_the_total_whatever_the_rhythm(random):
    rhythms = [random.choices(range(1, 8), k=10) for _ in range(40)]
    feeds = [
        feed([100] * 7 + [n for gap in gaps for n in [0] * (gap - 1) + [100 * gap]], None, f"R{i}")
        for i, gaps in enumerate(rhythms)
    ]
    spread = latest_screened(check(*feeds).screened)
    assert spread["cases"].to_list() == [100] * spread.height
    totals = spread.select(pl.col("cases").cum_sum().over("region") == pl.col("cumulative_cases"))
    assert totals.to_series().all()


@pytest.mark.slow
def test_the_simulated_faults_are_found_whatever_the_order_or_chunks(monkeypatch):
    outbreak = simulate()
    checked = simulated.check(outbreak)
    assert simulated.faults_found(outbreak, checked.findings)["found"].mean() >= 0.95
    findings, warnings = simulated.false_alarms(outbreak, checked.findings)
    assert findings < 0.02
    assert warnings < 0.002

    monkeypatch.setattr(batches, "BATCH_ROWS", 12_000)
    shuffled = check(
        outbreak.counts.sample(fraction=1, shuffle=True, seed=1), regions=outbreak.regions
    )
    for name, frame in vars(checked).items():
        assert_frame_equal(getattr(shuffled, name), frame, check_exact=True)
