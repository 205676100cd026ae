-- l_B and N_BW for each green of each lane that has a box. A green with an empty box counts.

WITH boxed AS (
    SELECT
        slot, lane, count(*)::INTEGER AS motorcycles,
        bool_or(position_inferred) AS inferred, bool_or(excluded) AS doubtful
    FROM box_riders
    GROUP BY slot, lane
),
box_lanes AS (  -- a box seen in one recording is there in the site's others
    SELECT lane, movement
    FROM lanes
    WHERE coalesce(has_box, (site, label) IN (SELECT (site, label) FROM boxed JOIN lanes USING (lane) WHERE NOT doubtful))
)
SELECT
    site, recording, greens.lane, movement, cycle, first.passage,
    coalesce(motorcycles, 0) AS motorcycles,
    headway / 1000 AS first_passage,
    coalesce(inferred, false) AS position_inferred,
    CASE
        WHEN left_out_for IS NOT NULL THEN left_out_for::VARCHAR
        WHEN first.passage IS NULL OR after_green THEN 'no four-wheeler'
        WHEN excluded THEN 'excluded'
        WHEN headway < 0 THEN 'no green before it'
        WHEN doubtful OR spans_break THEN 'spans a bad row'
        WHEN gave_way THEN 'gave way'
        WHEN NOT queue_inferred AND queued IS NOT true THEN 'not queued'
        -- The limit grows with the box, or the fullest boxes would be the ones left out.
        WHEN headway > CASE WHEN queue_inferred THEN $first_vehicle_limit_ms ELSE $max_headway_ms END
            + box * $motorcycle_allowance_ms THEN 'late start'
    END::reason AS left_out_for
FROM greens
JOIN box_lanes USING (lane)
LEFT JOIN boxed USING (slot)
LEFT JOIN first_vehicles AS first USING (slot)
ORDER BY slot;
