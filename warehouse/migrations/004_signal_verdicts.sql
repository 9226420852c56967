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
