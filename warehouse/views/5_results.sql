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
