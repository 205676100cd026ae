-- Vehicles at the stop line, classed by length where two lines allow. Times are whole milliseconds throughout.

CREATE TABLE lengths AS
WITH speeds AS (
    SELECT
        stop.passage,
        line_distance * 1000 / (stop.time - upstream.time) AS speed,
        coalesce(stop.rear_time - stop.time, upstream.rear_time - upstream.time) / 1000 AS occupancy
    FROM passages AS stop
    JOIN passages AS upstream USING (site, recording, vehicle)
    JOIN sites USING (site)
    WHERE upstream.upstream AND NOT stop.upstream AND upstream.time < stop.time AND upstream.exclude IS NULL
        AND stop.vehicle IS NOT NULL AND upstream.vehicle IS NOT NULL
    QUALIFY row_number() OVER (PARTITION BY stop.passage ORDER BY upstream.time DESC) = 1
)
SELECT passage, speed, round(speed * occupancy, 6) AS length FROM speeds;

UPDATE passages SET class = CASE WHEN length >= $heavy_length THEN 'heavy' ELSE 'car' END
FROM lengths
WHERE passages.passage = lengths.passage AND class = 'vehicle' AND length IS NOT NULL;

CREATE VIEW vehicles AS
SELECT
    *,
    class <> 'motorcycle'::class AS four_wheeler,
    class = 'motorcycle'::class AND position IS NOT DISTINCT FROM 'own_lane'::riding_position AS own_lane
FROM passages
WHERE class <= 'motorcycle'::class AND NOT upstream;  -- the motor vehicles come first among the classes

-- What the coder did in each lane decides what is inferred there.
CREATE TABLE lanes AS
SELECT
    site, recording, lane,
    first(movement ORDER BY vehicles DESC, movement) AS movement,
    sum(queue_flags) = 0 AS queue_inferred,
    sum(motorcycle_queue_flags) = 0 AS motorcycle_queue_inferred,
    sum(abreast_flags) > 0 AS abreast_coded,
    bool_or(has_priority) AS has_priority,
    bool_or(has_box) AS has_box  -- null where survey.toml does not say
FROM (
    SELECT
        site, recording, lane, movement,
        count(*) AS vehicles,
        count(queued) FILTER (four_wheeler) AS queue_flags,
        count(queued) FILTER (NOT four_wheeler) AS motorcycle_queue_flags,
        count(abreast) FILTER (NOT four_wheeler) AS abreast_flags
    FROM vehicles
    GROUP BY ALL
)
JOIN lane_facts USING (lane)
GROUP BY site, recording, lane;

-- Stretches of a lane's time across which nothing may be measured.
CREATE TABLE breaks AS
SELECT lanes.lane, start_time, end_time
FROM skipped
JOIN parts USING (part)
JOIN lanes ON lanes.recording = parts.recording AND (parts.lane IS NULL OR parts.lane = lanes.lane)
UNION ALL
SELECT lane, time, time FROM vehicles WHERE exclude IS NOT NULL;
