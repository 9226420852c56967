-- How what was reported has changed.

CREATE OR REPLACE VIEW by_pathogen.revisions AS
WITH lineage AS (FROM store.lineage(store.latest_run())),
old AS (
    SELECT c.*, r.retired_in AS run_id
    FROM store.source_counts AS c
    JOIN store.retired AS r ON r.table_name = 'source_counts' AND r.row_id = c.row_id
    WHERE r.retired_in IN (FROM lineage)
),
compared AS (
    SELECT
        old.pathogen, old.region, old.date, old.source, old.run_id,
        unnest(['cases', 'tests']) AS metric,
        unnest([old.cases, old.tests]) AS old_count,
        unnest([new.cases, new.tests]) AS new_count,
        unnest([old.cumulative_cases, old.cumulative_tests]) AS old_total,
        unnest([new.cumulative_cases, new.cumulative_tests]) AS new_total
    FROM old
    LEFT JOIN store.source_counts AS new
        ON new.added_in = old.run_id AND new.source = old.source AND new.pathogen = old.pathogen
        AND new.region = old.region AND new.date = old.date
)
SELECT
    pathogen, region, date, source, metric,
    CASE WHEN coalesce(old_total, new_total) IS NULL THEN old_count ELSE old_total END AS old_value,
    CASE WHEN coalesce(old_total, new_total) IS NULL THEN new_count ELSE new_total END AS new_value,
    run_id, old_count, new_count
FROM compared
WHERE old_total IS DISTINCT FROM new_total OR old_count IS DISTINCT FROM new_count;

-- The values of days from `first_day`, as the last run of each night up to `last_night` had them.
-- `with_hindsight` picks the runs of one kind, or all when it is NULL.
--
-- Nights that were filled in later are on other branches, so a night need not descend from the one
-- before. A row can only come or go on a night when the run that added it, or a run that retired
-- it, joins or leaves the lineage. Looking at those nights alone keeps this as small as the changes.
CREATE OR REPLACE MACRO store.vintages(first_day, last_night, with_hindsight) AS TABLE
WITH nights AS MATERIALIZED (
    SELECT
        as_of, lineage, lag(as_of) OVER by_night AS night_before,
        lead(as_of) OVER by_night AS night_after
    FROM (
        FROM store.runs
        WHERE status <> 'retracted' AND as_of <= CAST(last_night AS DATE)
            AND coalesce(hindsight = with_hindsight, true)
        QUALIFY run_id = max(run_id) OVER (PARTITION BY as_of)
    )
    WINDOW by_night AS (ORDER BY as_of)
),
members AS MATERIALIZED (
    SELECT as_of, night_before, night_after, unnest(lineage) AS run_id FROM nights
),
moves AS MATERIALIZED (
    SELECT m.run_id, m.as_of FROM members AS m
    ANTI JOIN members AS earlier ON earlier.run_id = m.run_id AND earlier.as_of = m.night_before
    UNION ALL
    SELECT m.run_id, m.night_after FROM members AS m
    ANTI JOIN members AS later ON later.run_id = m.run_id AND later.as_of = m.night_after
    WHERE m.night_after IS NOT NULL
),
stored AS MATERIALIZED (FROM store.long_form() WHERE date >= CAST(first_day AS DATE)),
retirements AS MATERIALIZED (
    SELECT table_name AS stored_in, row_id, retired_in FROM store.retired
    WHERE table_name IN ('counts', 'measurements')
),
touched AS (
    SELECT stored.*, moves.as_of FROM stored JOIN moves ON moves.run_id = stored.added_in
    UNION ALL
    SELECT stored.*, moves.as_of FROM stored
    JOIN retirements USING (stored_in, row_id) JOIN moves ON moves.run_id = retirements.retired_in
),
judged AS (
    SELECT touched.*, bool_and(adder.run_id IS NOT NULL AND retirer.run_id IS NULL) AS shown
    FROM touched
    LEFT JOIN retirements USING (stored_in, row_id)
    LEFT JOIN members AS adder ON adder.run_id = added_in AND adder.as_of = touched.as_of
    LEFT JOIN members AS retirer ON retirer.run_id = retired_in AND retirer.as_of = touched.as_of
    GROUP BY ALL
),
standing AS (
    SELECT
        pathogen, region, signal, date, days, source,
        CASE WHEN shown THEN value END AS value, CASE WHEN shown THEN coverage END AS coverage,
        as_of
    FROM judged
    QUALIFY row_number() OVER (
        PARTITION BY pathogen, region, signal, date, as_of ORDER BY shown DESC, row_id DESC
    ) = 1
)
FROM standing
WINDOW versions AS (PARTITION BY pathogen, region, signal, date ORDER BY as_of)
QUALIFY value IS DISTINCT FROM lag(value) OVER versions
    OR coverage IS DISTINCT FROM lag(coverage) OVER versions
    OR (value IS NOT NULL AND source <> lag(source) OVER versions);

CREATE OR REPLACE MACRO by_pathogen.vintages_as_of(night) AS TABLE
FROM store.vintages(DATE '0001-01-01', night, NULL);

CREATE OR REPLACE VIEW by_pathogen.vintages AS
FROM store.vintages(DATE '0001-01-01', DATE '9999-12-31', NULL);
