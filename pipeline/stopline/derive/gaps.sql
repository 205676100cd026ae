-- The lags and gaps that each turner was offered while first in line.

CREATE MACRO forever() AS 1::BIGINT << 60;

-- Those declared in survey.toml, then the default: turners give way to pedestrians and bicycles.
CREATE TABLE conflicts AS
WITH crossing AS (
    SELECT recording, list(DISTINCT class ORDER BY class DESC) AS classes
    FROM road_users
    WHERE class IN ('bicycle', 'pedestrian')
    GROUP BY recording
),
every AS (
    SELECT * FROM declared_conflicts
    UNION ALL BY NAME
    SELECT
        recording, array_to_string(classes, '+') AS stream, ['left', 'right'] AS movements,
        classes AS priority_classes, true AS by_default
    FROM crossing
)
SELECT *, row_number() OVER (ORDER BY recording, stream) AS conflict FROM every;

-- Users who pass at the same instant open one gap, not several.
CREATE TABLE priority AS
SELECT
    conflict, time, min(passage) AS passage, bool_or(excluded) AS excluded,
    row_number() OVER (PARTITION BY conflict ORDER BY time) AS number
FROM road_users
JOIN conflicts USING (recording)
WHERE time IS NOT NULL
    AND (priority_lanes IS NULL OR list_contains(priority_lanes, lane))
    AND (priority_classes IS NULL OR list_contains(priority_classes, class))
    AND (priority_movements IS NULL OR list_contains(priority_movements, movement))
GROUP BY conflict, time;

CREATE TABLE turners AS
WITH in_line AS (
    SELECT
        passage, site, recording, lane, slot, time, arrival_time, placed.movement, queued, excluded,
        lag(passage) OVER line AS leader,
        lag(time) OVER line AS leader_time,
        lead(passage) OVER line AS follower,
        row_number() OVER line AS place
    FROM placed JOIN lanes USING (lane)
    WHERE NOT has_priority
    WINDOW line AS (PARTITION BY lane ORDER BY time NULLS LAST, arrival_time, passage)
),
giving_way AS (
    SELECT in_line.*, conflict, stream, priority_lanes
    FROM in_line JOIN conflicts USING (recording)
    WHERE (yielding_lanes IS NULL OR list_contains(yielding_lanes, lane))
        AND (movements IS NULL OR list_contains(movements, movement))
    QUALIFY by_default = bool_and(by_default) OVER (PARTITION BY passage)
),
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
    coalesce(taken.number, 0) AS gap_number,
    coalesce(taken.time > greatest(leader_time, green), false) AS gave_way,
    coalesce(queued, false) OR coalesce(arrival_time <= leader_time, false) AS followed_in_queue,
    dense_rank() OVER (PARTITION BY site ORDER BY lane, place)::INTEGER AS driver,
    dense_rank() OVER (PARTITION BY site ORDER BY lane, ready.conflict, slot, taken.number)::INTEGER AS platoon,
    CASE
        WHEN ready.excluded THEN 'excluded'
        WHEN ready.time IS NULL AND leader IS NOT NULL AND leader_time IS NULL THEN 'never went'
        WHEN signalled AND ready.time IS NOT NULL AND (green IS NULL OR ready.time < green) THEN 'no green before it'
        WHEN cycle_left_out_for IS NOT NULL THEN cycle_left_out_for::VARCHAR
        WHEN ready.time - leader_time < $min_headway_ms THEN 'too close'
    END::reason AS left_out_for
FROM ready
ASOF LEFT JOIN priority AS taken ON ready.conflict = taken.conflict AND ready.time >= taken.time;

-- A bad row in the turner's own lane or in the priority stream hides what the turner was offered.
CREATE TABLE turner_breaks AS
WITH pairs AS (SELECT DISTINCT conflict, lane, priority_lanes FROM turners)
SELECT conflict, lane, start_time, end_time FROM pairs JOIN breaks USING (lane)
UNION ALL
SELECT conflict, own_lane, start_time, end_time
FROM (SELECT conflict, lane AS own_lane, unnest(priority_lanes) AS lane FROM pairs) JOIN breaks USING (lane)
UNION ALL
SELECT conflict, lane, time, time FROM pairs JOIN priority USING (conflict) WHERE excluded;

CREATE TABLE offers AS
WITH openings AS (  -- red time is not offered
    SELECT
        lane, cycle, green, coalesce(red, yellow, next_green, forever()) AS shuts, left_out_for,
        coalesce(red, yellow) IS NOT NULL AS end_coded
    FROM greens
    UNION ALL
    SELECT lane, NULL, -forever(), forever(), NULL, true
    FROM lanes WHERE lane NOT IN (SELECT lane FROM greens)
),
waits AS (
    SELECT
        passage, conflict, turners.lane, openings.cycle, shuts, openings.left_out_for,
        greatest(ready, openings.green) AS waits_from,
        least(time, shuts - 1) AS waits_until,
        coalesce(time < shuts, false) AS goes,
        CASE
            WHEN openings.green >= ready THEN 'green' WHEN arrival_time = ready THEN 'arrival' ELSE 'leader'
        END AS lag_from
    FROM turners
    JOIN openings ON turners.lane = openings.lane AND ready < shuts AND coalesce(time, forever()) >= openings.green
    -- Where the end of a green is not coded, only a turner who went in it was surely waiting in green.
    WHERE turners.left_out_for IS NULL AND (end_coded OR time < shuts)
),
numbered AS (
    SELECT
        waits.*, coalesce(earliest.number, 0) AS first, coalesce(latest.number, 0) AS last,
        unnest(range(first, last + 1)) AS number
    FROM waits
    ASOF LEFT JOIN priority AS earliest ON waits.conflict = earliest.conflict AND waits_from >= earliest.time
    ASOF LEFT JOIN priority AS latest ON waits.conflict = latest.conflict AND waits_until >= latest.time
),
bounded AS (
    SELECT
        offer.passage, offer.conflict, lane, cycle, left_out_for, waits_until,
        goes AND offer.number = last AS accepted,
        CASE WHEN offer.number = first THEN lag_from ELSE 'priority' END AS timed_from,
        CASE WHEN offer.number > first THEN opener.passage END AS opened_by,
        greatest(waits_from, opener.time) AS opens,
        CASE WHEN closer.time <= shuts THEN closer.passage END AS closed_by,
        CASE WHEN closer.time <= shuts THEN closer.time END AS closes
    FROM numbered AS offer
    LEFT JOIN priority AS opener ON opener.conflict = offer.conflict AND opener.number = offer.number
    LEFT JOIN priority AS closer ON closer.conflict = offer.conflict AND closer.number = offer.number + 1
),
judged AS (
    SELECT *, EXISTS (
        SELECT 1 FROM turner_breaks AS b
        WHERE b.conflict = bounded.conflict AND b.lane = bounded.lane
            AND start_time <= coalesce(closes, waits_until) AND end_time >= opens
    ) AS broken
    FROM bounded
)
SELECT * REPLACE (  -- one doubtful offer hides the driver's largest rejected gap, so all of the driver's go
    CASE
        WHEN bool_or(broken) OVER driver THEN 'spans a bad row'
        WHEN count(left_out_for) OVER driver > 0 THEN (min(left_out_for) OVER driver)::VARCHAR
        WHEN closes IS NULL THEN 'open-ended'
    END::reason AS left_out_for
)
FROM judged
WINDOW driver AS (PARTITION BY passage, conflict);

-- For Siegloch: the vehicles that entered a gap, where a queue stood behind each of them.
CREATE TABLE entries AS
SELECT arg_min(own.passage, own.place) AS passage, own.conflict, count(*)::INTEGER AS entered
FROM turners AS own
LEFT JOIN turners AS behind ON behind.passage = own.follower AND behind.conflict = own.conflict
WHERE own.time IS NOT NULL
GROUP BY own.site, own.platoon, own.conflict
HAVING bool_and(coalesce(
    behind.followed_in_queue AND behind.ready - own.time <= $max_follow_up_gap_ms AND behind.left_out_for IS NULL, false
));

CREATE VIEW gaps AS
WITH from_logs AS (
    SELECT
        site, recording, turners.lane, movement, coalesce(offers.cycle, turners.cycle) AS cycle, passage, stream, driver,
        opened_by, closed_by, timed_from, (closes - opens) / 1000 AS gap, accepted,
        arrival_time IS NULL AS arrival_inferred,
        CASE WHEN accepted AND timed_from = 'priority' THEN entered END AS entered,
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
from_tables AS (
    SELECT
        site, recording, lane, movement::VARCHAR AS movement, passage, stream, gap, accepted, entered, false AS arrival_inferred,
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
