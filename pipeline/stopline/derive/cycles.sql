-- One row for each green in each lane. `cycle` is shared by the lanes of one green. Times are whole milliseconds.

CREATE TABLE greens AS
WITH changes AS (
    SELECT lanes.lane, time, class, passage, excluded
    FROM signals
    JOIN lanes ON lanes.recording = signals.recording AND (signals.lane IS NULL OR signals.lane = lanes.lane)
    UNION ALL
    SELECT DISTINCT lane, green_time, 'green', NULL, false FROM green_times
),
onsets AS (
    SELECT lane, time AS green, min(passage) AS passage, bool_or(excluded) AS excluded
    FROM changes
    WHERE class = 'green'
    GROUP BY lane, time
),
ends AS (
    SELECT
        lane, green,
        min(time) FILTER (class = 'yellow') AS yellow,
        min(time) FILTER (class = 'red') AS red
    FROM (SELECT lane, time, class FROM changes WHERE class <> 'green' AND NOT excluded) AS ending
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
    (row_number() OVER (ORDER BY lane, green) + lane)::INTEGER AS slot,  -- leaves a slot before each lane's first green
    dense_rank() OVER (PARTITION BY site ORDER BY recording, green)::INTEGER AS cycle,
    CASE
        WHEN has_priority THEN 'priority stream'
        WHEN excluded THEN 'excluded'
        WHEN codes_yellow AND yellow IS NULL AND coalesce(red, next_green) IS NOT NULL THEN 'signal change missing'
        WHEN codes_red AND coalesce(yellow, red) IS NULL AND next_green IS NOT NULL THEN 'signal change missing'
    END::reason AS left_out_for
FROM timed JOIN habits USING (lane) JOIN lanes USING (lane);
