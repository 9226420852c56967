-- Estimates and verdicts.

CREATE OR REPLACE VIEW by_pathogen.estimates AS
SELECT pathogen, estimator, variant, region, date, measure, value, lower, upper, status, note
FROM store.estimates WHERE is_latest;

CREATE OR REPLACE MACRO by_pathogen.estimates_at(run) AS TABLE
SELECT pathogen, estimator, variant, region, date, measure, value, lower, upper, status, note
FROM store.rows_at('estimates', run);

CREATE OR REPLACE VIEW by_pathogen.parameters AS
SELECT pathogen, estimator, variant, date, name, value, std_error, lower, upper
FROM store.parameters WHERE is_latest;

CREATE OR REPLACE VIEW by_pathogen.nowcasts AS
SELECT pathogen, region, signal, date, reported, value, lower, upper
FROM store.nowcasts WHERE is_latest;

CREATE OR REPLACE MACRO by_pathogen.nowcasts_as_of(night) AS TABLE
SELECT pathogen, region, signal, date, reported, value, lower, upper
FROM store.rows_at('nowcasts', store.run_as_of(night));

CREATE OR REPLACE VIEW by_pathogen.trends AS
SELECT pathogen, region, date, signal, direction, probability_growing, weekly_change, note
FROM store.trends WHERE is_latest;

CREATE OR REPLACE MACRO by_pathogen.trends_at(run) AS TABLE
SELECT pathogen, region, date, signal, direction, probability_growing, weekly_change, note
FROM store.rows_at('trends', run);

CREATE OR REPLACE VIEW by_pathogen.activity AS
SELECT
    pathogen, region, date, direction, probability_growing, weekly_change, level, signals, note,
    level_signal
FROM store.activity WHERE is_latest;

CREATE OR REPLACE MACRO by_pathogen.activity_as_of(night) AS TABLE
SELECT
    pathogen, region, date, direction, probability_growing, weekly_change, level, signals, note,
    level_signal
FROM store.rows_at('activity', store.run_as_of(night));

CREATE OR REPLACE VIEW by_pathogen.level_bands AS
SELECT pathogen, region, signal, season, low, moderate, high, very_high
FROM store.level_bands WHERE is_latest;

CREATE OR REPLACE VIEW by_pathogen.alerts AS
SELECT pathogen, region, kind, started_on, ended_on, severity, message, run_id, raised_on, headline
FROM store.alerts WHERE is_latest;
