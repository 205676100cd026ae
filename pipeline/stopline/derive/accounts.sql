-- What became of every row, counted once each.

CREATE VIEW accounts AS
WITH turning AS (SELECT passage FROM offers WHERE left_out_for IS NULL),
fates AS (
    SELECT
        site, 'four-wheelers' AS kind,
        CASE
            WHEN left_out_for IS NULL AND plain THEN 'saturated'
            WHEN left_out_for IS NULL THEN 'saturated with a heavy or motorcycle'
            WHEN for_gaps THEN 'gap acceptance'
            ELSE left_out_for::VARCHAR
        END AS fate,
        rows
    FROM (
        SELECT
            site, left_out_for, passage IN (SELECT passage FROM turning) AS for_gaps,
            class = leader_class AND class <> 'heavy'::class AND within_lane + between_lanes = 0 AS plain,
            count(*) AS rows
        FROM headways WHERE class <> 'motorcycle'::class GROUP BY ALL
    )
    UNION ALL
    SELECT site, 'motorcycles', left_out_for::VARCHAR, count(*) FROM motorcycles GROUP BY site, left_out_for
    UNION ALL
    SELECT
        site,
        CASE
            WHEN class = 'ignore'::class THEN 'ignored rows'
            WHEN class >= 'green'::class THEN 'signal changes'
            WHEN upstream THEN 'upstream passages'
            ELSE class::VARCHAR || 's'
        END AS kind,
        CASE WHEN exclude IS NOT NULL THEN 'excluded' END AS reason, count(*)
    FROM passages WHERE (class > 'motorcycle'::class OR upstream) AND row > 0 GROUP BY site, kind, reason
    UNION ALL
    SELECT site, 'gaps', CASE WHEN exclude IS NOT NULL THEN 'excluded' END AS reason, count(*)
    FROM gap_rows JOIN parts USING (part) GROUP BY site, reason
    UNION ALL
    SELECT site, 'bad rows', 'skipped', count(DISTINCT (source, tab, row))
    FROM skipped JOIN parts USING (part) GROUP BY site
)
SELECT site, kind, coalesce(fate, 'counted') AS fate, sum(rows)::BIGINT AS rows
FROM fates
GROUP BY ALL
ORDER BY site, kind, rows DESC, fate;
