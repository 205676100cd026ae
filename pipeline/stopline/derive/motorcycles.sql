-- Each motorcycle's position, and whether it queued.

CREATE TABLE motorcycles AS
SELECT
    lanes.site, lanes.recording, riders.lane, riders.movement, cycle, riders.passage, queue_position, position,
    position = 'box'::riding_position OR CASE
        WHEN motorcycle_queue_inferred THEN coalesce(queue_position <= queue_length, false)
        ELSE coalesce(queued, false)
    END AS queued,
    position_inferred,
    motorcycle_queue_inferred AS queue_inferred,
    CASE
        WHEN excluded THEN 'excluded'::reason
        WHEN has_priority THEN 'priority stream'::reason
        WHEN slot IS NULL THEN 'no green before it'::reason
        ELSE left_out_for
    END AS left_out_for
FROM riders
JOIN lanes USING (lane)
LEFT JOIN greens USING (slot)
LEFT JOIN (SELECT * FROM queues WHERE NOT own_lane) USING (slot)
ORDER BY riders.lane, time, position;
