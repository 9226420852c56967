"""What changed between two runs, and why."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from surveillance.errors import SettingsError
from surveillance.nations import NATION_MEMBER_LEVELS
from surveillance.tables.estimated import HEADLINE
from warehouse.runs import Run, last_as_of
from warehouse.versions import read_table

SERIES = ["estimator", "measure", "region"]
# These fit all regions together, so another region's counts can move an estimate.
POOLED = ["semi_empirical", "selection", "anchored"]
# A series with no row this recent has ended, and its long history need not be read.
RECENT_DAYS = 120


@dataclass(frozen=True)
class Difference:
    """`estimates` and `directions` have a row for each move, with its causes in `why`."""

    causes: list[str]
    estimates: pl.DataFrame
    directions: pl.DataFrame


def find_run(runs: list[Run], name: str) -> Run:
    """The run with that id, or the last run as of that date."""
    try:
        run = next((run for run in runs if str(run.run_id) == name), None)
        if run is None and "-" in name:
            run = last_as_of(runs, date.fromisoformat(name))
    except ValueError:
        run = None
    if run is None:
        raise SettingsError(
            f"There is no run {name!r}. Give a run_id or a date (YYYY-MM-DD); "
            '`undercount sql "FROM runs"` lists them.'
        )
    return run


def compare_runs(home: Path, old: Run, new: Run, threshold: float) -> Difference:
    """Compare the `default` estimates that moved by more than `threshold`, and the directions."""

    def both(table: str, where: str = "true") -> tuple[pl.DataFrame, pl.DataFrame]:
        return read_table(home, table, old, where), read_table(home, table, new, where)

    counts = _count_changes(*both("counts"))
    old_surveys, new_surveys = both("surveys")
    shared = {
        "settings": old.settings_hash != new.settings_hash,
        "code": old.code_version != new.code_version,
    }
    general = [cause for cause, changed in shared.items() if changed]
    surveys = [] if old_surveys.equals(new_surveys) else ["surveys"]
    causes = [
        f"{cause}: {counts[cause].sum():,} rows in {(counts[cause] > 0).sum():,} regions"
        for cause in ("new days", "revised history")
        if counts[cause].sum()
    ]
    causes += [f"surveys: {old_surveys.height} became {new_surveys.height}" for _ in surveys]
    if shared["settings"]:
        causes.append(f"settings or overrides: {old.settings_hash} became {new.settings_hash}")
    if shared["code"]:
        causes.append(f"code: {old.code_version} became {new.code_version}")

    counts = _with_nations(counts, read_table(home, "regions", new))
    recent = f"date >= '{min(old.as_of, new.as_of) - timedelta(RECENT_DAYS)}'"
    estimates = _estimate_moves(*both("estimates", f"variant = 'default' AND {recent}"), threshold)
    calibrated = pl.when(pl.col("estimator").is_in(["semi_empirical", "anchored"]))
    estimate_causes = [*map(pl.lit, general), *(calibrated.then(pl.lit(s)) for s in surveys)]
    return Difference(
        causes,
        _explained(estimates, counts, estimate_causes, pl.col("estimator").is_in(POOLED)),
        _explained(
            _direction_moves(*both("trends", recent)),
            counts,
            list(map(pl.lit, general)),
            pl.lit(True),
        ),
    )


def _count_changes(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """Rows by region that lie past the end of the other run, and rows before it that differ."""
    differing = pl.concat(
        a.join(b, on=a.columns, how="anti", nulls_equal=True) for a, b in ((old, new), (new, old))
    ).unique(["region", "date"])
    old_end, new_end = (f.group_by("region").agg(end=pl.max("date")) for f in (old, new))
    ends = old_end.join(new_end, on="region").select(
        "region", end=pl.min_horizontal("end", "end_right")
    )
    past = (pl.col("date") <= pl.col("end")).fill_null(False)
    return (
        differing.join(ends, on="region", how="left")
        .group_by("region")
        .agg((~past).sum().alias("new days"), past.sum().alias("revised history"))
    )


def _with_nations(changes: pl.DataFrame, regions: pl.DataFrame) -> pl.DataFrame:
    members = regions.filter(pl.col("level").is_in(NATION_MEMBER_LEVELS))
    nations = changes.join(members, on="region").select("country", "new days", "revised history")
    return pl.concat([changes, nations.rename({"country": "region"})]).group_by("region").sum()


def _newest(rows: pl.DataFrame, key: list[str]) -> pl.DataFrame:
    return rows.sort("date").group_by(key).last()


def _estimate_moves(old: pl.DataFrame, new: pl.DataFrame, threshold: float) -> pl.DataFrame:
    """Each series' newest value in both runs, and the old run's day as the new run restates it."""
    restated = new.select(*SERIES, "date", restated="value")
    pairs = (
        _newest(old, SERIES)
        .join(_newest(new, SERIES), on=SERIES, how="full", coalesce=True, suffix="_new")
        .join(restated, on=[*SERIES, "date"], how="left")
    )

    def change(after: str, before: str) -> pl.Expr:
        return (pl.col(after) / pl.col(before) - 1).fill_nan(0)

    size = pl.max_horizontal(
        change("value_new", "value").abs(),
        change("restated", "value").abs(),
        # Bounds have no value, so their limits stand in.
        pl.when(pl.col("value").is_null()).then(change("upper_new", "upper").abs()),
    )
    return (
        pairs.filter((size > threshold) | pl.col("status").ne_missing(pl.col("status_new")))
        .sort(~HEADLINE, -size, *SERIES, nulls_last=True)
        .select(
            "region",
            "estimator",
            "measure",
            old_date="date",
            old_value="value",
            restated="restated",
            new_date="date_new",
            new_value="value_new",
            old_status="status",
            new_status="status_new",
        )
    )


def _direction_moves(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    key = ["region", "signal"]
    return (
        _newest(old, key)
        .join(_newest(new, key), on=key, how="full", coalesce=True, suffix="_new")
        .filter(pl.col("direction").ne_missing(pl.col("direction_new")))
        .select(
            *key,
            old_date="date",
            old_direction="direction",
            new_date="date_new",
            new_direction="direction_new",
        )
        .sort(key)
    )


def _explained(
    moves: pl.DataFrame, counts: pl.DataFrame, others: list[pl.Expr], pooled: pl.Expr
) -> pl.DataFrame:
    """List what differs among a move's inputs. If nothing does, time or its peers moved it."""
    own = [pl.when(pl.col(c) > 0).then(pl.lit(c)) for c in ("new days", "revised history")]
    listed = pl.concat_str([*own, *others], separator=", ", ignore_nulls=True)
    peers = pooled & pl.col("old_date").eq_missing(pl.col("new_date")) & (counts.height > 0)
    why = (
        pl.when(listed != "")
        .then(listed)
        .when(peers)
        .then(pl.lit("other regions' counts"))
        .otherwise(pl.lit("days without new data"))
    )
    joined = moves.join(counts, on="region", how="left", maintain_order="left")
    return joined.select(*moves.columns, why=why)
