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
