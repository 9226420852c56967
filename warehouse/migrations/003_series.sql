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
