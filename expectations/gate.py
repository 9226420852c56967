"""The gate: whether a download may replace the last good one."""

from typing import NamedTuple

import great_expectations.expectations as gxe
import polars as pl
from great_expectations.expectations.expectation import Expectation

from expectations.gx.validation import Validator
from expectations.settings import CheckSettings
from sources.model import Parsed, Source
from surveillance.signals import METRICS
from surveillance.wording.numbers import significant

# No count reaches the number of people on earth ten times over.
MAX_COUNT = 10**11
# Stalled tests can equal the cases. Twice as many cases on most rows means swapped columns.
MAX_CASES_PER_TEST = 2
MAX_OUTNUMBERED_SHARE = 0.5
# A stray negative total is a finding. This share of them is another kind of number.
MAX_NEGATIVE_SHARE = 0.25
# A revision moves some past counts a little, and a change of unit moves tests up to threefold.
# Most counts multiplied or divided by more than this are another column's.
MAX_RESCALING = 5
# A column has been overwritten by the other when this share of its counts now equal it.
MAX_COPIED_SHARE = 0.5
# Both are judged on at least this many counts, of at least this size.
MIN_COMPARED = 7
MIN_COUNT = 5
_IF_INTENDED = "If that is intended, run once with --set checks.min_share_kept=0."


class _Figure(NamedTuple):
    """A number that describes a download, and what to say if its `check` finds it unexpected."""

    check: str
    value: float
    reason: str


def check_download(
    source: Source, parsed: Parsed, previous: Parsed | None, settings: CheckSettings
) -> list[str]:
    """The reasons to refuse a snapshot; none to accept it. Both are cut at the as-of date."""
    validator = Validator()
    bad_rows, figures = _bad_rows(parsed, validator), _sense(parsed.counts)
    if previous is not None:
        figures += _age(source, parsed, previous) + _losses(source, parsed, previous)
        if settings.min_share_kept and not bad_rows:
            figures += _replacements(parsed.counts, previous.counts)
    between = gxe.ExpectColumnValuesToBeBetween
    suite = {
        "swapped": between(column="outnumbered", max_value=MAX_OUTNUMBERED_SHARE),
        "not_counts": between(column="negative", max_value=MAX_NEGATIVE_SHARE),
        "older": between(column="days_behind", max_value=0),
        "shrunk": between(column="share_kept", min_value=settings.min_share_kept),
        "copied": between(column="share_copied", max_value=MAX_COPIED_SHARE),
        "replaced": between(column="rescaling", max_value=MAX_RESCALING),
    }
    table = pl.DataFrame(
        [{figure.check: figure.value, "reason": figure.reason} for figure in figures],
        schema={**{rule.column: pl.Float64 for rule in suite.values()}, "reason": pl.String},
    )
    verdicts = validator.flag("download", table, suite)
    # An older or emptied file fails in many ways, and the first says it all.
    refused = verdicts.filter(pl.any_horizontal(*suite)).head(1)
    return bad_rows + refused["reason"].to_list()


def _bad_rows(parsed: Parsed, validator: Validator) -> list[str]:
    counts = parsed.counts.with_columns(
        key=pl.format("{} on {}", "region", "date"),
        largest=pl.max_horizontal(pl.col("^.*(cases|tests)$").abs()),
    )
    surveys = parsed.surveys.with_columns(key=pl.format("{} to {}", "region", "end_date"))
    between = gxe.ExpectColumnValuesToBeBetween
    suites: dict[str, tuple[pl.DataFrame, dict[str, Expectation]]] = {
        "counts": (
            counts,
            {
                "no region or no date": gxe.ExpectColumnValuesToNotBeNull(column="key"),
                "a region and date twice": gxe.ExpectColumnValuesToBeUnique(column="key"),
                "a period of less than a day": between(column="days", min_value=1),
                f"a count above {MAX_COUNT:,}": between(column="largest", max_value=MAX_COUNT),
            },
        ),
        "surveys": (
            surveys,
            {"a share outside 0-100%": between(column="value", min_value=0, max_value=1)},
        ),
    }
    reasons = []
    for name, (rows, suite) in suites.items():
        verdicts = validator.flag(name, rows, suite)
        for fault in suite:
            if (keys := verdicts.filter(fault)["key"]).len():
                reasons.append(
                    f"It has {fault} in {keys.len():,} of {rows.height:,} rows "
                    f"(first: {keys[0] or 'unnamed'}). Correct them in the file."
                )
    return reasons


def _sense(counts: pl.DataFrame) -> list[_Figure]:
    paired = counts.filter(pl.col("cases") >= 0, pl.col("tests") > 0)
    cases, tests = (paired[metric].cast(pl.Float64).sum() for metric in METRICS)
    outnumbered = paired.filter(pl.col("cases") > MAX_CASES_PER_TEST * pl.col("tests")).height
    negative = counts.filter(pl.any_horizontal(pl.col("^cumulative_.*$") < 0)).height
    return [
        _Figure(
            "outnumbered",
            outnumbered / max(paired.height, 1),
            f"Most rows have more cases than tests ({cases:,.0f} against {tests:,.0f} in all). "
            "Check whether the two columns are swapped.",
        ),
        _Figure(
            "negative",
            negative / max(counts.height, 1),
            f"{negative:,} of its {counts.height:,} rows have a total below zero. "
            "Check that the columns hold counts.",
        ),
    ]


def _replacements(new: pl.DataFrame, old: pl.DataFrame) -> list[_Figure]:
    """Whether a column's past now holds something else. Putting a copied one right is welcome."""
    cases, tests = pl.col("cases"), pl.col("tests")
    past = old.filter(cases.ne_missing(tests)).select("region", "date", *METRICS)
    both = new.select(past.columns).join(past, on=["region", "date"], suffix="_was")
    figures = []
    for metric, other in (METRICS, METRICS[::-1]):
        now, was = pl.col(metric), pl.col(f"{metric}_was")
        compared = both.filter(now >= 0, was >= 0, pl.max_horizontal(now, was) >= MIN_COUNT)
        if compared.height < MIN_COMPARED:
            continue
        # One region's stalled tests are a finding. Its cases turning into its tests never are.
        scope = pl.col("region") if metric == "cases" else pl.lit("the file")
        copied = (cases == tests) & ((now - was).abs() > (now - pl.col(f"{other}_was")).abs())
        worst = (
            compared.group_by(place=scope)
            .agg(share=copied.fill_null(False).mean(), rows=pl.len())
            .filter(pl.col("rows") >= MIN_COMPARED)
            .sort("share", "place", descending=[True, False])
        )
        for place, share, _ in worst.head(1).iter_rows():
            reason = (
                f"In {place}, {share:.0%} of the past {metric} have changed to equal the {other}."
            )
            remedy = f"Check whether one column was copied over the other. {_IF_INTENDED}"
            figures.append(_Figure("share_copied", share, f"{reason} {remedy}"))
        factor = compared.select(((now + 0.5) / (was + 0.5)).median()).item()
        reason = (
            f"Its past {metric} are about {significant(factor, 2):g} times the last good file's."
        )
        remedy = f"Check that the column still holds {metric}. {_IF_INTENDED}"
        figures.append(_Figure("rescaling", max(factor, 1 / factor), f"{reason} {remedy}"))
    return figures


def _age(source: Source, parsed: Parsed, previous: Parsed) -> list[_Figure]:
    def newest(snapshot: Parsed) -> pl.Series:
        # Someone who takes the newest survey out of their own file means to.
        surveys = snapshot.surveys["end_date"] if source.remotes else snapshot.counts["date"]
        return pl.concat([snapshot.counts["date"], surveys]).top_k(1)

    now, then = newest(parsed), newest(previous)
    if now.is_empty() or then.is_empty():
        return []
    return [
        _Figure(
            "days_behind",
            (then.item() - now.item()).days,
            f"It is an older file: it ends on {now.item()}, and the last good one on "
            f"{then.item()}. The next download should put that right.",
        )
    ]


def comparable(source: Source, parsed: Parsed, previous: Parsed) -> pl.DataFrame:
    """The earlier counts that a new file should still hold: after a restart, this season's."""
    if not source.restarts or parsed.counts.is_empty():
        return previous.counts
    return previous.counts.filter(pl.col("date") >= parsed.counts["date"].min())


def _losses(source: Source, parsed: Parsed, previous: Parsed) -> list[_Figure]:
    old = comparable(source, parsed, previous)
    new = parsed.counts.join(old, on=["region", "date"], how="semi")
    old_regions = set(previous.counts["region"].unique())
    sizes = {
        "rows": (new.height, old.height),
        "regions": (len(old_regions & set(parsed.counts["region"].unique())), len(old_regions)),
        "surveys": (parsed.surveys.height, previous.surveys.height),
        "rows_by_age": (parsed.age.height, previous.age.height),
    }
    for metric in METRICS:
        positive = pl.col(metric) > 0
        sizes[f"counts_of_{metric}"] = (new.filter(positive).height, old.filter(positive).height)
    return [
        _Figure(
            "share_kept",
            kept / had,
            f"It keeps {kept:,} of the last good file's {had:,} {name.replace('_', ' ')}. "
            f"{_IF_INTENDED}",
        )
        for name, (kept, had) in sizes.items()
        if had
    ]
