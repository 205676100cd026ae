-- One row for each green in each lane. `slot` numbers those rows; `cycle` is shared by the lanes of one green.

CREATE TABLE greens AS
WITH changes AS (
    SELECT lanes.lane, time, class, passage, exclude IS NOT NULL AS excluded
    FROM passages
    JOIN lanes ON lanes.recording = passages.recording AND (passages.lane IS NULL OR passages.lane = lanes.lane)
    WHERE class BETWEEN 'green'::class AND 'red'::class
    UNION ALL
    SELECT DISTINCT lane, green_time, 'green'::class, NULL, false FROM vehicles WHERE green_time IS NOT NULL
),
onsets AS (
    SELECT lane, time AS green, min(passage) AS passage, bool_or(excluded) AS excluded
    FROM changes
    WHERE class = 'green'::class
    GROUP BY lane, time
),
ends AS (
    SELECT
        lane, green,
        min(time) FILTER (class = 'yellow'::class) AS yellow,
        min(time) FILTER (class = 'red'::class) AS red
    FROM (SELECT lane, time, class FROM changes WHERE class <> 'green'::class AND NOT excluded) AS ending
    ASOF JOIN (SELECT lane AS its_lane, green FROM onsets) ON lane = its_lane AND time > green
    GROUP BY lane, green
),
timed AS (
    SELECT
        lane, green, passage, excluded, red,
        CASE WHEN yellow <= coalesce(red, yellow) THEN yellow END AS yellow,
        lead(green) OVER (PARTITION BY lane ORDER BY green) AS next_green
    FROM onsets LEFT JOIN ends USING (lane, green)
),
habits AS (
    SELECT lane, count(yellow) > 0 AS codes_yellow, count(red) > 0 AS codes_red FROM timed GROUP BY lane
)
SELECT
    site, recording, lane, passage, green, yellow, red, next_green,
    row_number() OVER (ORDER BY lane, green)::INTEGER AS slot,
    dense_rank() OVER (PARTITION BY site ORDER BY recording, green)::INTEGER AS cycle,
    CASE
        WHEN has_priority THEN 'priority stream'
        WHEN excluded THEN 'excluded'
        WHEN codes_yellow AND yellow IS NULL AND coalesce(red, next_green) IS NOT NULL THEN 'signal change missing'
        WHEN codes_red AND coalesce(yellow, red) IS NULL AND next_green IS NOT NULL THEN 'signal change missing'
    END::reason AS left_out_for
FROM timed JOIN habits USING (lane) JOIN lanes USING (lane);

-- Each vehicle in its green. One that jumps the light still belongs to the green that it was waiting for.
CREATE TABLE placed AS
WITH arriving AS (
    SELECT
        *,
        greatest(
            time + CASE WHEN NOT four_wheeler AND position = 'box'::riding_position THEN $early_start_ms ELSE 0 END,
            green_time
        ) AS belongs_at
    FROM vehicles
)
SELECT
    passage, arriving.lane, CASE WHEN time IS NOT NULL THEN slot END AS slot, time, rear_time, arrival_time, class,
    movement, position, abreast, queued, four_wheeler, own_lane, exclude IS NOT NULL AS excluded
FROM arriving
ASOF LEFT JOIN (SELECT lane, green, slot FROM greens) AS greens ON arriving.lane = greens.lane AND belongs_at >= green;
