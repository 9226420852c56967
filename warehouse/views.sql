-- The public SQL names. They hold no data, so every write defines them afresh.

CREATE OR REPLACE MACRO store.run_as_of(night) AS (
    SELECT run_id FROM store.runs WHERE as_of <= CAST(night AS DATE)
    ORDER BY as_of DESC, run_id DESC LIMIT 1
);

CREATE OR REPLACE MACRO store.latest_run() AS store.run_as_of(DATE '9999-12-31');

CREATE OR REPLACE MACRO store.lineage(run) AS TABLE
SELECT unnest(lineage) AS run_id FROM store.runs WHERE run_id = run;

CREATE OR REPLACE MACRO store.rows_at(stored_table, run) AS TABLE
FROM query_table('store.' || stored_table)
WHERE added_in IN (FROM store.lineage(run))
    AND row_id NOT IN (
        SELECT row_id FROM store.retired
        WHERE table_name = stored_table AND retired_in IN (FROM store.lineage(run))
    );

CREATE OR REPLACE MACRO counts_as_of(night) AS TABLE
SELECT * EXCLUDE (row_id, added_in, is_latest)
FROM store.rows_at('counts', store.run_as_of(night));
COMMENT ON MACRO TABLE counts_as_of IS 'counts as it stood in the last run as of that night or earlier.';

CREATE OR REPLACE MACRO estimates_at(run) AS TABLE
SELECT * EXCLUDE (row_id, added_in, is_latest) FROM store.rows_at('estimates', run);
COMMENT ON MACRO TABLE estimates_at IS 'estimates as the run with that run_id published them.';

CREATE OR REPLACE MACRO trends_at(run) AS TABLE
SELECT * EXCLUDE (row_id, added_in, is_latest) FROM store.rows_at('trends', run);
COMMENT ON MACRO TABLE trends_at IS 'trends as the run with that run_id published them.';

CREATE OR REPLACE VIEW regions AS
SELECT region, name, country, level, population
FROM store.regions WHERE is_latest;
COMMENT ON VIEW regions IS 'Every known region, whether or not it has counts.';
COMMENT ON COLUMN regions.region IS 'ISO 3166-2 code of a state or province, US or CA for a nation, or a region''s own code.';
COMMENT ON COLUMN regions.name IS 'Name shown in briefs.';
COMMENT ON COLUMN regions.country IS 'US, CA, or what the user''s file says.';
COMMENT ON COLUMN regions.level IS 'nation, state, province, hhs_region, or the level given to the user''s own regions.';
COMMENT ON COLUMN regions.population IS 'Residents: the denominator of every rate.';

CREATE OR REPLACE VIEW counts AS
SELECT region, date, days, source, cases, tests, cumulative_cases, cumulative_tests
FROM store.counts WHERE is_latest;
COMMENT ON VIEW counts IS 'Counts as reported, from one source per region and date.';
COMMENT ON COLUMN counts.region IS 'Region code, as in regions.';
COMMENT ON COLUMN counts.date IS 'Last day that the row covers.';
COMMENT ON COLUMN counts.days IS 'Days covered: 1 for daily feeds, 7 for weekly ones.';
COMMENT ON COLUMN counts.source IS 'Source that reported the row.';
COMMENT ON COLUMN counts.cases IS 'New cases as reported. Negative after a correction; NULL if not reported.';
COMMENT ON COLUMN counts.tests IS 'New tests as reported. Negative after a correction; NULL if not reported.';
COMMENT ON COLUMN counts.cumulative_cases IS 'Cases to date. NULL for sentinel feeds.';
COMMENT ON COLUMN counts.cumulative_tests IS 'Tests to date. NULL for sentinel feeds.';

CREATE OR REPLACE VIEW source_counts AS
SELECT region, date, days, source, cases, tests, cumulative_cases, cumulative_tests
FROM store.source_counts WHERE is_latest;
COMMENT ON VIEW source_counts IS 'Counts as reported, from every source.';
COMMENT ON COLUMN source_counts.region IS 'Region code, as in regions.';
COMMENT ON COLUMN source_counts.date IS 'Last day that the row covers.';
COMMENT ON COLUMN source_counts.days IS 'Days covered: 1 for daily feeds, 7 for weekly ones.';
COMMENT ON COLUMN source_counts.source IS 'Source that reported the row.';
COMMENT ON COLUMN source_counts.cases IS 'New cases as reported. Negative after a correction; NULL if not reported.';
COMMENT ON COLUMN source_counts.tests IS 'New tests as reported. Negative after a correction; NULL if not reported.';
COMMENT ON COLUMN source_counts.cumulative_cases IS 'Cases to date. NULL for sentinel feeds.';
COMMENT ON COLUMN source_counts.cumulative_tests IS 'Tests to date. NULL for sentinel feeds.';

CREATE OR REPLACE VIEW revisions AS
WITH lineage AS (FROM store.lineage(store.latest_run())),
old AS (
    SELECT c.*, r.retired_in AS run_id
    FROM store.source_counts AS c
    JOIN store.retired AS r ON r.table_name = 'source_counts' AND r.row_id = c.row_id
    WHERE r.retired_in IN (FROM lineage)
),
compared AS (
    SELECT
        old.region, old.date, old.source, old.run_id,
        unnest(['cases', 'tests']) AS metric,
        unnest([old.cases, old.tests]) AS old_count,
        unnest([new.cases, new.tests]) AS new_count,
        unnest([old.cumulative_cases, old.cumulative_tests]) AS old_total,
        unnest([new.cumulative_cases, new.cumulative_tests]) AS new_total
    FROM old
    LEFT JOIN store.source_counts AS new
        ON new.added_in = old.run_id AND new.source = old.source
        AND new.region = old.region AND new.date = old.date
)
SELECT
    region, date, source, metric,
    CASE WHEN coalesce(old_total, new_total) IS NULL THEN old_count ELSE old_total END AS old_value,
    CASE WHEN coalesce(old_total, new_total) IS NULL THEN new_count ELSE new_total END AS new_value,
    run_id, old_count, new_count
FROM compared
WHERE old_total IS DISTINCT FROM new_total OR old_count IS DISTINCT FROM new_count;
COMMENT ON VIEW revisions IS 'Past counts that a source changed or removed, in the runs that led to the latest.';
COMMENT ON COLUMN revisions.region IS 'Region code, as in regions.';
COMMENT ON COLUMN revisions.date IS 'Day whose count changed.';
COMMENT ON COLUMN revisions.source IS 'Source that changed it.';
COMMENT ON COLUMN revisions.metric IS 'cases or tests.';
COMMENT ON COLUMN revisions.old_value IS 'Cumulative total before, or the row''s own count where the source has no totals.';
COMMENT ON COLUMN revisions.new_value IS 'The same after. NULL if the row was removed.';
COMMENT ON COLUMN revisions.run_id IS 'Run that saw the change.';
COMMENT ON COLUMN revisions.old_count IS 'New cases or tests on that date, before.';
COMMENT ON COLUMN revisions.new_count IS 'New cases or tests on that date, after.';

CREATE OR REPLACE VIEW screened_history AS
SELECT
    region, date, known_on, days, source, sentinel, cases, tests, cumulative_cases,
    cumulative_tests, cases_break, tests_break, reason
FROM store.screened WHERE is_latest;
COMMENT ON VIEW screened_history IS 'Every version of the screened series. A trend for day d uses the last version known by d.';
COMMENT ON COLUMN screened_history.region IS 'Region code, as in regions.';
COMMENT ON COLUMN screened_history.date IS 'Last day that the row covers.';
COMMENT ON COLUMN screened_history.known_on IS 'First day on which these values could be known.';
COMMENT ON COLUMN screened_history.days IS 'Days covered.';
COMMENT ON COLUMN screened_history.source IS 'Source that reported the row.';
COMMENT ON COLUMN screened_history.sentinel IS 'Whether the source sees only some laboratories.';
COMMENT ON COLUMN screened_history.cases IS 'New cases fit for a current rate, or NULL.';
COMMENT ON COLUMN screened_history.tests IS 'New tests fit for a current rate, or NULL.';
COMMENT ON COLUMN screened_history.cumulative_cases IS 'Cases to date, with backlogs and corrections kept.';
COMMENT ON COLUMN screened_history.cumulative_tests IS 'Tests to date, with backlogs and corrections kept.';
COMMENT ON COLUMN screened_history.cases_break IS 'Whether cases start a new level here.';
COMMENT ON COLUMN screened_history.tests_break IS 'Whether tests start a new level here.';
COMMENT ON COLUMN screened_history.reason IS 'Why the values differ from those reported.';

CREATE OR REPLACE VIEW screened AS
SELECT
    s.region, s.date, s.days, s.source,
    c.cases AS reported_cases, s.cases AS screened_cases,
    c.tests AS reported_tests, s.tests AS screened_tests,
    s.cases_break, s.tests_break, s.reason, s.known_on
FROM (
    FROM screened_history
    QUALIFY row_number() OVER (PARTITION BY region, date ORDER BY known_on DESC) = 1
) AS s
LEFT JOIN counts AS c USING (region, date);
COMMENT ON VIEW screened IS 'Reported and screened counts side by side, with the reason for any difference.';
COMMENT ON COLUMN screened.region IS 'Region code, as in regions.';
COMMENT ON COLUMN screened.date IS 'Last day that the row covers.';
COMMENT ON COLUMN screened.days IS 'Days covered.';
COMMENT ON COLUMN screened.source IS 'Source that reported the row.';
COMMENT ON COLUMN screened.reported_cases IS 'New cases as reported.';
COMMENT ON COLUMN screened.screened_cases IS 'New cases used for rates and trends. NULL if unusable.';
COMMENT ON COLUMN screened.reported_tests IS 'New tests as reported.';
COMMENT ON COLUMN screened.screened_tests IS 'New tests used for rates and trends. NULL if unusable.';
COMMENT ON COLUMN screened.cases_break IS 'Whether cases start a new level here.';
COMMENT ON COLUMN screened.tests_break IS 'Whether tests start a new level here.';
COMMENT ON COLUMN screened.reason IS 'Why the screened values differ from those reported.';
COMMENT ON COLUMN screened.known_on IS 'First day on which the screened values could be known.';

CREATE OR REPLACE VIEW indicators AS
SELECT
    region, date, cases_per_100k, tests_per_100k, positivity, weekly_cases, weekly_tests, sentinel
FROM store.indicators WHERE is_latest;
COMMENT ON VIEW indicators IS 'Screened counts and rates over the trailing 7 days, for regions and nations.';
COMMENT ON COLUMN indicators.region IS 'Region code, as in regions.';
COMMENT ON COLUMN indicators.date IS 'Last of the 7 days.';
COMMENT ON COLUMN indicators.cases_per_100k IS 'Cases in the 7 days per 100,000 people. NULL for sentinel feeds.';
COMMENT ON COLUMN indicators.tests_per_100k IS 'Tests in the 7 days per 100,000 people. NULL for sentinel feeds.';
COMMENT ON COLUMN indicators.positivity IS 'Cases over tests, as a fraction, on days when both are sound.';
COMMENT ON COLUMN indicators.weekly_cases IS 'Cases in the 7 days.';
COMMENT ON COLUMN indicators.weekly_tests IS 'Tests in the 7 days.';
COMMENT ON COLUMN indicators.sentinel IS 'Whether the source sees only some laboratories.';

CREATE OR REPLACE VIEW findings AS
SELECT region, date, source, metric, kind, severity, message, known_on, dismissed
FROM store.findings WHERE is_latest;
COMMENT ON VIEW findings IS 'Reporting faults and changes. Findings between snapshots stay in later runs.';
COMMENT ON COLUMN findings.region IS 'Region code. NULL for a finding about a whole source.';
COMMENT ON COLUMN findings.date IS 'Day affected, or for a change between snapshots the night it appeared.';
COMMENT ON COLUMN findings.source IS 'Source in which it was found.';
COMMENT ON COLUMN findings.metric IS 'cases or tests. NULL for both.';
COMMENT ON COLUMN findings.kind IS 'What was found, such as no_report or history_rewrite.';
COMMENT ON COLUMN findings.severity IS 'info, warning or error.';
COMMENT ON COLUMN findings.message IS 'The finding in a sentence, with its numbers.';
COMMENT ON COLUMN findings.known_on IS 'First day on which it could be known.';
COMMENT ON COLUMN findings.dismissed IS 'Whether the operator dismissed it.';

CREATE OR REPLACE VIEW freshness AS
SELECT region, source, last_report, days, sentinel, state
FROM store.freshness WHERE is_latest;
COMMENT ON VIEW freshness IS 'How recent each region''s data are.';
COMMENT ON COLUMN freshness.region IS 'Region code, as in regions.';
COMMENT ON COLUMN freshness.source IS 'Source of its newest row.';
COMMENT ON COLUMN freshness.last_report IS 'Last day with anything new.';
COMMENT ON COLUMN freshness.days IS 'Days that its newest row covers.';
COMMENT ON COLUMN freshness.sentinel IS 'Whether the source sees only some laboratories.';
COMMENT ON COLUMN freshness.state IS 'current, stale or ended.';

CREATE OR REPLACE VIEW overrides AS
SELECT action, region, metric, kind, start_date, end_date, reason, matched
FROM store.overrides WHERE is_latest;
COMMENT ON VIEW overrides IS 'The operator''s entries in overrides.toml.';
COMMENT ON COLUMN overrides.action IS 'exclude, break or dismiss.';
COMMENT ON COLUMN overrides.region IS 'Region code, as in regions.';
COMMENT ON COLUMN overrides.metric IS 'cases or tests. NULL for both.';
COMMENT ON COLUMN overrides.kind IS 'Kind of finding that is dismissed.';
COMMENT ON COLUMN overrides.start_date IS 'First day affected.';
COMMENT ON COLUMN overrides.end_date IS 'Last day affected.';
COMMENT ON COLUMN overrides.reason IS 'The operator''s reason.';
COMMENT ON COLUMN overrides.matched IS 'Whether the entry still matches anything.';

CREATE OR REPLACE VIEW surveys AS
SELECT region, start_date, end_date, value, lower, upper, study, source
FROM store.surveys WHERE is_latest;
COMMENT ON VIEW surveys IS 'Antibody surveys that had ended by the night of the run.';
COMMENT ON COLUMN surveys.region IS 'Region code, as in regions.';
COMMENT ON COLUMN surveys.start_date IS 'First day of sampling.';
COMMENT ON COLUMN surveys.end_date IS 'Last day of sampling.';
COMMENT ON COLUMN surveys.value IS 'Share with antibodies, as a fraction.';
COMMENT ON COLUMN surveys.lower IS 'Lower limit of the 95% interval.';
COMMENT ON COLUMN surveys.upper IS 'Upper limit of the 95% interval.';
COMMENT ON COLUMN surveys.study IS 'Study or round.';
COMMENT ON COLUMN surveys.source IS 'Source that supplied it.';

CREATE OR REPLACE VIEW age AS
SELECT region, date, source, cases_70_plus, cases_all_ages
FROM store.age WHERE is_latest;
COMMENT ON VIEW age IS 'Daily cases among people aged 70 and over.';
COMMENT ON COLUMN age.region IS 'Region code, as in regions.';
COMMENT ON COLUMN age.date IS 'Day of the cases.';
COMMENT ON COLUMN age.source IS 'Source that supplied them.';
COMMENT ON COLUMN age.cases_70_plus IS 'New cases aged 70 and over.';
COMMENT ON COLUMN age.cases_all_ages IS 'New cases of all ages, where the age series has its own total.';

CREATE OR REPLACE VIEW estimates AS
SELECT estimator, variant, region, date, measure, value, lower, upper, status, note
FROM store.estimates WHERE is_latest;
COMMENT ON VIEW estimates IS 'What every estimator gives. Read status before value.';
COMMENT ON COLUMN estimates.estimator IS 'semi_empirical, selection, bias_analysis, bounds or anchored.';
COMMENT ON COLUMN estimates.variant IS 'default, which briefs use, or one of the method''s variants.';
COMMENT ON COLUMN estimates.region IS 'Region code, as in regions.';
COMMENT ON COLUMN estimates.date IS 'Day that the estimate describes.';
COMMENT ON COLUMN estimates.measure IS 'What is estimated, such as prevalence or cumulative_incidence.';
COMMENT ON COLUMN estimates.value IS 'The estimate. Shares are fractions. NULL when withheld, and for bounds.';
COMMENT ON COLUMN estimates.lower IS 'Lower limit of the 95% interval.';
COMMENT ON COLUMN estimates.upper IS 'Upper limit of the 95% interval.';
COMMENT ON COLUMN estimates.status IS 'ok, caution or withheld.';
COMMENT ON COLUMN estimates.note IS 'Why the status is not ok.';

CREATE OR REPLACE VIEW parameters AS
SELECT estimator, variant, date, name, value, std_error, lower, upper
FROM store.parameters WHERE is_latest;
COMMENT ON VIEW parameters IS 'Fitted parameters and diagnostics of the estimators.';
COMMENT ON COLUMN parameters.estimator IS 'Estimator that was fitted.';
COMMENT ON COLUMN parameters.variant IS 'Its variant.';
COMMENT ON COLUMN parameters.date IS 'Last day of the data in the fit.';
COMMENT ON COLUMN parameters.name IS 'Name of the parameter or diagnostic.';
COMMENT ON COLUMN parameters.value IS 'Its estimate.';
COMMENT ON COLUMN parameters.std_error IS 'Its standard error.';
COMMENT ON COLUMN parameters.lower IS 'Lower limit of the 95% interval.';
COMMENT ON COLUMN parameters.upper IS 'Upper limit of the 95% interval.';

CREATE OR REPLACE VIEW trends AS
SELECT region, date, signal, direction, probability_growing, weekly_change, note
FROM store.trends WHERE is_latest;
COMMENT ON VIEW trends IS 'Direction of each signal on each day, from what was known by that day.';
COMMENT ON COLUMN trends.region IS 'Region code, as in regions.';
COMMENT ON COLUMN trends.date IS 'Last day of the data used.';
COMMENT ON COLUMN trends.signal IS 'cases, tests, positivity or infections.';
COMMENT ON COLUMN trends.direction IS 'growing, likely_growing, not_changing, likely_declining, declining or not_estimated.';
COMMENT ON COLUMN trends.probability_growing IS 'Probability that the signal is growing.';
COMMENT ON COLUMN trends.weekly_change IS 'Change per week as a fraction: -0.12 is a fall of 12%.';
COMMENT ON COLUMN trends.note IS 'Why no direction is given, or a caution.';

CREATE OR REPLACE VIEW alerts AS
SELECT region, kind, started_on, ended_on, severity, message, run_id, raised_on, headline
FROM store.alerts WHERE is_latest;
COMMENT ON VIEW alerts IS 'Episodes worth telling someone about, one row each.';
COMMENT ON COLUMN alerts.region IS 'Region code, as in regions.';
COMMENT ON COLUMN alerts.kind IS 'What happened, such as turned_up or cases_down_positivity_up.';
COMMENT ON COLUMN alerts.started_on IS 'First day of the episode.';
COMMENT ON COLUMN alerts.ended_on IS 'Day that it closed. NULL while open.';
COMMENT ON COLUMN alerts.severity IS 'info, warning or error.';
COMMENT ON COLUMN alerts.message IS 'The alert in plain words, with its numbers.';
COMMENT ON COLUMN alerts.run_id IS 'Run that first raised it.';
COMMENT ON COLUMN alerts.raised_on IS 'Night on which it first appeared.';
COMMENT ON COLUMN alerts.headline IS 'The alert in a few words.';

CREATE OR REPLACE VIEW sources AS
SELECT source, title, credit, snapshot_date, newest_date, problem
FROM store.sources WHERE is_latest;
COMMENT ON VIEW sources IS 'The sources behind the latest run.';
COMMENT ON COLUMN sources.source IS 'Name of the source.';
COMMENT ON COLUMN sources.title IS 'Its full name.';
COMMENT ON COLUMN sources.credit IS 'Credit and licence.';
COMMENT ON COLUMN sources.snapshot_date IS 'Date of the snapshot in use.';
COMMENT ON COLUMN sources.newest_date IS 'Newest date in its rows.';
COMMENT ON COLUMN sources.problem IS 'Why its last good data is used instead of a newer download.';

CREATE OR REPLACE VIEW runs AS
SELECT
    run_id, as_of, started_at, status, hindsight, code_version, settings_hash, simulated, seed,
    lineage[-2] AS parent_run_id, run_id = store.latest_run() AS is_latest, problems
FROM store.runs;
COMMENT ON VIEW runs IS 'Every published run. The latest is the last by as_of, then by run_id.';
COMMENT ON COLUMN runs.run_id IS 'Number of the run, in the order of running.';
COMMENT ON COLUMN runs.as_of IS 'Night whose knowledge the run stands for.';
COMMENT ON COLUMN runs.started_at IS 'When it started, in UTC.';
COMMENT ON COLUMN runs.status IS 'ok, or degraded if a source or a stage failed before publishing.';
COMMENT ON COLUMN runs.hindsight IS 'Whether it used a snapshot dated after as_of.';
COMMENT ON COLUMN runs.code_version IS 'Release, and a hash of the code that ran.';
COMMENT ON COLUMN runs.settings_hash IS 'Hash of the settings and overrides that can move a number.';
COMMENT ON COLUMN runs.simulated IS 'Whether the data are simulated.';
COMMENT ON COLUMN runs.seed IS 'Seed of all random draws.';
COMMENT ON COLUMN runs.parent_run_id IS 'Run that it was compared with.';
COMMENT ON COLUMN runs.is_latest IS 'Whether the views show this run.';
COMMENT ON COLUMN runs.problems IS 'What failed, in sentences.';

CREATE OR REPLACE VIEW snapshots AS
FROM store.snapshots;
COMMENT ON VIEW snapshots IS 'Every file that a run read, accepted or not.';
COMMENT ON COLUMN snapshots.source IS 'Source of the file.';
COMMENT ON COLUMN snapshots.file IS 'Its name.';
COMMENT ON COLUMN snapshots.sha256 IS 'SHA-256 of its bytes.';
COMMENT ON COLUMN snapshots.fetched_at IS 'When it was read, in UTC.';
COMMENT ON COLUMN snapshots.accepted IS 'Whether it was readable and passed the gate.';
COMMENT ON COLUMN snapshots.run_id IS 'Run that read it.';
COMMENT ON COLUMN snapshots.snapshot_date IS 'Date of the snapshot that it belongs to.';
COMMENT ON COLUMN snapshots.reason IS 'Why it was refused.';

CREATE OR REPLACE VIEW deliveries AS
FROM store.deliveries;
COMMENT ON VIEW deliveries IS 'One row per message: a recipient gets at most one brief a night.';
COMMENT ON COLUMN deliveries.as_of IS 'Night of the brief.';
COMMENT ON COLUMN deliveries.recipient IS 'Address that it is for.';
COMMENT ON COLUMN deliveries.status IS 'pending, sent, outbox, failed, unknown or cancelled.';
COMMENT ON COLUMN deliveries.run_id IS 'Run that wrote it.';
COMMENT ON COLUMN deliveries.kind IS 'brief, or operator for a report of a failure.';
COMMENT ON COLUMN deliveries.detail IS 'The server''s answer, or why it failed.';
