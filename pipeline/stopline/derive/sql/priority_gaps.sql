-- Every gap that each lane's priority streams left, whether or not a turner was there to use it.

WITH yielding AS (SELECT DISTINCT site, recording, lane, conflict, stream FROM turners),
shown AS (
    SELECT lane, cycle, passage, green, coalesce(yellow, red - $assumed_yellow_ms) AS yellow, left_out_for FROM greens
),
openings AS (  -- with no signal, each user opens a gap; at a signal, so do the green and each user in it
    SELECT yielding.*, passage, time AS opens
    FROM yielding JOIN priority USING (conflict)
    WHERE lane NOT IN (SELECT lane FROM greens)
    UNION ALL BY NAME
    SELECT *, green AS opens FROM yielding JOIN shown USING (lane) WHERE yellow > green
    UNION ALL BY NAME
    SELECT users.* EXCLUDE (time), own.* EXCLUDE (lane), time AS opens
    FROM (SELECT yielding.*, passage, time FROM yielding JOIN priority USING (conflict)) AS users
    ASOF JOIN (SELECT * EXCLUDE (passage) FROM shown) AS own ON users.lane = own.lane AND time > green
    WHERE time < yellow
),
closed AS (
    SELECT openings.*, closer.time AS closes
    FROM openings ASOF LEFT JOIN priority AS closer ON openings.conflict = closer.conflict AND opens < closer.time
),
checked_for_breaks AS (
    SELECT *, EXISTS (
        SELECT 1 FROM turner_breaks AS b
        WHERE b.conflict = closed.conflict AND b.lane = closed.lane
            AND start_time <= least(closes, yellow) AND end_time >= opens
    ) AS broken
    FROM closed
)
SELECT
    site, recording, lane, cycle, passage, stream, opens::DOUBLE AS opens,
    (opens - green) / 1000 AS after_green, (yellow - opens) / 1000 AS until_yellow, (closes - opens) / 1000 AS gap,
    CASE
        WHEN left_out_for IS NOT NULL THEN left_out_for::VARCHAR
        -- One doubtful gap takes the rest of its green with it.
        WHEN bool_or(broken) OVER (PARTITION BY conflict, lane, coalesce(green, opens)) THEN 'spans a bad row'
        WHEN green IS NULL AND coalesce(closes - opens > $max_silence_ms, true) THEN 'open-ended'
    END::reason AS left_out_for
FROM checked_for_breaks
ORDER BY lane, stream, opens;
