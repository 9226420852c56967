-- Several pathogens, signals besides cases and tests, messages as facts, and retraction.
--
-- Earlier rows are all about COVID-19. A column named `..._facts` holds, as JSON, the message id
-- and arguments of the English beside it, or NULL where there is only the English.

ALTER TABLE store.source_counts ADD COLUMN pathogen VARCHAR DEFAULT 'covid';
ALTER TABLE store.counts ADD COLUMN pathogen VARCHAR DEFAULT 'covid';
ALTER TABLE store.surveys ADD COLUMN pathogen VARCHAR DEFAULT 'covid';
ALTER TABLE store.age ADD COLUMN pathogen VARCHAR DEFAULT 'covid';
ALTER TABLE store.findings ADD COLUMN pathogen VARCHAR DEFAULT 'covid';
ALTER TABLE store.changes ADD COLUMN pathogen VARCHAR DEFAULT 'covid';
ALTER TABLE store.screened ADD COLUMN pathogen VARCHAR DEFAULT 'covid';
ALTER TABLE store.indicators ADD COLUMN pathogen VARCHAR DEFAULT 'covid';
ALTER TABLE store.freshness ADD COLUMN pathogen VARCHAR DEFAULT 'covid';
ALTER TABLE store.overrides ADD COLUMN pathogen VARCHAR DEFAULT 'covid';
ALTER TABLE store.calibration ADD COLUMN pathogen VARCHAR DEFAULT 'covid';
ALTER TABLE store.estimates ADD COLUMN pathogen VARCHAR DEFAULT 'covid';
ALTER TABLE store.parameters ADD COLUMN pathogen VARCHAR DEFAULT 'covid';
ALTER TABLE store.trends ADD COLUMN pathogen VARCHAR DEFAULT 'covid';
ALTER TABLE store.alerts ADD COLUMN pathogen VARCHAR DEFAULT 'covid';

ALTER TABLE store.surveys ADD COLUMN kind VARCHAR DEFAULT 'antibody';
ALTER TABLE store.sources ADD COLUMN carried_coverage BOOLEAN DEFAULT false;

ALTER TABLE store.sources ADD COLUMN problem_facts VARCHAR;
ALTER TABLE store.findings ADD COLUMN message_facts VARCHAR;
ALTER TABLE store.changes ADD COLUMN message_facts VARCHAR;
ALTER TABLE store.screened ADD COLUMN reason_facts VARCHAR;
ALTER TABLE store.estimates ADD COLUMN note_facts VARCHAR;
ALTER TABLE store.trends ADD COLUMN note_facts VARCHAR;
ALTER TABLE store.alerts ADD COLUMN headline_facts VARCHAR;
ALTER TABLE store.alerts ADD COLUMN message_facts VARCHAR;

-- `missing` holds the messages that told readers which stages failed.
ALTER TABLE store.runs ADD COLUMN reused VARCHAR[] DEFAULT [];
ALTER TABLE store.runs ADD COLUMN missing VARCHAR[] DEFAULT [];
ALTER TABLE store.runs ADD COLUMN retraction VARCHAR;

-- A fingerprint of the views and macros, so that they are defined again only when they change.
CREATE TABLE store.definitions (sha256 VARCHAR NOT NULL);

-- Digests of the last run's rows. They only spare the next run a comparison.
CREATE TABLE store.digests (written_for VARCHAR, table_name VARCHAR, digests BLOB);

CREATE TABLE store.source_measurements (
    pathogen VARCHAR, region VARCHAR, signal VARCHAR, date DATE, days BIGINT, source VARCHAR,
    value DOUBLE, coverage DOUBLE,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.measurements AS FROM store.source_measurements;

CREATE TABLE store.hidden_counts (
    pathogen VARCHAR, region VARCHAR, date DATE, source VARCHAR, metric VARCHAR, lower BIGINT,
    upper BIGINT,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

-- Findings about how each source's file was read. They last as long as that file is in use.
CREATE TABLE store.source_findings AS FROM store.findings LIMIT 0;

CREATE TABLE store.screened_measurements (
    pathogen VARCHAR, region VARCHAR, signal VARCHAR, date DATE, days BIGINT, source VARCHAR,
    value DOUBLE, coverage DOUBLE, is_break BOOLEAN, reason VARCHAR, reason_facts VARCHAR,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.signal_freshness (
    pathogen VARCHAR, region VARCHAR, source VARCHAR, last_report DATE, days BIGINT,
    sentinel BOOLEAN, state VARCHAR, signal VARCHAR,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.nowcasts (
    pathogen VARCHAR, region VARCHAR, signal VARCHAR, date DATE, reported DOUBLE, value DOUBLE,
    lower DOUBLE, upper DOUBLE,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.activity (
    pathogen VARCHAR, region VARCHAR, date DATE, direction VARCHAR, probability_growing DOUBLE,
    weekly_change DOUBLE, level VARCHAR, signals VARCHAR, note VARCHAR, note_facts VARCHAR,
    level_signal VARCHAR,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.level_bands (
    pathogen VARCHAR, region VARCHAR, signal VARCHAR, season BIGINT, low DOUBLE, moderate DOUBLE,
    high DOUBLE, very_high DOUBLE,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);
