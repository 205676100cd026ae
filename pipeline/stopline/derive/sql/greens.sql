-- One row for each green in each lane. `cycle` is shared by the lanes of one green. Times are whole milliseconds.

CREATE TABLE greens AS
WITH heads AS (  -- lanes with no signal times of their own share one signal head, which is worked out once
    SELECT
        site, recording, lane, has_priority,
        CASE
            WHEN lane IN (SELECT lane FROM signals UNION ALL SELECT lane FROM green_times) THEN lane
            ELSE -1 - recording
        END AS head
    FROM lanes
),
changes AS (
    SELECT head, time, class, passage, excluded
    FROM signals
    JOIN (SELECT DISTINCT recording, head FROM heads) USING (recording)
    WHERE lane IS NULL OR lane = head
    UNION ALL
    SELECT DISTINCT lane, green_time, 'green', NULL, false FROM green_times
),
onsets AS (
    SELECT head, time AS green, min(passage) AS passage, bool_or(excluded) AS excluded
    FROM changes
    WHERE class = 'green'
    GROUP BY head, time
),
ends AS (
    SELECT head, green, min(time) FILTER (class = 'yellow') AS yellow, min(time) FILTER (class = 'red') AS red
    FROM (SELECT head, time, class FROM changes WHERE class <> 'green' AND NOT excluded)
    ASOF JOIN (SELECT head AS its_head, green FROM onsets) ON head = its_head AND time > green
    GROUP BY head, green
),
timed AS (
    SELECT
        head, green, passage, excluded, red,
        CASE WHEN yellow <= coalesce(red, yellow) THEN yellow END AS yellow,
        lead(green) OVER in_turn AS next_green,
        row_number() OVER in_turn AS number
    FROM onsets LEFT JOIN ends USING (head, green)
    WINDOW in_turn AS (PARTITION BY head ORDER BY green)
),
habits AS (
    SELECT head, count(*) AS greens, count(yellow) > 0 AS codes_yellow, count(red) > 0 AS codes_red
    FROM timed
    GROUP BY head
),
numbered AS (
    SELECT *, dense_rank() OVER (PARTITION BY site ORDER BY recording, green)::INTEGER AS cycle
    FROM timed JOIN (SELECT DISTINCT site, recording, head FROM heads) USING (head)
),
slots AS (  -- `slot` numbers the rows by lane and green, and leaves one free before each lane's first
    SELECT head, lane, has_priority, codes_yellow, codes_red, sum(greens) OVER (ORDER BY lane) - greens + lane AS free
    FROM heads JOIN habits USING (head)
)
SELECT
    site, recording, lane, passage, green, yellow, red, next_green, cycle, (free + number)::INTEGER AS slot,
    CASE
        WHEN has_priority THEN 'priority stream'
        WHEN excluded THEN 'excluded'
        WHEN codes_yellow AND yellow IS NULL AND coalesce(red, next_green) IS NOT NULL THEN 'signal change missing'
        WHEN codes_red AND coalesce(yellow, red) IS NULL AND next_green IS NOT NULL THEN 'signal change missing'
    END::reason AS left_out_for
FROM numbered JOIN slots USING (head);
