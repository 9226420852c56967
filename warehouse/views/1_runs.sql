-- Which run a name shows, and the record of runs.

CREATE SCHEMA IF NOT EXISTS by_pathogen;

CREATE OR REPLACE MACRO store.run_as_of(night) AS (
    SELECT run_id FROM store.runs WHERE as_of <= CAST(night AS DATE) AND status <> 'retracted'
    ORDER BY as_of DESC, run_id DESC LIMIT 1
);

CREATE OR REPLACE MACRO store.latest_run() AS store.run_as_of(DATE '9999-12-31');

CREATE OR REPLACE MACRO store.lineage(run) AS TABLE
SELECT unnest(lineage) AS run_id FROM store.runs WHERE run_id = run;

CREATE OR REPLACE MACRO store.rows_at(stored_table, run) AS TABLE
FROM query_table('store.' || stored_table)
WHERE added_in IN (FROM store.lineage(run))
    AND row_id NOT IN (
        SELECT row_id FROM store.retired
        WHERE table_name = stored_table AND retired_in IN (FROM store.lineage(run))
    );

CREATE OR REPLACE VIEW runs AS
SELECT
    run_id, as_of, started_at, status, hindsight, code_version, settings_hash, simulated, seed,
    lineage[-2] AS parent_run_id, run_id IS NOT DISTINCT FROM store.latest_run() AS is_latest,
    problems, reused, retraction
FROM store.runs;

CREATE OR REPLACE VIEW sources AS
SELECT source, title, credit, snapshot_date, newest_date, problem
FROM store.sources WHERE is_latest;

CREATE OR REPLACE VIEW snapshots AS FROM store.snapshots;

CREATE OR REPLACE VIEW deliveries AS FROM store.deliveries;
