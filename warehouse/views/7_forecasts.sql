-- Forecasts and the track record. A week's quantiles are stored as one list.

CREATE OR REPLACE MACRO store.quantile_levels() AS [
    0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5,
    0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.975, 0.99
]::DOUBLE[];

CREATE OR REPLACE VIEW by_pathogen.forecasts AS
SELECT
    pathogen, region, signal, date, horizon,
    unnest(store.quantile_levels()) AS quantile, unnest(quantiles) AS value
FROM store.forecasts WHERE is_latest;

CREATE OR REPLACE MACRO by_pathogen.forecasts_as_of(night) AS TABLE
SELECT
    pathogen, region, signal, date, horizon,
    unnest(store.quantile_levels()) AS quantile, unnest(quantiles) AS value
FROM store.rows_at('forecasts', store.run_as_of(night));

CREATE OR REPLACE VIEW by_pathogen.outlooks AS
SELECT
    pathogen, region, signal, leads, date, reported, reported_before, nowcast, unit, direction,
    method, note
FROM store.outlooks WHERE is_latest;

CREATE OR REPLACE VIEW by_pathogen.forecast_chances AS
SELECT pathogen, region, signal, rule, value, chance FROM store.forecast_chances WHERE is_latest;

CREATE OR REPLACE VIEW by_pathogen.scores AS
SELECT pathogen, region, what, season, n, score, baseline, weeks, no_call, covered
FROM store.scores WHERE is_latest;
