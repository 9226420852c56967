"""Runs with a few made-up rows."""

from datetime import UTC, date, datetime, timedelta

import polars as pl

from surveillance.tables.reported import COUNTS
from warehouse.runs import Run, last_as_of, read_runs
from warehouse.versions import publish_run

START = date(2020, 3, 1)


def day(number):
    return START + timedelta(number)


def counts(cases_by_day):
    rows = [("CA-ON", day(n), 1, "custom", c, 100, None, None) for n, c in cases_by_day.items()]
    return pl.DataFrame(rows, schema=COUNTS, orient="row")


def publish(home, night, cases_by_day, **more):
    runs = read_runs(home)
    parent, run_id = last_as_of(runs, day(night)), len(runs) + 1
    lineage = [*(parent.lineage if parent else []), run_id]
    now = datetime.now(UTC).replace(tzinfo=None)
    run = Run(run_id, lineage, day(night), now, "ok", False, True, "1", "s", "i", 0, 1, [])
    frame = counts(cases_by_day)
    snapshots = pl.DataFrame({"run_id": [run_id]})
    return publish_run(home, run, {"counts": frame, "source_counts": frame, **more}, snapshots)
