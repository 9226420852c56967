"""What changed between two runs, and why."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from surveillance.errors import SettingsError
from surveillance.pathogens import COVID
from surveillance.places import nation_members
from surveillance.tables.declaration import stamp
from surveillance.tables.estimated import HEADLINE
from warehouse.runs import Run, last_as_of
from warehouse.versions import read_stamped, read_table

PLACE = ["pathogen", "region"]
SERIES = ["estimator", "measure", "region"]
# These fit all regions together, so another region's counts can move an estimate.
POOLED = ["semi_empirical", "selection", "anchored", "tracker"]
SURVEYED = ["semi_empirical", "anchored", "tracker"]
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

    def stamped(table: str, where: str = "true") -> list[pl.DataFrame]:
        return [read_stamped(home, [table], run, where)[table] for run in (old, new)]

    counts = pl.concat(_row_changes(*stamped(table)) for table in ("counts", "measurements"))
    counts = counts.group_by(PLACE).sum()
    old_surveys, new_surveys = both("surveys")
    shared = {
        "settings": old.settings_hash != new.settings_hash,
        "code": old.code_version != new.code_version,
    }
    general = [cause for cause, changed in shared.items() if changed]
    surveys = [] if old_surveys.equals(new_surveys) else ["surveys"]
    causes = [
        f"{cause}: {counts[cause].sum():,} rows in {_regions_with(counts, cause):,} regions"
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
    calibrated = pl.when(pl.col("estimator").is_in(SURVEYED))
    estimate_causes = [*map(pl.lit, general), *(calibrated.then(pl.lit(s)) for s in surveys)]
    pooled = pl.col("estimator").is_in(POOLED)
    moves = _direction_moves(*stamped("trends", recent))
    verdicts = [
        rows.with_columns(signal=pl.lit("activity")) for rows in stamped("activity", recent)
    ]
    # A run from before there was a verdict has none to compare.
    if all(rows.height for rows in verdicts):
        moves = pl.concat([_direction_moves(*verdicts), moves])
    directions = _explained(moves, counts, list(map(pl.lit, general)), pl.lit(True))
    return Difference(
        causes,
        _explained(stamp(estimates, COVID), counts, estimate_causes, pooled).drop("pathogen"),
        directions.select(pl.exclude("pathogen"), "pathogen"),
    )


def _regions_with(counts: pl.DataFrame, cause: str) -> int:
    return counts.filter(pl.col(cause) > 0)["region"].n_unique()


def _row_changes(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """Rows by place that lie past the end of the other run, and rows before it that differ."""
    series = [name for name in (*PLACE, "signal") if name in old.columns]
    differing = pl.concat(
        a.join(b, on=a.columns, how="anti", nulls_equal=True) for a, b in ((old, new), (new, old))
    ).unique([*series, "date"])
    old_end, new_end = (f.group_by(series).agg(end=pl.max("date")) for f in (old, new))
    ends = old_end.join(new_end, on=series).select(
        *series, end=pl.min_horizontal("end", "end_right")
    )
    past = (pl.col("date") <= pl.col("end")).fill_null(False)
    return (
        differing.join(ends, on=series, how="left")
        .group_by(PLACE)
        .agg((~past).sum().alias("new days"), past.sum().alias("revised history"))
    )


def _with_nations(changes: pl.DataFrame, regions: pl.DataFrame) -> pl.DataFrame:
    nations = changes.join(nation_members(regions), on="region").with_columns(region="nation")
    return pl.concat([changes, nations.select(changes.columns)]).group_by(PLACE).sum()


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
    key = [*PLACE, "signal"]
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
    joined = moves.join(counts, on=PLACE, how="left", maintain_order="left")
    return joined.select(*moves.columns, why=why)
