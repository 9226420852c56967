-- Any signal, strata, and places within places. Earlier measurements are all totals.

CREATE TABLE store.signals (
    signal VARCHAR, kind VARCHAR, name VARCHAR, name_facts VARCHAR,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.memberships (
    region VARCHAR, parent VARCHAR, source VARCHAR,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

ALTER TABLE store.regions ADD COLUMN population_2024 BIGINT;

ALTER TABLE store.measurements ADD COLUMN denominator DOUBLE;
ALTER TABLE store.source_measurements ADD COLUMN denominator DOUBLE;
ALTER TABLE store.source_measurements ADD COLUMN dimension VARCHAR DEFAULT 'total';
ALTER TABLE store.source_measurements ADD COLUMN stratum VARCHAR DEFAULT 'total';
ALTER TABLE store.source_measurements ADD COLUMN population BIGINT;

CREATE TABLE store.strata (
    pathogen VARCHAR, region VARCHAR, signal VARCHAR, date DATE, days BIGINT, source VARCHAR,
    value DOUBLE, coverage DOUBLE, denominator DOUBLE, dimension VARCHAR, stratum VARCHAR,
    population BIGINT,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

-- A screened value may be kept but doubted, and a share keeps what it is a share of.

ALTER TABLE store.screened_measurements ADD COLUMN doubt VARCHAR;
ALTER TABLE store.screened_measurements ADD COLUMN denominator DOUBLE;

-- Each signal's own verdict, what a level rests on, and a department's own thresholds.

ALTER TABLE store.activity ADD COLUMN level_value DOUBLE;
ALTER TABLE store.activity ADD COLUMN level_date DATE;
ALTER TABLE store.activity ADD COLUMN level_note VARCHAR;
ALTER TABLE store.activity ADD COLUMN level_note_facts VARCHAR;
ALTER TABLE store.level_bands ADD COLUMN is_starting BOOLEAN DEFAULT false;
ALTER TABLE store.alerts ADD COLUMN subject VARCHAR DEFAULT '';
ALTER TABLE store.alerts ADD COLUMN caution VARCHAR;
ALTER TABLE store.alerts ADD COLUMN caution_facts VARCHAR;

CREATE TABLE store.signal_verdicts (
    pathogen VARCHAR, region VARCHAR, signal VARCHAR, date DATE, direction VARCHAR,
    probability_growing DOUBLE, weekly_change DOUBLE, level VARCHAR, value DOUBLE, note VARCHAR,
    note_facts VARCHAR,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.thresholds (
    pathogen VARCHAR, rule VARCHAR, region VARCHAR, date DATE, value DOUBLE, is_on BOOLEAN,
    signal VARCHAR, above DOUBLE, weeks BIGINT, off_below DOUBLE, off_weeks BIGINT,
    per_100k BOOLEAN, note VARCHAR, note_facts VARCHAR,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

-- Forecasts and the track record.

CREATE TABLE store.forecasts (
    pathogen VARCHAR, region VARCHAR, signal VARCHAR, date DATE, horizon BIGINT,
    quantiles DOUBLE[], flat_spread DOUBLE,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.outlooks (
    pathogen VARCHAR, region VARCHAR, signal VARCHAR, leads BOOLEAN, date DATE, reported DOUBLE,
    reported_before DOUBLE, nowcast DOUBLE, unit DOUBLE, direction VARCHAR, method VARCHAR,
    note VARCHAR, note_facts VARCHAR,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.forecast_chances (
    pathogen VARCHAR, region VARCHAR, signal VARCHAR, rule VARCHAR, value DOUBLE, chance DOUBLE,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);

CREATE TABLE store.scores (
    pathogen VARCHAR, region VARCHAR, what VARCHAR, season BIGINT, n BIGINT, score DOUBLE,
    baseline DOUBLE, weeks BIGINT, no_call DOUBLE, covered DOUBLE,
    row_id BIGINT, added_in INTEGER, is_latest BOOLEAN
);
