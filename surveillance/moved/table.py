"""Where each released module and name went."""

MODULES = {
    "alerts.activity.announcements": "alerts.kinds.verdict_messages",
    "alerts.activity.direction": "estimators.growth.weekly.direction",
    "alerts.activity.episodes": "alerts.verdicts",
    "alerts.activity.from_trends": "estimators.growth.methods",
    "alerts.activity.growth": "estimators.growth.weekly.kalman",
    "alerts.activity.levels": "estimators.activity.levels",
    "alerts.activity.notes": "estimators.growth.weekly.notes",
    "alerts.activity.openings": "alerts.kinds.verdict_rules",
    "alerts.activity.series": "estimators.growth.weekly.series",
    "alerts.activity.verdicts": "estimators.activity.verdicts",
    "alerts.agreement": "alerts.verdicts",
    "alerts.batches": "estimators.growth.batches",
    "alerts.direction.batches": "estimators.growth.batches",
    "alerts.direction.calls": "estimators.growth.daily.calls",
    "alerts.direction.growth": "estimators.growth.daily.growth",
    "alerts.direction.late_reports": "estimators.growth.daily.late_reports",
    "alerts.direction.nation_sums": "estimators.growth.daily.nation_sums",
    "alerts.direction.notes": "estimators.growth.daily.notes",
    "alerts.direction.signals": "estimators.growth.daily.signals",
    "alerts.direction.sudden_changes": "estimators.growth.daily.sudden_changes",
    "alerts.direction.trend_days": "estimators.growth.daily.trend_days",
    "alerts.direction.week_on_week": "estimators.growth.daily.week_on_week",
    "alerts.direction.windows": "estimators.growth.daily.windows",
    "alerts.kinds.trend_openings": "alerts.kinds.trend_rules",
    "alerts.revised": "alerts.kinds.estimate_revised",
    "alerts.schema": "surveillance.tables.verdicts",
    "alerts.windows": "estimators.growth.daily.windows",
    "benchmarks.antibodies": "benchmarks.estimates.antibodies",
    "benchmarks.checks": "benchmarks.screening.real",
    "benchmarks.checks_simulated": "benchmarks.screening.simulated",
    "benchmarks.estimators_inputs": "benchmarks.estimates.inputs",
    "benchmarks.late_reports": "benchmarks.direction.late_reports",
    "benchmarks.prevalence": "benchmarks.estimates.prevalence",
    "benchmarks.signals": "benchmarks.screening.signals",
    "benchmarks.trends": "benchmarks.direction.backtest",
    "benchmarks.trends_path": "benchmarks.direction.path",
    "benchmarks.trends_rules": "benchmarks.direction.rules",
    "benchmarks.trends_score": "benchmarks.direction.score",
    "benchmarks.trends_simulated": "benchmarks.direction.simulated",
    "benchmarks.validation": "benchmarks.estimates.papers",
    "benchmarks.validation_scores": "benchmarks.estimates.scores",
    "briefs.digest": "briefs.digest.reader",
    "briefs.plotting": "briefs.graphics.plotting",
    "briefs.rounding": "surveillance.wording.rounding",
    "briefs.standing": "briefs.digest.places",
    "briefs.summary": "briefs.prose.summary",
    "estimators.bias_analysis": "estimators.bias_analysis.method",
    "estimators.calibration": "estimators.semi_empirical.calibration",
    "estimators.fitting.bias_priors": "estimators.bias_analysis.priors",
    "estimators.fitting.evidence": "estimators.semi_empirical.evidence",
    "estimators.fitting.posterior": "estimators.semi_empirical.posterior",
    "estimators.fitting.selection_fit": "estimators.selection.fit",
    "estimators.fitting.selection_sample": "estimators.selection.sample",
    "estimators.fitting.selection_windows": "estimators.selection.windows",
    "estimators.panel": "estimators.framework.panel",
    "estimators.results": "estimators.framework.results",
    "estimators.schema": "surveillance.tables.estimated",
    "estimators.selection": "estimators.selection.method",
    "estimators.semi_empirical": "estimators.semi_empirical.method",
    "expectations.changes": "expectations.faults.snapshot_changes",
    "expectations.schema": "surveillance.tables.checked",
    "expectations.series.hidden_counts": "expectations.faults.hidden",
    "expectations.signals.changes": "expectations.faults.snapshot_changes",
    "expectations.signals.checks": "expectations.checks",
    "expectations.signals.copies": "expectations.faults.copied_column",
    "expectations.signals.gate": "expectations.gate",
    "expectations.signals.hospitals": "expectations.faults.coverage",
    "expectations.signals.lateness": "expectations.freshness",
    "expectations.signals.steps": "expectations.faults.steps.abrupt",
    "expectations.signals.values": "expectations.faults.gaps.zeros",
    "expectations.signals.weeks": "expectations.series.values",
    "expectations.silence": "expectations.faults.gaps.silence",
    "expectations.validation": "expectations.gx.validation",
    "flows.collect": "flows.intake.collect",
    "flows.diff": "undercount.diff",
    "flows.intake": "flows.intake.take_in",
    "flows.launch": "flows.service.launch",
    "flows.reuse.content": "surveillance.fingerprint",
    "flows.schedule": "flows.service.schedule",
    "flows.settings_file": "undercount.settings_file",
    "flows.status": "undercount.status",
    "sources.errors": "surveillance.errors",
    "sources.fetch": "sources.fetch.download",
    "sources.fetch_settings": "sources.fetch.settings",
    "sources.own_files.columns": "sources.advice.labels",
    "sources.own_files.guess": "sources.advice.guess",
    "sources.regions": "surveillance.regions",
    "sources.schema": "surveillance.tables.reported",
    "sources.text": "surveillance.spreadsheets.frames",
    "surveillance.nations": "surveillance.places",
    "warehouse.errors": "surveillance.errors",
}

# Names that did not follow their module.
NAMES = {
    "alerts.activity.announcements:Announcement": "alerts.continuity:Text",
    "alerts.activity.announcements:Row": "alerts.continuity:Day",
    "alerts.activity.direction:LATE_DAYS": "estimators.growth.weekly.choosing:LATE_DAYS",
    "alerts.activity.direction:LATE_DRIFT": "estimators.growth.weekly.choosing:LATE_DRIFT",
    "alerts.activity.direction:PEER_LEVELS": "estimators.growth.batches:LINKED",
    "alerts.activity.direction:in_use": "estimators.growth.weekly.choosing:in_use",
    "alerts.activity.episodes:SHARED_KINDS": "alerts.kinds.verdict_rules:TURNS",
    "alerts.activity.from_trends:daily_cases": "estimators.activity.levels:daily_cases",
    "alerts.activity.from_trends:with_trends": "estimators.growth.methods:speakers",
    "alerts.activity.levels:MIN_CLIMB_EVENTS": "estimators.activity.bands:MIN_CLIMB_EVENTS",
    "alerts.activity.levels:MIN_WEEKS": "estimators.activity.bands:MIN_WEEKS",
    "alerts.activity.levels:PEAK_WEEKS": "estimators.activity.bands:PEAK_WEEKS",
    "alerts.activity.levels:QUIET_QUANTILE": "estimators.activity.bands:QUIET_QUANTILE",
    "alerts.activity.levels:YEARS": "estimators.activity.bands:YEARS",
    "alerts.activity.series:MIN_DAYS": "estimators.growth.weekly.trailing:MIN_DAYS",
    "alerts.activity.series:day_key": "estimators.growth.weekly.trailing:day_key",
    "alerts.agreement:close_ended": "alerts.continuity:close_ended",
    "alerts.batches:BATCH_ROWS": "surveillance.batches:BATCH_ROWS",
    "alerts.direction.batches:BATCH_ROWS": "surveillance.batches:BATCH_ROWS",
    "alerts.schema:SIGNALS": "surveillance.tables.verdicts:TREND_SIGNALS",
    "briefs.digest.history:DECIMALS": "briefs.detail.downloads:DECIMALS",
    "briefs.digest.history:region_slices": "briefs.digest.history:place_slices",
    "briefs.letters:operator_letter": "briefs.mail.notices:operator_letter",
    "briefs.prose.rows:DECISIVE_NOTES": "briefs.digest.standing:DECISIVE_NOTES",
    "briefs.region_pages:OLDER_FINDINGS": "briefs.detail.batch:OLDER_FINDINGS",
    "expectations.checks:CHUNK_ROWS": "surveillance.batches:BATCH_ROWS",
    "expectations.checks:WORTH_REUSING_ROWS": "expectations.series_checks:WORTH_REUSING_ROWS",
    "expectations.faults.gaps.silence:absence_findings": (
        "expectations.faults.gaps.missing:absence_findings"
    ),
    "expectations.faults.gaps.silence:gap_findings": (
        "expectations.faults.gaps.missing:gap_findings"
    ),
    "expectations.faults.repeats:ExpectCountsToVary": (
        "expectations.faults.repeats:ExpectFiguresToVary"
    ),
    "expectations.gate:MAX_CASES_PER_TEST": "expectations.downloads.sense:MAX_CASES_PER_TEST",
    "expectations.gate:MAX_COPIED_SHARE": "expectations.downloads.replacements:MAX_COPIED_SHARE",
    "expectations.gate:MAX_COUNT": "expectations.downloads.sense:MAX_COUNT",
    "expectations.gate:MAX_NEGATIVE_SHARE": "expectations.downloads.sense:MAX_IMPOSSIBLE_SHARE",
    "expectations.gate:MAX_OUTNUMBERED_SHARE": (
        "expectations.downloads.sense:MAX_OUTNUMBERED_SHARE"
    ),
    "expectations.gate:MAX_RESCALING": "expectations.downloads.replacements:MAX_COUNTS_FACTOR",
    "expectations.gate:MIN_COMPARED": "expectations.downloads.replacements:MIN_COMPARED",
    "expectations.gate:MIN_COUNT": "expectations.downloads.replacements:MIN_COUNT",
    "expectations.signals.changes:ExpectSettledWeeksToStand": (
        "expectations.faults.snapshot_changes:ExpectHistoryToStand"
    ),
    "expectations.signals.changes:MIN_CHANGED_EVENTS": (
        "expectations.faults.snapshot_changes:MIN_CHANGED_COUNT"
    ),
    "expectations.signals.copies:ExpectWeeksToDiffer": (
        "expectations.faults.repeats:ExpectFiguresToVary"
    ),
    "expectations.signals.copies:FEWEST_SERIES": "expectations.faults.repeats:FEWEST_SERIES",
    "expectations.signals.copies:MAX_REPEATING_SHARE": (
        "expectations.faults.repeats:RELEASE_SHARE"
    ),
    "expectations.signals.copies:MAX_SURPRISE": "expectations.faults.repeats:VALUES_SURPRISE",
    "expectations.signals.copies:check_repeats": (
        "expectations.faults.repeats:check_repeated_values"
    ),
    "expectations.signals.gate:FEWEST_ROWS": "expectations.downloads.replacements:FEWEST_VALUES",
    "expectations.signals.gate:MAX_COPIED_SHARE": (
        "expectations.downloads.replacements:MAX_COPIED_SHARE"
    ),
    "expectations.signals.gate:MAX_IMPOSSIBLE_SHARE": (
        "expectations.downloads.sense:MAX_IMPOSSIBLE_SHARE"
    ),
    "expectations.signals.gate:MAX_RESCALING": (
        "expectations.downloads.replacements:MAX_VALUES_FACTOR"
    ),
    "expectations.signals.values:ExpectEveryWeekToHaveAValue": (
        "expectations.faults.gaps.missing:ExpectEveryWeekToHaveAValue"
    ),
    "expectations.signals.values:ExpectValuesToBePossible": (
        "expectations.faults.impossible:ExpectValuesToBePossible"
    ),
    "expectations.signals.values:check_gaps": "expectations.faults.gaps.missing:check_gaps",
    "expectations.signals.values:check_ranges": "expectations.faults.impossible:check_ranges",
    "expectations.signals.values:with_hidden_counts": (
        "expectations.faults.hidden:with_hidden_counts"
    ),
    "expectations.signals.weeks:MOST_VISITS": "expectations.series.values:MOST_EVENTS",
    "flows.briefing:queue_briefs": "flows.dispatch.editions:queue_briefs",
    "flows.night:T": "flows.attempts:T",
    "flows.service.launch:SECRET_SETTINGS": "flows.service.parameters:SECRET_SETTINGS",
    "flows.service.server:loading_libraries": "flows.service.imports:loading_libraries",
    "sources.own_files.columns:cells_below": "sources.advice.cells:cells_below",
}
