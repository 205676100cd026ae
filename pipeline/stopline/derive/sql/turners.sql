-- Each four-wheeler that gives way, once for each of its conflicts: when it was ready, and the gap that it passed in.

CREATE TABLE turners AS
WITH in_line AS (  -- the one ahead is any four-wheeler of the lane, turning or not
    SELECT
        passage, site, recording, lane, slot, time, arrival_time, four_wheelers.movement, queued, excluded,
        lag(passage) OVER line AS leader,
        lag(time) OVER line AS leader_time,
        lead(passage) OVER line AS follower,
        row_number() OVER line AS place
    FROM four_wheelers JOIN lanes USING (lane)
    WHERE NOT has_priority
    WINDOW line AS (PARTITION BY lane ORDER BY time NULLS LAST, arrival_time, passage)
),
giving_way AS (  -- a declared conflict takes the place of the default one
    SELECT in_line.*, conflict, stream, priority_lanes
    FROM in_line JOIN conflicts USING (recording)
    WHERE (yielding_lanes IS NULL OR list_contains(yielding_lanes, lane))
        AND (movements IS NULL OR list_contains(movements, movement))
    QUALIFY by_default = bool_and(by_default) OVER (PARTITION BY passage)
),
-- A turner is ready at the latest of its arrival, green, and the departure of the one ahead. With no arrival_time
-- it must be marked queued. (waits.sql holds back to green one who arrived in red.)
ready AS (
    SELECT
        giving_way.*, cycle, green, coalesce(red, yellow) AS green_end, greens.left_out_for AS cycle_left_out_for,
        giving_way.lane IN (SELECT lane FROM greens) AS signalled,
        CASE
            WHEN arrival_time IS NOT NULL THEN greatest(arrival_time, leader_time)
            WHEN queued THEN greatest(green, leader_time)
        END AS ready
    FROM giving_way LEFT JOIN greens USING (slot)
)
SELECT
    ready.*,
    coalesce(taken.time > greatest(leader_time, green), false) AS gave_way,  -- to a user, while first in line
    coalesce(queued, false) OR coalesce(arrival_time <= leader_time, false) AS followed_in_queue,
    dense_rank() OVER (PARTITION BY site ORDER BY lane, place)::INTEGER AS driver,
    dense_rank() OVER (PARTITION BY site ORDER BY lane, ready.conflict, slot, taken.number)::INTEGER AS platoon,  -- one gap
    CASE
        WHEN ready.excluded THEN 'excluded'
        WHEN ready.time IS NULL AND leader IS NOT NULL AND leader_time IS NULL THEN 'never went'
        WHEN signalled AND ready.time IS NOT NULL AND (green IS NULL OR ready.time < green) THEN 'no green before it'
        WHEN cycle_left_out_for IS NOT NULL THEN cycle_left_out_for::VARCHAR
        WHEN ready.time - leader_time < $min_headway_ms THEN 'too close'
    END::reason AS left_out_for
FROM ready
ASOF LEFT JOIN priority AS taken ON ready.conflict = taken.conflict AND ready.time >= taken.time;
