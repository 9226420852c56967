"""The gate for one pathogen's measurements: whether they may replace the last good ones."""

import great_expectations.expectations as gxe
import polars as pl

from expectations.gx.validation import Validator
from expectations.settings import CheckSettings
from expectations.signals.copies import SMALLEST_TELLING
from expectations.signals.weeks import IS_SHARE, UNIT
from sources.model import Source
from surveillance.tables.declaration import rows_of

# A stray impossible value is a finding. This share of them is another kind of number.
MAX_IMPOSSIBLE_SHARE = 0.25
# Revisions never move most of a history by this factor, and a change of unit moves it by 100.
MAX_RESCALING = 10
# Most of a history cannot newly equal another column by chance, if it has this many rows.
MAX_COPIED_SHARE = 0.5
FEWEST_ROWS = 5

KEY = ["region", "signal", "date"]
_SAME_AGAIN = "If that is intended, run once with --set checks.min_share_kept=0."


def check_measurements(
    source: Source,
    offered: pl.DataFrame,
    held: pl.DataFrame,
    pathogen: str,
    settings: CheckSettings,
) -> list[str]:
    """The reason to refuse a pathogen's measurements, or none. Both frames are stamped."""
    new, old = (rows_of(frame, pathogen).drop_nulls("value") for frame in (offered, held))
    if new.is_empty() and old.is_empty():
        return []
    figures = [_impossible(new)]
    if old.height:
        figures += [*_age(new, old), *_losses(source, new, old)]
        if settings.min_share_kept > 0:
            figures += [*_rescaling(new, old), *_copying(offered, held, pathogen)]
    between = gxe.ExpectColumnValuesToBeBetween
    suite = {
        "not_values": between(column="impossible", max_value=MAX_IMPOSSIBLE_SHARE),
        "older": between(column="days_behind", max_value=0),
        "shrunk": between(column="share_kept", min_value=settings.min_share_kept),
        "rescaled": between(column="factor", max_value=MAX_RESCALING),
        "copied": between(column="newly_equal", max_value=MAX_COPIED_SHARE),
    }
    schema = {**{rule.column: pl.Float64 for rule in suite.values()}, "reason": pl.String}
    verdicts = Validator().flag("download", pl.DataFrame(figures, schema=schema), suite)
    # An older or emptied file fails in many ways, and the first says it all.
    return verdicts.filter(pl.any_horizontal(*suite))["reason"].head(1).to_list()


def still_due(source: Source, new: pl.DataFrame, old: pl.DataFrame) -> pl.DataFrame:
    """The earlier rows that a new file should still hold: after a restart, this season's."""
    if not source.restarts or new.is_empty():
        return old
    return old.filter(pl.col("date") >= new["date"].min())


def _impossible(new: pl.DataFrame) -> dict[str, object]:
    value = pl.col("value")
    wrong = new.with_columns(metric="signal").filter((value < 0) | (IS_SHARE & (value > 1))).height
    return {
        "impossible": wrong / max(new.height, 1),
        "reason": f"{wrong:,} of its {new.height:,} values are below zero, or are shares above "
        "100%. Check the column's unit.",
    }


def _age(new: pl.DataFrame, old: pl.DataFrame) -> list[dict[str, object]]:
    if new.is_empty():
        return []
    now, then = (rows.select(pl.max("date")).item() for rows in (new, old))
    reason = (
        f"It is an older file: it ends on {now}, and the last good one on {then}. The next "
        "download should put that right."
    )
    return [{"days_behind": (then - now).days, "reason": reason}]


def _losses(source: Source, new: pl.DataFrame, old: pl.DataFrame) -> list[dict[str, object]]:
    # Counties come and go with a setting, and outnumber the states.
    if new.height and source.remotes and source.remotes[0].socrata_where:
        old = old.filter(pl.col("region").str.count_matches("-") < 2)
    due = still_due(source, new, old).filter(pl.col("value") > 0)
    kept = due.join(new.filter(pl.col("value") > 0), KEY, "semi").height
    reason = f"It keeps {kept:,} of the last good file's {due.height:,} values above zero."
    share = kept / due.height if due.height else 1
    return [{"share_kept": share, "reason": f"{reason} {_SAME_AGAIN}"}]


def _telling(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(metric="signal").filter(pl.col("value") >= SMALLEST_TELLING * UNIT)


def _rescaling(new: pl.DataFrame, old: pl.DataFrame) -> list[dict[str, object]]:
    both = _telling(old).join(new.filter(pl.col("value") > 0), KEY, suffix="_new")
    if both.height < FEWEST_ROWS:
        return []
    ratio = both.select((pl.col("value_new") / pl.col("value")).median()).item()
    reason = (
        f"Its past values are typically {ratio:.3g} times those of the last good file. Check "
        f"whether the column's unit or meaning changed. {_SAME_AGAIN}"
    )
    return [{"factor": max(ratio, 1 / ratio), "reason": reason}]


def _copying(offered: pl.DataFrame, held: pl.DataFrame, pathogen: str) -> list[dict[str, object]]:
    """Past values that changed, and now are those that another pathogen had."""
    past = _telling(rows_of(offered, pathogen)).join(rows_of(held, pathogen), KEY, suffix="_old")
    changed = past.filter(pl.col("value") != pl.col("value_old"))
    twins = changed.join(held.filter(pl.col("pathogen") != pathogen), [*KEY, "value"])
    return [
        {
            "newly_equal": equal / past.height,
            "reason": f"{equal:,} of its {past.height:,} past values have become those of {other}. "
            f"Check whether the columns were copied or swapped. {_SAME_AGAIN}",
        }
        for other, equal in twins.group_by("pathogen").len().sort("pathogen").iter_rows()
        if equal >= FEWEST_ROWS
    ]
