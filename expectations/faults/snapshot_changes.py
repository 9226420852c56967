"""What changed between two snapshots of a source, beyond new days and routine revisions."""

from datetime import date

import great_expectations.expectations as gxe
import pandas as pd
import polars as pl

from expectations.downloads.earlier_print import falls
from expectations.downloads.overlap import Overlap, overlap
from expectations.findings import gather, hundredths, info_if, metric_name, report
from expectations.gx.validation import RowExpectation, Validator, columns, registered
from expectations.series.timeline import KEY
from expectations.series.values import FILLING_IN_WEEKS, IS_SHARE, MOST_EVENTS, with_kinds
from expectations.settings import CheckSettings
from sources.model import Parsed, Source
from surveillance.batches import of_regions
from surveillance.calendar import WEEK
from surveillance.pathogens import COVID
from surveillance.series import IS_TOTAL
from surveillance.signals import METRICS, having
from surveillance.tables.declaration import rows_of
from surveillance.wording.frames import messages, worded
from surveillance.wording.messages import joined, message

# Correcting a day or two is routine, and so is a change of a few cases in a small place.
MIN_CHANGED_ROWS = 3
MIN_CHANGED_COUNT = 50
# Values are measured against the last year too, since five years would hide a rewritten season.
YEAR = 52 * WEEK
_NAMED_COLUMNS = 8

_WAS, _NOW, _DAY = pl.col("was"), pl.col("now"), pl.col("date")
_MOVED = (_NOW - _WAS).abs()
_CHANGED = {"count": (_MOVED > 0).sum(), "first": _DAY.filter(_MOVED > 0).min()}


@registered
class ExpectHistoryToStand(RowExpectation):
    """`moved` is the size of the changes, `share` its part of the series, `count` their rows."""

    description: str | None = "A new snapshot leaves a series' past much as it was."
    column_list: list[str] = columns("moved", "share", "count")
    max_share: float

    def unexpected(self, rows: pd.DataFrame) -> pd.Series:
        """True for a series whose past was rewritten."""
        large = (rows.share >= self.max_share) & (rows.moved >= MIN_CHANGED_COUNT)
        return large & (rows["count"] >= MIN_CHANGED_ROWS)


@worded
def compare_snapshots(
    source: Source, parsed: Parsed, previous: Parsed | None, as_of: date, settings: CheckSettings
) -> pl.DataFrame:
    """The `changes_between` two snapshots that concern COVID-19."""
    both = overlap(source, parsed, previous or Parsed())
    return rows_of(changes_between(both, as_of, settings, COVID), COVID)


def changes_between(
    both: Overlap, as_of: date, settings: CheckSettings, headers_for: str | None
) -> pl.DataFrame:
    """Stamped findings dated `as_of`. Rows after that date are cut, so they are never removals.

    A change of headers is one finding, which goes with the pathogen `headers_for`.
    """
    validator, tonight = Validator(), pl.lit(as_of)
    stands = {"rewritten": ExpectHistoryToStand(max_share=settings.rewrite_share)}
    present = gxe.ExpectColumnValuesToNotBeNull(
        column="still", description="A figure that was published stays in the file."
    )
    found = [_new_columns(both, headers_for), _new_unit(both), _earlier_prints(both)]
    for old, describe in ((both.counts, _counts), (both.values, _values)):
        if old.is_empty():
            continue
        rows, moves, rewritten, removed = describe(old.filter(as_of >= _DAY))
        gone = (
            validator.flag("snapshots", rows, {"gone": present})
            .filter("gone")
            .group_by(KEY)
            .agg(count=_DAY.n_unique(), first=_DAY.min(), last=_DAY.max())
        )
        moves = validator.flag("snapshots", moves, stands).filter("rewritten")
        relative = pl.col("metric").is_in(having(kind="concentration")).fill_null(False)
        if (recomputed := moves.filter(relative)).height:
            found.append(_recomputed(recomputed, old))
        moves, gone = moves.filter(~relative), gone.with_columns(is_routine=relative)
        found += [
            _told(moves, "history_rewrite", "warning", rewritten),
            _told(gone, "rows_removed", info_if(pl.col("is_routine")), removed),
        ]
    facts = {"source": pl.lit(both.source.name), "date": tonight, "known_on": tonight}
    return gather(found).with_columns(**facts).sort("pathogen", "kind", "region", "metric")


def _told(rows: pl.DataFrame, kind: str, severity: str | pl.Expr, text: pl.Expr) -> pl.DataFrame:
    rows = rows.with_columns(source=None, date=None, known_on=None)
    return report(rows, pl.lit(True), kind, severity, text)


def _counts(old: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame, pl.Expr, pl.Expr]:
    """The rows, the largest move in each running total, and the words for a rewrite and a removal.

    A row that is gone is about both metrics; a count that was blanked, about its own.
    """
    names = [*METRICS, *(f"cumulative_{metric}" for metric in METRICS)]
    differs = pl.any_horizontal(pl.col(name).ne_missing(pl.col(f"{name}_new")) for name in names)
    old = of_regions(old, old.filter(differs)["region"].unique())
    rows = (
        pl.concat(
            old.lazy().select(
                "pathogen",
                "region",
                "date",
                metric=pl.when(pl.col("days_new").is_not_null()).then(pl.lit(metric)),
                value=metric,
                value_new=f"{metric}_new",
                was=f"cumulative_{metric}",
                now=f"cumulative_{metric}_new",
                still=pl.coalesce(f"{metric}_new", f"cumulative_{metric}_new"),
            )
            for metric in METRICS
        )
        .drop_nulls("value")
        .collect()
    )
    worst, final = _MOVED.reverse().arg_max(), _WAS.last().clip(0)
    moves = (
        rows.lazy()
        .drop_nulls("value_new")
        .sort("date")
        .with_columns(
            _WAS.fill_null(pl.col("value").cum_sum().over(KEY)),
            _NOW.fill_null(pl.col("value_new").cum_sum().over(KEY)),
        )
        .group_by(KEY)
        .agg(
            pl.col("was", "now").reverse().get(worst),
            day=_DAY.reverse().get(worst),
            moved=_MOVED.max(),
            share=_MOVED.max() / final,
            **_CHANGED,
        )
    )
    change = pl.when(_WAS > 0).then(_NOW / _WAS - 1)
    facts = {
        "metric": metric_name(),
        **{n: pl.col(n) for n in ("count", "first", "day", "was", "now")},
    }
    span = {name: name for name in ("count", "first", "last")}
    return (
        rows,
        moves.collect(),
        pl.when(change > 0)
        .then(messages("finding.rewrite.up", change=hundredths(change), **facts))
        .when(change <= 0)
        .then(messages("finding.rewrite.down", change=hundredths(change), **facts))
        .otherwise(messages("finding.rewrite", **facts)),
        pl.when(pl.col("metric").is_null())
        .then(messages("finding.rows_removed", **span))
        .otherwise(messages("finding.counts_removed", metric=metric_name(), **span)),
    )


def _values(old: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame, pl.Expr, pl.Expr]:
    """The same for the totals of other signals, whose newest weeks are expected to move."""
    rows = old.filter(IS_TOTAL).select(
        "pathogen",
        "region",
        "date",
        metric="signal",
        was="value",
        now="value_new",
        still="value_new",
    )
    settled = _DAY.max().over("pathogen") - FILLING_IN_WEEKS * WEEK >= _DAY
    last_year = _DAY.max() - YEAR < _DAY
    past = rows.filter(settled, _NOW.is_not_null())
    moves = (
        of_regions(past, past.filter(_MOVED > 0)["region"].unique())
        .group_by(KEY)
        .agg(
            moved=_MOVED.sum(),
            share=pl.max_horizontal(
                _MOVED.sum() / _WAS.sum(),
                _MOVED.filter(last_year).sum() / _WAS.filter(last_year).sum(),
            ),
            change=_NOW.filter(_MOVED > 0).sum() / _WAS.filter(_MOVED > 0).sum() - 1,
            last=_DAY.filter(_MOVED > 0).max(),
            **_CHANGED,
        )
    )
    events = pl.when(IS_SHARE).then(MOST_EVENTS).otherwise(1 / pl.col("unit"))
    about = {"signal": metric_name()} | {name: pl.col(name) for name in ("count", "first", "last")}
    return (
        rows.filter(_NOW.is_null()),
        with_kinds(moves).with_columns(pl.col("moved") * events),
        pl.when(pl.col("change").is_finite())
        .then(messages("signal.rewritten", **about, change=pl.col("change").round(2)))
        .otherwise(messages("signal.rewritten_zeros", **about)),
        messages("signal.removed", **about),
    )


def _earlier_prints(both: Overlap) -> pl.DataFrame:
    """One that the gate let through, because it is slight or the operator said so."""
    rows = falls(both).with_columns(metric="signal", region=None)
    if rows.is_empty():
        return gather([])
    lost = hundredths(pl.col("lost"))
    text = messages("signal.earlier_print", signal=metric_name(), last="last", lost=lost)
    return _told(rows, "earlier_print", "warning", text)


def _recomputed(moves: pl.DataFrame, old: pl.DataFrame) -> pl.DataFrame:
    """Concentrations are revised with every release, so only a rewrite of most regions is told."""
    feed = ["pathogen", "metric"]
    regions = old.group_by("pathogen", metric="signal").agg(regions=pl.n_unique("region"))
    rows = moves.group_by(feed).len().join(regions, feed).with_columns(region=None)
    most = rows.filter(2 * pl.col("len") >= pl.col("regions"))
    return _told(most, "recomputed", "info", messages("signal.recomputed", signal=metric_name()))


def _new_columns(both: Overlap, pathogen: str | None) -> pl.DataFrame:
    old, new = set(both.old.columns), set(both.new.columns)
    if not (pathogen and old and new) or old == new:
        return gather([])
    parts = []
    for how, names in (("added", sorted(new - old)), ("removed", sorted(old - new))):
        shown = ", ".join(names[:_NAMED_COLUMNS]) + (", ..." if len(names) > _NAMED_COLUMNS else "")
        if names:
            parts.append(message(f"finding.columns.{how}", count=len(names), names=shown))
    text = pl.lit(message("finding.columns", changes=joined(parts, "; ")))
    rows = pl.DataFrame({"pathogen": pathogen, "region": None, "metric": None})
    return _told(rows, "schema_change", "warning" if old - new else "info", text)


def _new_unit(both: Overlap) -> pl.DataFrame:
    """The parser's standing finding about the unit, repeated on the night that it first appears."""
    now, then = (data.findings.filter(kind="unit_change") for data in (both.new, both.old))
    had_coverage = both.values.drop_nulls("coverage")["pathogen"].unique()
    new = pl.col("pathogen").is_in(list(set(had_coverage) - set(then["pathogen"])))
    return _told(now.filter(new), "unit_change", "info", messages("signal.coverage_now_in_percent"))
