-- The headway between two turners who pass in one gap of one green, the second of them queued.

SELECT
    own.site, own.recording, own.lane, own.movement, own.cycle, own.passage, own.stream, own.leader, own.platoon,
    (own.time - ahead.time) / 1000 AS follow_up_gap,
    CASE
        WHEN own.left_out_for IS NOT NULL THEN own.left_out_for::VARCHAR
        WHEN EXISTS (
            SELECT 1 FROM turner_breaks AS b
            WHERE b.conflict = own.conflict AND b.lane = own.lane AND start_time <= own.time AND end_time >= ahead.time
        ) THEN 'spans a bad row'
        WHEN ahead.left_out_for IS NOT NULL THEN ahead.left_out_for::VARCHAR
        WHEN own.time >= own.green_end THEN 'after the green'
        WHEN own.movement <> ahead.movement THEN 'mixed movements'
        WHEN NOT own.followed_in_queue THEN 'not queued'
        WHEN own.time - ahead.time > $max_follow_up_gap_ms THEN 'too long'
    END::reason AS left_out_for
FROM turners AS own
JOIN turners AS ahead ON ahead.passage = own.leader AND ahead.conflict = own.conflict AND ahead.platoon = own.platoon
WHERE own.time IS NOT NULL
ORDER BY own.lane, own.stream, own.place;
