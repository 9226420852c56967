-- What the checks made of it.

CREATE OR REPLACE VIEW by_pathogen.screened_history AS
SELECT
    pathogen, region, date, known_on, days, source, sentinel, cases, tests, cumulative_cases,
    cumulative_tests, cases_break, tests_break, reason
FROM store.screened WHERE is_latest;

CREATE OR REPLACE VIEW by_pathogen.screened AS
SELECT
    s.pathogen, s.region, s.date, s.days, s.source,
    c.cases AS reported_cases, s.cases AS screened_cases,
    c.tests AS reported_tests, s.tests AS screened_tests,
    s.cases_break, s.tests_break, s.reason, s.known_on
FROM (
    FROM by_pathogen.screened_history
    QUALIFY row_number() OVER (PARTITION BY pathogen, region, date ORDER BY known_on DESC) = 1
) AS s
LEFT JOIN by_pathogen.counts AS c USING (pathogen, region, date);

CREATE OR REPLACE VIEW by_pathogen.screened_signals AS
SELECT pathogen, region, signal, date, days, source, value, coverage, is_break, reason
FROM store.screened_measurements WHERE is_latest;

CREATE OR REPLACE VIEW by_pathogen.indicators AS
SELECT
    pathogen, region, date, cases_per_100k, tests_per_100k, positivity, weekly_cases,
    weekly_tests, sentinel
FROM store.indicators WHERE is_latest;

CREATE OR REPLACE VIEW by_pathogen.findings AS
SELECT pathogen, region, date, source, metric, kind, severity, message, known_on, dismissed
FROM store.findings WHERE is_latest;

-- A night that is dated by an old file is current as of its own date, but not by the clock.
CREATE OR REPLACE MACRO store.state_now(given, origin) AS
CASE WHEN given = 'current' AND origin IN (
    SELECT source FROM store.sources WHERE is_latest AND contains(problem_facts, 'by_clock')
) THEN 'stale' ELSE given END;

CREATE OR REPLACE VIEW by_pathogen.freshness AS
SELECT pathogen, region, source, last_report, days, sentinel, store.state_now(state, source) AS state
FROM store.freshness WHERE is_latest;

CREATE OR REPLACE VIEW by_pathogen.signal_freshness AS
SELECT pathogen, region, signal, source, last_report, days, sentinel,
    store.state_now(state, source) AS state
FROM store.signal_freshness WHERE is_latest;

CREATE OR REPLACE VIEW by_pathogen.overrides AS
SELECT pathogen, action, region, metric, kind, start_date, end_date, reason, matched
FROM store.overrides WHERE is_latest;
