"""Rows whose date is absent, far from all the others, or has its day and month flipped.

Each step takes a table whose `date` column has been read.
"""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise

import polars as pl

from sources.reader.dates import with_day_and_month_swapped
from sources.reader.spelling import counted, quote
from sources.reader.table import Table
from surveillance.calendar import WEEK_DAYS
from surveillance.signals import having
from surveillance.wording.catalogue import is_known
from surveillance.wording.messages import joined, message

# With fewer dates than this, a file has no rhythm to stray from.
_FEWEST_DATES = 5
# A gap of this many usual steps is no holiday.
_STEPS_IN_A_GAP = 6
# An outbreak's first case may come long before its second, but hardly this long.
_DAYS_BEFORE_THE_REST = 120
# Several days get the wrong year, as happens each January, but never more than this share.
_MOST_MISTYPED = 0.2
# A report may skip a long weekend and still be the next one.
_LONG_WEEKEND_DAYS = 3


def without_undated(table: Table) -> Table:
    """The table without its rows of unknown date, which a finding counts for each region."""
    if not table.frame["date"].has_nulls():
        return table
    undated = table.frame.filter(pl.col("date").is_null())
    signals = [n for n in having(kind="count") if n in undated and is_known(f"reading.{n}")]
    rows = pl.col("rows").sum() if "rows" in undated.columns else pl.len()
    totals = undated.group_by("region").agg(pl.col(signals).sum(), count=rows)
    findings = {}
    for total in totals.iter_rows(named=True):
        amounts = [message(f"reading.{name}", count=total[name]) for name in signals if total[name]]
        findings[total["region"]] = (
            message("reading.undated_counts", count=total["count"], amounts=amounts)
            if amounts
            else message("reading.undated", count=total["count"])
        )
    kept = table.without(pl.col("date").is_null(), "of unknown date")
    return kept.finding("undated_rows", "info", findings)


def without_strays(table: Table) -> Table:
    """The table without dates far from the rest. Flipped days and months are refused."""
    days = table.frame["date"].drop_nulls().unique().sort().to_list()
    if len(days) < _FEWEST_DATES:
        return table
    steps = sorted((later - day).days for day, later in pairwise(days))
    _refuse_flips(table, days, steps[len(steps) // 2])
    # The ninth decile, so that a file of rare cases may have its usual long gaps.
    usual = steps[(len(steps) - 1) * 9 // 10 - (len(steps) < 20)]
    gap = max(table.settings.limits.gap_days, _STEPS_IN_A_GAP * usual)
    strays = _strays(table, days, gap, usual)
    if not strays:
        return table
    stray = pl.col("date").is_in(list(strays)).fill_null(False)
    gone, table = table.frame.filter(stray), table.holding(table.frame.filter(~stray))
    for day, likely in strays.items():
        rows = gone.filter(date=day)
        table = table.noting(
            f"left out {counted(rows.height, 'row')} dated {_shown(table, day)}, far from the "
            f"other dates ({table.row_word} {rows['row'].min()!s})"
            + (f"; probably {likely} was meant" if likely else "")
            + ". Correct the date, or if it is right raise sources.limits.gap_days"
        )
    if "region" not in gone.columns:
        return table
    findings = {
        region: joined(message("reading.stray_date", day=str(day)) for day in dates)
        for region, dates in gone.group_by("region").agg(pl.col("date").unique().sort()).rows()
    }
    return table.finding("stray_date", "warning", findings)


def _strays(table: Table, days: Sequence[date], gap: int, step: int) -> dict[date, date | None]:
    """Each stray date, with the one that was probably meant.

    A lone date strays by its distance. Several in a row do only if another year makes them fit,
    since a feed may also resume after a pause.
    """
    stretches = [[days[0]]]
    for before, day in pairwise(days):
        if (day - before).days > gap:
            stretches.append([])
        stretches[-1].append(day)
    body = max(stretches, key=len)
    strays: dict[date, date | None] = {}
    for stretch in stretches:
        if stretch is body or len(stretch) > max(1, _MOST_MISTYPED * len(days)):
            continue
        likely = {day: _in_another_year(table, day, body, step) for day in stretch}
        if all(likely.values()):
            strays |= likely
    rest = [stretch for stretch in stretches if stretch[0] not in strays]
    while len(rest[-1]) == 1 and rest[-1] is not body:
        strays[rest.pop()[0]] = None
    while len(rest[0]) == 1 and rest[0] is not body:
        if (rest[1][0] - rest[0][0]).days <= _DAYS_BEFORE_THE_REST:
            break
        strays[rest.pop(0)[0]] = None
    return dict(sorted(strays.items()))


def _in_another_year(table: Table, day: date, body: Sequence[date], step: int) -> date | None:
    """The same day in a year where it would fill a hole in its regions' series, or extend it."""
    reach = timedelta(table.settings.limits.gap_days)
    for year in range(body[-1].year + 1, body[0].year - 1, -1):
        with suppress(ValueError):
            moved = day.replace(year=year)
            in_step = step != WEEK_DAYS or (moved - body[-1]).days % step == 0
            fits = in_step and body[0] - timedelta(step) <= moved <= body[-1] + reach
            if fits and _rows_beside(table, day).filter(date=moved).is_empty():
                return moved
    return None


def _refuse_flips(table: Table, days: Sequence[date], step: int) -> None:
    """Refuse a date that stands alone, when with day and month swapped it is the one missing."""
    reach = max(step, _LONG_WEEKEND_DAYS)
    alone = {day for day in days if not _follows_on(day, days, step, reach)}
    if len(days) - len(alone) < _FEWEST_DATES - 2:
        return
    for day in sorted(alone):
        swapped = with_day_and_month_swapped(day)
        if swapped is None or not _follows_on(swapped, days, step, reach):
            continue
        rows = _rows_beside(table, day).drop_nulls("date").sort("row")
        own = sorted(set(rows["date"].unique()) - alone)
        if swapped in own or not _follows_on(swapped, own, step, reach):
            continue
        if _is_regular(own, reach) and not _breaks_the_order(rows, day, swapped):
            table.refuse(
                pl.col("date") == day,
                "date",
                f"reads as {day}, away from its neighbours, but as {swapped} it would follow on "
                "from them: its day and month seem to be swapped. Write all dates in one order, "
                "best as 2020-04-08.",
            )


def _follows_on(day: date, days: Sequence[date], step: int, reach: int) -> bool:
    at = bisect_left(days, day)
    distances = [abs((other - day).days) for other in days[max(at - 1, 0) : at + 2]]
    return any(step - 1 <= distance <= reach + (step > 1) for distance in distances if distance)


def _is_regular(days: Sequence[date], reach: int) -> bool:
    return sum((b - a).days > reach for a, b in pairwise(days)) <= 1 + len(days) // 20


def _breaks_the_order(rows: pl.DataFrame, day: date, swapped: date) -> bool:
    """Whether the row stands in its place in a sorted file, and swapped it would not."""
    if "region" in rows.columns:
        rows = rows.filter(pl.col("region").eq_missing(rows.filter(date=day)["region"][0]))
    dates = rows["date"]
    falling = dates[0] > dates[-1]
    moved = dates.replace(day, swapped)
    return dates.is_sorted(descending=falling) and not moved.is_sorted(descending=falling)


def _rows_beside(table: Table, day: date) -> pl.DataFrame:
    """All rows of the regions that have one on this day."""
    if "region" not in table.frame.columns:
        return table.frame
    regions = table.frame.filter(date=day).select("region").unique()
    return table.frame.join(regions, on="region", how="semi", nulls_equal=True)


def _shown(table: Table, day: date) -> str:
    written = table.spellings.get(day, str(day))
    return str(day) if written.startswith(str(day)) else f"{quote(written)} ({day})"
