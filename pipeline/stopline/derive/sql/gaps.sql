-- The lags and gaps offered in the passage logs, and those typed into gap tables.

WITH from_logs AS (  -- a turner who was offered nothing keeps one row, which says why
    SELECT
        site, recording, turners.lane, movement, coalesce(offers.cycle, turners.cycle) AS cycle, passage, stream, driver,
        opened_by, closed_by, timed_from, (closes - opens) / 1000 AS gap, accepted,
        arrival_time IS NULL AS arrival_inferred,
        CASE WHEN accepted AND timed_from = 'priority' THEN entered END AS entered,
        CASE WHEN accepted THEN (time - opens) / 1000 END AS entry_time,
        CASE
            WHEN opens IS NOT NULL THEN offers.left_out_for::VARCHAR
            WHEN turners.left_out_for IS NOT NULL THEN turners.left_out_for::VARCHAR
            WHEN ready IS NULL THEN 'arrival unknown'
            WHEN time IS NULL THEN 'never went'
            ELSE 'after the green'
        END::reason AS left_out_for,
        opens
    FROM turners LEFT JOIN offers USING (passage, conflict) LEFT JOIN entries USING (passage, conflict)
),
logged_drivers AS (SELECT site, max(driver) AS logged FROM turners GROUP BY site),
from_tables AS (  -- their drivers are numbered after the logs'; an excluded row takes its driver's others with it
    SELECT
        site, recording, lane, movement::VARCHAR AS movement, passage, stream, gap, accepted, entered,
        false AS arrival_inferred,
        CASE WHEN gap_rows.driver IS NOT NULL THEN
            coalesce(logged, 0) + dense_rank() OVER (PARTITION BY site ORDER BY lane, gap_rows.driver)
        END::INTEGER AS driver,
        CASE
            WHEN exclude IS NOT NULL THEN 'excluded'
            WHEN gap_rows.driver IS NOT NULL
                AND count(exclude) OVER (PARTITION BY lane, gap_rows.driver) > 0 THEN 'spans a bad row'
        END::reason AS left_out_for
    FROM gap_rows JOIN parts USING (part) LEFT JOIN logged_drivers USING (site)
)
SELECT * EXCLUDE (opens)
FROM (SELECT * FROM from_logs UNION ALL BY NAME SELECT * FROM from_tables)
ORDER BY lane, driver, stream, opens, gap, accepted, entered;
