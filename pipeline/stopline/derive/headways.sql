-- Each four-wheeler's headway in its lane and green. Motorcycles in a lane of their own form a queue apart.

CREATE TABLE pairs AS
SELECT
    passage, lane, slot, own_lane, time, rear_time, class, movement, queued, excluded,
    row_number() OVER queue::INTEGER AS queue_position,
    lag(passage) OVER queue AS leader,
    lag(time) OVER queue AS leader_time,
    lag(time, 2) OVER queue AS second_leader_time,
    lag(rear_time) OVER queue AS leader_rear_time,
    lag(class) OVER queue AS leader_class,
    lag(movement) OVER queue AS leader_movement,
    lag(queued, 1, true) OVER queue AS leader_queued
FROM placed
WHERE (four_wheeler OR own_lane) AND slot IS NOT NULL
WINDOW queue AS (PARTITION BY slot, own_lane ORDER BY time, class, rear_time, movement, queued, passage);

-- A motorcycle falls in the headway of the next four-wheeler; level with one, it counts as ahead of it.
CREATE TABLE riders AS
WITH followers AS (
    SELECT slot, time, passage, queue_position FROM pairs WHERE NOT own_lane AND time IS DISTINCT FROM leader_time
),
ahead AS (
    SELECT rider.*, followers.passage AS follower, queue_position
    FROM (SELECT passage, lane, slot, time, movement, position, abreast, queued, excluded FROM placed WHERE NOT four_wheeler) AS rider
    ASOF LEFT JOIN followers ON rider.slot = followers.slot AND rider.time <= followers.time
)
SELECT ahead.* REPLACE (
    coalesce(position, CASE
        WHEN slot IS NULL THEN NULL
        WHEN has_box IS NOT false AND (queue_position = 1 OR slot NOT IN (SELECT slot FROM followers)) THEN 'box'
        ELSE 'within_lane'
    END::riding_position) AS position
), position IS NULL AS position_inferred
FROM ahead JOIN lanes USING (lane);

CREATE TABLE discharge AS
WITH inside AS (
    SELECT
        follower AS passage,
        count(*) FILTER (position = 'within_lane'::riding_position)::INTEGER AS within_lane,
        count(*) FILTER (position = 'between_lanes'::riding_position)::INTEGER AS between_lanes,
        count(*) FILTER (position = 'box'::riding_position)::INTEGER AS box,
        count(*) FILTER (position = 'within_lane'::riding_position AND abreast)::INTEGER AS abreast,
        bool_or(position_inferred) AS position_inferred
    FROM riders
    WHERE follower IS NOT NULL
    GROUP BY follower
),
measured AS (
    SELECT
        pairs.*, site, recording, cycle, green, greens.left_out_for AS cycle_left_out_for,
        time - coalesce(leader_time, green) AS headway,
        coalesce(within_lane, 0) AS within_lane,
        coalesce(between_lanes, 0) AS between_lanes,
        coalesce(box, 0) AS box,
        CASE WHEN abreast_coded THEN coalesce(abreast, 0) END AS abreast,
        coalesce(position_inferred, false) AS position_inferred,
        CASE WHEN own_lane THEN motorcycle_queue_inferred ELSE lanes.queue_inferred END AS inferring,
        coalesce(time >= CASE WHEN inferring THEN coalesce(yellow, red) ELSE red END, false) AS after_green,
        pairs.passage IN (SELECT passage FROM turners WHERE gave_way) AS gave_way
    FROM pairs
    JOIN greens USING (slot)
    JOIN (SELECT lane, queue_inferred, motorcycle_queue_inferred, abreast_coded FROM lanes) AS lanes ON lanes.lane = pairs.lane
    LEFT JOIN inside ON inside.passage = pairs.passage
),
limited AS (
    SELECT
        *,
        (within_lane + between_lanes + box) * $motorcycle_allowance_ms
            + CASE WHEN class = 'heavy'::class OR leader_class = 'heavy'::class THEN $heavy_allowance_ms ELSE 0 END
            AS allowance
    FROM measured
)
SELECT
    * EXCLUDE (allowance),
    after_green OR CASE
        WHEN NOT inferring THEN headway > $max_headway_ms + allowance AND NOT gave_way
        WHEN queue_position = 1 THEN headway > $first_vehicle_limit_ms
        WHEN own_lane THEN headway > $motorcycle_queue_gap_ms
        ELSE headway > $queue_gap_ms + allowance
    END AS ends_queue
FROM limited;

CREATE TABLE queues AS
SELECT
    slot, own_lane,
    coalesce(min(queue_position) FILTER (ends_queue) - 1, count(*))::INTEGER AS unbroken,
    least(unbroken, count(*) FILTER (inferring OR queued))::INTEGER AS queue_length
FROM discharge
GROUP BY slot, own_lane;

CREATE TABLE broken AS
SELECT DISTINCT passage
FROM discharge JOIN breaks ON breaks.lane = discharge.lane AND start_time <= time AND end_time >= time - headway;

CREATE TABLE headways AS
WITH in_greens AS (
    SELECT
        site, recording, lane, movement, cycle, passage, leader, queue_position, class, leader_class,
        headway / 1000 AS headway,
        (rear_time - leader_rear_time) / 1000 AS tail_time,
        (time - leader_rear_time) / 1000 AS spacing,
        (rear_time - time) / 1000 AS occupancy,
        within_lane, between_lanes, box, abreast, position_inferred, inferring AS queue_inferred,
        CASE
            WHEN excluded THEN 'excluded'::reason
            WHEN cycle_left_out_for IS NOT NULL THEN cycle_left_out_for
            WHEN headway < 0 THEN 'no green before it'::reason
            WHEN passage IN (SELECT passage FROM broken) THEN 'spans a bad row'::reason
            WHEN after_green THEN 'after the green'::reason
            WHEN NOT inferring AND NOT coalesce(queued AND leader_queued, false) THEN 'not queued'::reason
            WHEN inferring AND unbroken = 0 THEN 'late start'::reason
            WHEN queue_position > unbroken THEN 'after the queue'::reason
            WHEN inferring AND unbroken < $min_queue THEN 'short queue'::reason
            WHEN NOT own_lane AND least(time - leader_time, leader_time - second_leader_time) < $min_headway_ms
                THEN 'too close'::reason
            WHEN gave_way THEN 'gave way'::reason
            WHEN movement <> leader_movement THEN 'mixed movements'::reason
            WHEN box > 0 AND queue_position > 1 THEN 'box motorcycle inside'::reason
            WHEN queue_position < $first_saturated_position THEN 'start-up'::reason
        END AS left_out_for,
        time
    FROM discharge JOIN queues USING (slot, own_lane)
),
outside_greens AS (
    SELECT
        site, recording, lane, placed.movement, passage, class, (rear_time - time) / 1000 AS occupancy, queue_inferred,
        0 AS within_lane, 0 AS between_lanes, 0 AS box, false AS position_inferred,
        CASE
            WHEN excluded THEN 'excluded'
            WHEN has_priority THEN 'priority stream'
            WHEN time IS NULL THEN 'never went'
            ELSE 'no green before it'
        END::reason AS left_out_for,
        time
    FROM placed JOIN lanes USING (lane)
    WHERE four_wheeler AND slot IS NULL
)
SELECT * EXCLUDE (time)
FROM (SELECT * FROM in_greens UNION ALL BY NAME SELECT * FROM outside_greens)
LEFT JOIN lengths USING (passage)
ORDER BY lane, time, queue_position;

CREATE VIEW cycles AS
SELECT
    greens.site, greens.recording, lane, cycle, passage, green / 1000 AS green, yellow / 1000 AS yellow, red / 1000 AS red,
    coalesce(queue_length, 0) AS queue_length, queue_inferred, left_out_for
FROM greens
JOIN lanes USING (lane)
LEFT JOIN (SELECT * FROM queues WHERE NOT own_lane) USING (slot)
ORDER BY slot;
