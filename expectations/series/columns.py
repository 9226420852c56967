"""The columns of the frame that the checks pass along, by the step that adds them.

After each step the frame is cut down to these, so a column that is not declared here stays
private to its step. Counts are per row unless they are called a rate, which is per day.
"""

import polars as pl

COLUMNS: dict[str, dict[str, str]] = {
    "timeline": {
        "pathogen": "Pathogen code.",
        "region": "Region code.",
        "date": "Last day that the row covers.",
        "days": "Days that it covers.",
        "source": "Source that reported it.",
        "sentinel": "Whether that source sees only some laboratories.",
        "known_on": "Its date, or for a row filled into a gap, the date of the row after the gap.",
        "population": "The region's residents.",
        "metric": "The signal's code.",
        "of_illness": "Whether it counts ill people, as all but tests do.",
        "value": "The new count. Null if it was not given.",
        "total": "The source's running total.",
        "hidden": "The middle of the range of a count that is hidden. `value` is this, rounded up.",
        "chained_total": "The total, carried on across changes of source.",
        "opening": "Whether the count holds a history: a source's first, or one after a long gap.",
        "source_break": "Whether an unlike source takes over here.",
        "break_note": "The operator's reason for a break here.",
        "series": "Numbers the stretches of one region and metric whose rows can be compared.",
        "twin": "The row that has the other metric for this region and date, if any.",
        "excluded": "Why the row is kept from the checks and from rates: a message.",
        "withdrawn_on": "The day on which a later report showed the row to be unfit for rates.",
        "withdrawn_why": "Why: a message.",
        "break_known_on": "The day on which it was known that a new level starts here.",
    },
    "impossible": {
        "impossible": "Verdict: the count is larger than the population.",
        "equals_tests": "Verdict: the cases leapt to the very number of tests.",
        "negatives_frozen": "Verdict: tests fell to little more than the cases.",
        "usual_count": "The count before any of those began, on rows where one is suspected.",
    },
    "repeats": {
        "repeated_since": "The date of the report that this row copies.",
        "repeat_found_on": "The day on which that was beyond chance.",
    },
    "silence": {
        "missing": "Verdict: there is no count.",
        "silent": "Verdict: a zero stands for a skipped report.",
        "dropped": "Verdict: the total fell.",
        "unreported": "Missing or silent, and not dismissed.",
        "correction": "A negative count, and not dismissed.",
        "change": "The lesser of the count and the move in the total.",
        "started": "Whether the series has had a count by now.",
        "quiet_run": "A run of zeros or blanks, with the report that ends it.",
        "quiet_days": "Days of that run so far.",
        "last_report": "The day before that run.",
        "rate": "A positive count over its `quiet_days`.",
        "typical": "The rate of the last few reports, on the low side.",
    },
    "baseline": {
        "level": "The median rate of the week before, or of the three weekly rows before.",
        "factor": "The multiple of `level` that this weekday, or last week, leads one to expect.",
        "expected": "The rate that is expected: `level` times `factor`.",
        "noise": "Standard deviation of the log of the rate. Null where the rate is as expected.",
    },
    "sudden": {
        "unconfirmed": "The row is part of an overnight step that may be real or a fault.",
        "collapsed_from": "The level before a collapse that the row is part of.",
        "collapsed_on": "The first day of that collapse.",
        "backlog_days": "The length of a backlog of several reports that the row is part of.",
        "backlog_found_on": "The day on which the level returned after it.",
        "backlog_due": "The rate that was expected on the row without it.",
        "level_before": "For a week after a high stretch, the level from before it.",
    },
    "restated": {
        "restated_by": "The factor by which the total was multiplied here.",
        "restated_on": "The day on which the next reports bore that out.",
    },
    "partial": {
        "stalled": "Verdict: tests are no more than cases, or the negatives are frozen.",
        "short": "Verdict: the count is far below what was due.",
        "fragment": "Verdict: it is so far below that it is as good as none.",
        "due": "The least count that was expected.",
        "held": "The row waits for a report that makes up for it.",
        "waiting": "The row waits for the next row only.",
    },
    "catch_up": {
        "doubted": "Verdict: a zero that the next report showed to be a skipped report.",
        "next_value": "That report's count.",
        "next_date": "Its date.",
        "gap": "The row is held or doubted.",
        "rhythm": "The weekdays on which the region does not report, a bit for each.",
        "earlier_rhythm": "The rhythm a row earlier.",
        "rescheduled": "Verdict: the rhythm changed here.",
        "routine": "The gap is on one of the usual days off.",
        "batch": "A run of gaps, with the report that closes it.",
        "covered": "Days of that run so far.",
        "pooled": "Its count so far.",
        "catch_up": "Verdict: the closing report covers its gap.",
        "conspicuous": "Verdict: it stands out on a chart.",
        "spread": "It is shared over the batch.",
        "overdue": "It is not, because the gap is too long.",
        "as_reported": "It is not, because the operator dismissed the finding.",
    },
    "backlog": {
        "high": "Verdict: the count is well above its level.",
        "backlog": "Verdict: it is more than growth or a slow week can explain.",
        "lasting": "Verdict: the next two reports stayed high.",
        "first_total": "Verdict: the series opened with its history.",
        "settled_on": "The day on which those last two were known.",
        "set_aside": "A backlog that is acted on.",
        "first_set_aside": "A first total that is acted on.",
        "expected_count": "The count that was expected, growth allowed for.",
        "next_high": "The higher rate of the next two reports.",
    },
    "level_shift": {
        "shift_found_on": "The day on which a lasting step from this row was found.",
        "old_level": "The mean count before the step.",
        "new_level": "The mean count after it.",
    },
}


def declared(rows: pl.DataFrame, step: str) -> pl.DataFrame:
    """`rows` with just the columns of `step` and of the steps before it."""
    steps = list(COLUMNS)
    return rows[[name for done in steps[: steps.index(step) + 1] for name in COLUMNS[done]]]
