-- l_B and N_BW for each green of each lane that has a box. A green with an empty box counts.

CREATE TABLE box_discharges AS
WITH boxed AS (
    SELECT slot, lane, count(*)::INTEGER AS motorcycles, bool_or(position_inferred) AS inferred, bool_or(excluded) AS doubtful
    FROM riders
    WHERE position = 'box'::riding_position AND slot IS NOT NULL
    GROUP BY slot, lane
),
box_lanes AS (  -- a box seen in one recording is there in the site's others
    SELECT lane, movement
    FROM lanes
    JOIN lane_facts USING (lane)
    WHERE coalesce(lanes.has_box, (site, label) IN (
        SELECT (site, label) FROM boxed JOIN lanes USING (lane) JOIN lane_facts USING (lane) WHERE NOT doubtful
    ))
)
SELECT
    greens.site, greens.recording, greens.lane, box_lanes.movement, greens.cycle, first.passage,
    coalesce(motorcycles, 0) AS motorcycles,
    headway / 1000 AS first_passage,
    coalesce(inferred, false) AS position_inferred,
    CASE
        WHEN greens.left_out_for IS NOT NULL THEN greens.left_out_for::VARCHAR
        WHEN first.passage IS NULL OR after_green THEN 'no four-wheeler'
        WHEN excluded THEN 'excluded'
        WHEN headway < 0 THEN 'no green before it'
        WHEN doubtful OR first.passage IN (SELECT passage FROM broken) THEN 'spans a bad row'
        WHEN gave_way THEN 'gave way'
        WHEN NOT inferring AND queued IS NOT true THEN 'not queued'
        -- The limit grows with the box, or the fullest boxes would be the ones left out.
        WHEN headway > CASE WHEN inferring THEN $first_vehicle_limit_ms ELSE $max_headway_ms END
            + box * $motorcycle_allowance_ms THEN 'late start'
    END::reason AS left_out_for
FROM greens
JOIN box_lanes USING (lane)
LEFT JOIN boxed USING (slot)
LEFT JOIN (SELECT * FROM discharge WHERE queue_position = 1 AND NOT own_lane) AS first USING (slot)
ORDER BY slot;
