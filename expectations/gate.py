"""The gate: whether a download may replace the last good one."""

from dataclasses import dataclass

import great_expectations.expectations as gxe
import polars as pl

from expectations.settings import CheckSettings
from expectations.timeline import METRICS
from expectations.validation import Validator
from sources.model import Parsed, Source

# No count reaches the number of people on earth ten times over.
MAX_COUNT = 10**11
# Stalled tests can equal the cases. Twice as many cases as tests means swapped columns.
MAX_CASES_PER_TEST = 2
# A stray negative total is a finding. This share of them is another kind of number.
MAX_NEGATIVE_SHARE = 0.25


@dataclass(frozen=True)
class _Measure:
    """A figure that describes a download, its limits, and what to say when it is outside them."""

    value: float
    reason: str
    at_least: float | None = None
    at_most: float | None = None


def check_download(
    source: Source, parsed: Parsed, previous: Parsed | None, settings: CheckSettings
) -> list[str]:
    """The reasons to refuse a snapshot; none to accept it. Both are cut at the as-of date."""
    validator = Validator()
    measures = _sense(parsed.counts)
    if previous is not None:
        measures |= _age(source, parsed, previous) | _losses(source, parsed, previous, settings)
    suite = {
        f"{name}_refused": gxe.ExpectColumnValuesToBeBetween(
            column=name, min_value=measure.at_least, max_value=measure.at_most
        )
        for name, measure in measures.items()
    }
    figures = pl.DataFrame({name: [float(measure.value)] for name, measure in measures.items()})
    verdicts = validator.flag("download", figures, suite)
    refused = [name for name in measures if verdicts[f"{name}_refused"].item()]
    # An older or emptied file fails in many ways, and the first says it all.
    if cause := next((name for name in ("days_behind", "rows") if name in refused), None):
        refused = [cause]
    return _bad_rows(parsed, validator) + [measures[name].reason for name in refused]


def _bad_rows(parsed: Parsed, validator: Validator) -> list[str]:
    counts = parsed.counts.with_columns(
        key=pl.format("{} on {}", "region", "date"),
        largest=pl.max_horizontal(pl.col("^.*(cases|tests)$").abs()),
    )
    surveys = parsed.surveys.with_columns(key=pl.format("{} to {}", "region", "end_date"))
    between = gxe.ExpectColumnValuesToBeBetween
    suites = {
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


def _sense(counts: pl.DataFrame) -> dict[str, _Measure]:
    paired = counts.filter(pl.col("cases") >= 0, pl.col("tests") > 0)
    cases, tests = (paired[metric].cast(pl.Float64).sum() for metric in METRICS)
    outnumbered = paired.filter(pl.col("cases") > MAX_CASES_PER_TEST * pl.col("tests")).height
    negative = counts.filter(pl.any_horizontal(pl.col("^cumulative_.*$") < 0)).height
    return {
        "outnumbered": _Measure(
            outnumbered / max(paired.height, 1),
            f"Most rows have more cases than tests ({cases:,.0f} against {tests:,.0f} in all). "
            "Check whether the two columns are swapped.",
            at_most=0.5,
        ),
        "negative": _Measure(
            negative / max(counts.height, 1),
            f"{negative:,} of its {counts.height:,} rows have a total below zero. "
            "Check that the columns hold counts.",
            at_most=MAX_NEGATIVE_SHARE,
        ),
    }


def _age(source: Source, parsed: Parsed, previous: Parsed) -> dict[str, _Measure]:
    def newest(snapshot: Parsed) -> pl.Series:
        # Someone who takes the newest survey out of their own file means to.
        surveys = snapshot.surveys["end_date"] if source.remotes else snapshot.counts["date"]
        return pl.concat([snapshot.counts["date"], surveys]).top_k(1)

    now, then = newest(parsed), newest(previous)
    if now.is_empty() or then.is_empty():
        return {}
    return {
        "days_behind": _Measure(
            (then.item() - now.item()).days,
            f"It is an older file: it ends on {now.item()}, and the last good one on "
            f"{then.item()}. The next download should put that right.",
            at_most=0,
        )
    }


def comparable(source: Source, parsed: Parsed, previous: Parsed) -> pl.DataFrame:
    """The earlier counts that a new file should still hold: after a restart, this season's."""
    if not source.restarts or parsed.counts.is_empty():
        return previous.counts
    return previous.counts.filter(pl.col("date") >= parsed.counts["date"].min())


def _losses(
    source: Source, parsed: Parsed, previous: Parsed, settings: CheckSettings
) -> dict[str, _Measure]:
    old = comparable(source, parsed, previous)
    new = parsed.counts.join(old, on=["region", "date"], how="semi")
    old_regions = previous.counts["region"].unique()
    sizes = {
        "rows": (new.height, old.height),
        "regions": (old_regions.is_in(parsed.counts["region"].implode()).sum(), len(old_regions)),
        "surveys": (parsed.surveys.height, previous.surveys.height),
        "rows_by_age": (parsed.age.height, previous.age.height),
    }
    for metric in METRICS:
        sizes[f"counts_of_{metric}"] = ((new[metric] > 0).sum(), (old[metric] > 0).sum())
    return {
        name: _Measure(
            kept / had,
            f"It keeps {kept:,} of the last good file's {had:,} {name.replace('_', ' ')}. "
            "If that is intended, run once with --set checks.min_share_kept=0.",
            at_least=settings.min_share_kept,
        )
        for name, (kept, had) in sizes.items()
        if had
    }
