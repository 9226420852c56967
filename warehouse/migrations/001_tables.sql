-- A released migration is never edited: add the next numbered file instead.
--
-- Runs form a tree. A run stores only how it differs from its parent, which is the last run as of
-- its own night or earlier. It shows the rows added by its lineage (itself and its ancestors) less
-- those that its lineage retired, so a run for an older night is a branch that later nights never
-- see. `is_latest` marks the rows of the latest run, which keeps the views fast as history grows.

CREATE SCHEMA store;

CREATE TABLE store.format (version INTEGER NOT NULL);
INSERT INTO store.format VALUES (0);

CREATE TABLE store.runs (
    run_id INTEGER NOT NULL, lineage INTEGER[] NOT NULL, as_of DATE NOT NULL,
    started_at TIMESTAMP NOT NULL, status VARCHAR NOT NULL, hindsight BOOLEAN NOT NULL,
    simulated BOOLEAN NOT NULL, code_version VARCHAR NOT NULL, settings_hash VARCHAR NOT NULL,
    inputs_hash VARCHAR NOT NULL, seed BIGINT NOT NULL, sources_accepted INTEGER NOT NULL,
    problems VARCHAR[] NOT NULL
);

CREATE TABLE store.snapshots (
    source VARCHAR, file VARCHAR, sha256 VARCHAR, fetched_at TIMESTAMP, accepted BOOLEAN,
    run_id INTEGER, snapshot_date DATE, reason VARCHAR
);

CREATE TABLE store.deliveries (
    as_of DATE, recipient VARCHAR, status VARCHAR, run_id INTEGER, kind VARCHAR, detail VARCHAR
);

CREATE TABLE store.retired (table_name VARCHAR, row_id BIGINT, retired_in INTEGER);

-- Versioned tables: each ends with row_id, added_in and is_latest.

CREATE TABLE store.sources (
    source VARCHAR, title VARCHAR, credit VARCHAR, snapshot_date DATE, newest_date DATE,
    headers VARCHAR[], problem VARCHAR, read_from VARCHAR,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.regions (
    region VARCHAR, name VARCHAR, country VARCHAR, level VARCHAR, population BIGINT,
    source VARCHAR,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.source_counts (
    region VARCHAR, date DATE, days BIGINT, source VARCHAR, cases BIGINT, tests BIGINT,
    cumulative_cases BIGINT, cumulative_tests BIGINT,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.counts AS FROM store.source_counts;

CREATE TABLE store.surveys (
    region VARCHAR, start_date DATE, end_date DATE, value DOUBLE, lower DOUBLE, upper DOUBLE,
    study VARCHAR, source VARCHAR,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.age (
    region VARCHAR, date DATE, source VARCHAR, cases_70_plus BIGINT, cases_all_ages BIGINT,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.findings (
    region VARCHAR, date DATE, source VARCHAR, metric VARCHAR, kind VARCHAR, severity VARCHAR,
    message VARCHAR, known_on DATE, dismissed BOOLEAN,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

-- Findings between snapshots, before overrides. They cannot be recomputed, so runs hand them on.
CREATE TABLE store.changes AS FROM store.findings;

CREATE TABLE store.screened (
    region VARCHAR, date DATE, known_on DATE, days BIGINT, source VARCHAR, sentinel BOOLEAN,
    cases DOUBLE, tests DOUBLE, cumulative_cases DOUBLE, cumulative_tests DOUBLE,
    cases_break BOOLEAN, tests_break BOOLEAN, reason VARCHAR,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.indicators (
    region VARCHAR, date DATE, weekly_cases DOUBLE, weekly_tests DOUBLE, cases_per_100k DOUBLE,
    tests_per_100k DOUBLE, positivity DOUBLE, sentinel BOOLEAN,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.freshness (
    region VARCHAR, source VARCHAR, last_report DATE, days BIGINT, sentinel BOOLEAN, state VARCHAR,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.overrides (
    action VARCHAR, region VARCHAR, metric VARCHAR, kind VARCHAR, start_date DATE, end_date DATE,
    reason VARCHAR, matched BOOLEAN,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.calibration (
    posterior VARCHAR,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.estimates (
    estimator VARCHAR, variant VARCHAR, region VARCHAR, date DATE, measure VARCHAR, value DOUBLE,
    lower DOUBLE, upper DOUBLE, status VARCHAR, note VARCHAR,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.parameters (
    estimator VARCHAR, variant VARCHAR, date DATE, name VARCHAR, value DOUBLE, std_error DOUBLE,
    lower DOUBLE, upper DOUBLE,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.trends (
    region VARCHAR, date DATE, signal VARCHAR, direction VARCHAR, probability_growing DOUBLE,
    weekly_change DOUBLE, note VARCHAR,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.alerts (
    region VARCHAR, kind VARCHAR, started_on DATE, ended_on DATE, raised_on DATE, severity VARCHAR,
    headline VARCHAR, message VARCHAR, run_id INTEGER,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);
