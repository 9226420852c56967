CREATE OR REPLACE VIEW by_pathogen.activity AS
SELECT
    pathogen, region, date, direction, probability_growing, weekly_change, level, signals, note,
    level_signal, level_value, level_date, level_note
FROM store.activity WHERE is_latest;

CREATE OR REPLACE MACRO by_pathogen.activity_as_of(night) AS TABLE
SELECT
    pathogen, region, date, direction, probability_growing, weekly_change, level, signals, note,
    level_signal, level_value, level_date, level_note
FROM store.rows_at('activity', store.run_as_of(night));

-- Daily cases, tests and positivity are stored once, as trends.
CREATE OR REPLACE VIEW by_pathogen.signal_activity AS
WITH alone AS (
    SELECT
        pathogen, region, signal, date, direction, probability_growing, weekly_change, level,
        value, note
    FROM store.signal_verdicts WHERE is_latest
),
placed AS (
    SELECT pathogen, region, level_signal AS signal, date, level, level_value AS value
    FROM by_pathogen.activity WHERE level_date = date
)
FROM alone
UNION ALL
SELECT
    pathogen, region, signal, date, direction, probability_growing, weekly_change, level, value,
    note
FROM by_pathogen.trends
ANTI JOIN alone USING (pathogen, region, signal, date)
LEFT JOIN placed USING (pathogen, region, signal, date)
WHERE signal != 'infections';

CREATE OR REPLACE VIEW by_pathogen.level_bands AS
SELECT pathogen, region, signal, season, low, moderate, high, very_high, is_starting
FROM store.level_bands WHERE is_latest;

CREATE OR REPLACE VIEW by_pathogen.thresholds AS
SELECT
    rule, pathogen, region, date, value, is_on, signal, above, weeks, off_below, off_weeks,
    per_100k, note
FROM store.thresholds WHERE is_latest;

CREATE OR REPLACE VIEW by_pathogen.alerts AS
SELECT
    pathogen, region, kind, started_on, ended_on, severity, message, run_id, raised_on, headline,
    subject, caution
FROM store.alerts WHERE is_latest;
