-- What was reported.

CREATE OR REPLACE VIEW regions AS
SELECT region, name, country, level, population, population_2024
FROM store.regions WHERE is_latest;

CREATE OR REPLACE VIEW memberships AS
SELECT DISTINCT region, parent FROM store.memberships WHERE is_latest;

CREATE OR REPLACE VIEW signals AS SELECT signal, kind, name FROM store.signals WHERE is_latest;

CREATE OR REPLACE VIEW by_pathogen.strata AS
SELECT pathogen, region, signal, dimension, stratum, date, days, value, population, source
FROM store.strata WHERE is_latest AND value IS NOT NULL;

CREATE OR REPLACE VIEW by_pathogen.counts AS
SELECT pathogen, region, date, days, source, cases, tests, cumulative_cases, cumulative_tests
FROM store.counts WHERE is_latest;

CREATE OR REPLACE MACRO by_pathogen.counts_as_of(night) AS TABLE
SELECT pathogen, region, date, days, source, cases, tests, cumulative_cases, cumulative_tests
FROM store.rows_at('counts', store.run_as_of(night));

CREATE OR REPLACE VIEW by_pathogen.source_counts AS
SELECT pathogen, region, date, days, source, cases, tests, cumulative_cases, cumulative_tests
FROM store.source_counts WHERE is_latest;

CREATE OR REPLACE VIEW by_pathogen.hidden_counts AS
SELECT pathogen, region, date, source, metric, lower, upper
FROM store.hidden_counts WHERE is_latest;

CREATE OR REPLACE VIEW by_pathogen.surveys AS
SELECT pathogen, region, start_date, end_date, value, lower, upper, study, source, kind
FROM store.surveys WHERE is_latest;

CREATE OR REPLACE VIEW by_pathogen.age AS
SELECT pathogen, region, date, source, cases_70_plus, cases_all_ages
FROM store.age WHERE is_latest;

-- Every stored count and measurement in one long form. `row_id` is unique within `stored_in`.
CREATE OR REPLACE MACRO store.long_form() AS TABLE
SELECT
    pathogen, region, 'cases' AS signal, date, days, source, cases::DOUBLE AS value,
    NULL::DOUBLE AS coverage, 'counts' AS stored_in, row_id, added_in, is_latest
FROM store.counts WHERE cases IS NOT NULL
UNION ALL
SELECT
    pathogen, region, 'tests', date, days, source, tests, NULL, 'counts', row_id, added_in,
    is_latest
FROM store.counts WHERE tests IS NOT NULL
UNION ALL
SELECT
    pathogen, region, signal, date, days, source, value, coverage, 'measurements', row_id,
    added_in, is_latest
FROM store.measurements WHERE value IS NOT NULL;

-- Coverage that was carried over from an earlier file is not what this one reported.
CREATE OR REPLACE VIEW by_pathogen.observations AS
SELECT
    pathogen, region, signal, date, days, source, value,
    CASE WHEN source NOT IN (
        SELECT source FROM store.sources WHERE is_latest AND carried_coverage
    ) THEN coverage END AS coverage
FROM store.long_form() WHERE is_latest;

CREATE OR REPLACE MACRO by_pathogen.observations_as_of(night) AS TABLE
SELECT
    pathogen, region, signal, date, days, source, value,
    CASE WHEN source NOT IN (
        SELECT source FROM store.rows_at('sources', store.run_as_of(night)) WHERE carried_coverage
    ) THEN coverage END AS coverage
FROM store.long_form() AS stored
ANTI JOIN (
    FROM store.retired WHERE retired_in IN (FROM store.lineage(store.run_as_of(night)))
) AS gone ON gone.table_name = stored.stored_in AND gone.row_id = stored.row_id
WHERE added_in IN (FROM store.lineage(store.run_as_of(night)));
