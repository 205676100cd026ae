-- Format 4: time that was not coded, and the volumes of logs without it.

-- `kind` is what the stretch lacks: nothing, traffic, lane or crossing; or what it does not fit: cycle or plan.
CREATE TABLE stored.uncoded (
    calibration INTEGER, place INTEGER, recording VARCHAR, lane VARCHAR, kind VARCHAR, start_time BIGINT, end_time BIGINT,
    first_file VARCHAR, first_tab VARCHAR, first_row INTEGER, last_file VARCHAR, last_tab VARCHAR, last_row INTEGER
);

-- Those of each site's latest calibration. For sites that await one, a session may set the variables `searched_sites`
-- and `searched_uncoded` to what it has found itself.
CREATE VIEW stored.silences AS
SELECT site, recording, lane, kind, start_time, end_time
FROM (
    SELECT site, recording, lane, kind, start_time, end_time
    FROM stored.uncoded JOIN main.calibrations USING (calibration)
    WHERE current AND NOT list_contains(coalesce(getvariable('searched_sites')::VARCHAR[], []), site)
    UNION ALL
    SELECT unnest(getvariable('searched_uncoded')::STRUCT(
        site VARCHAR, recording VARCHAR, lane VARCHAR, kind VARCHAR, start_time BIGINT, end_time BIGINT
    )[], recursive := true)
)
WHERE kind NOT IN ('cycle', 'plan');

-- The minutes of each quarter hour that were not coded: in a lane, or with a null lane, in all of them.
CREATE VIEW stored.uncoded_minutes AS
SELECT
    site, recording, quarter, lane, kind = 'crossing' AS crossing,
    sum(least(end_time, (quarter + 1) * 900000) - greatest(start_time, quarter * 900000)) / 60000 AS lost
FROM (
    SELECT *, unnest(range(floor(start_time / 900000)::BIGINT, ceil(end_time / 900000)::BIGINT)) AS quarter
    FROM stored.silences
)
GROUP BY ALL;

-- How much of each quarter hour was coded. A silence of over 15 minutes is a pause, and a minute's lack is a lull.
-- `minutes` is for the recording as a whole, and `most_blind` is what its worst lane lacks besides.
CREATE OR REPLACE VIEW stored.log_quarters AS
WITH seen AS (
    SELECT site, recording, quarter, min(first_time) AS first_time, max(last_time) AS last_time,
        max(blind_minutes) AS blind_minutes
    FROM stored.log_tallies GROUP BY ALL
),
watched AS (
    SELECT
        site, recording, quarter, blind_minutes,
        CASE WHEN first_time - lag(last_time) OVER clock <= 900000 THEN quarter * 900000 ELSE first_time END AS since,
        CASE WHEN lead(first_time) OVER clock - last_time <= 900000 THEN (quarter + 1) * 900000 ELSE last_time END AS until,
        min(quarter) OVER (PARTITION BY site, recording) >= 16 AS time_of_day  -- no video's own time starts at 4:00:00
    FROM seen
    WINDOW clock AS (PARTITION BY site, recording ORDER BY quarter)
),
coded AS (
    SELECT
        watched.*, coalesce(sum(least(end_time, until) - greatest(start_time, since)) FILTER (kind IS NOT NULL), 0) AS silent,
        until - since - silent AS span
    FROM watched LEFT JOIN stored.silences AS silences
        ON silences.site = watched.site AND silences.recording = watched.recording AND kind IN ('nothing', 'traffic')
        AND start_time < until AND end_time > since
    GROUP BY watched.site, watched.recording, quarter, blind_minutes, since, until, time_of_day
),
worst_lanes AS (
    SELECT site, recording, quarter, max(lost) AS lost FROM stored.uncoded_minutes WHERE lane IS NOT NULL GROUP BY ALL
)
SELECT
    site, recording, quarter, time_of_day, greatest(blind_minutes, lost) AS most_blind,
    CASE WHEN quarter >= 3650 * 96 THEN DATE '1970-01-01' + (quarter // 96)::INTEGER END AS date,
    CASE WHEN quarter >= 3650 * 96 THEN quarter % 96 ELSE quarter END * 900 AS start,
    CASE WHEN span >= 840000 AND silent = 0 THEN 15 ELSE greatest(round(span / 60000, 1), 0.1) END AS minutes
FROM coded LEFT JOIN worst_lanes USING (site, recording, quarter);

CREATE OR REPLACE VIEW volumes AS
WITH logged AS (
    SELECT *, sum(blind_minutes) OVER (PARTITION BY site, recording, quarter, lane) AS blind
    FROM stored.log_tallies JOIN stored.log_quarters USING (site, recording, quarter)
)
SELECT
    site, recording, approach, lane, movement, class, vehicle_type, date, start::BIGINT AS start,
    minutes::DOUBLE AS minutes, sum(count)::BIGINT AS count, turn, 'count' AS kind
FROM main.turning_counts WHERE current
GROUP BY ALL
UNION ALL
SELECT
    logged.site, logged.recording, NULL, logged.lane, movement, class, vehicle_type, date, start,
    greatest(round(minutes - blind - coalesce(lost, 0), 1), 0.1), count, NULL, 'log'
FROM logged LEFT JOIN stored.uncoded_minutes AS own
    ON (own.site, own.recording, own.quarter) = (logged.site, logged.recording, logged.quarter)
    AND own.crossing = (class IN ('pedestrian', 'bicycle'))
    AND coalesce(own.lane, CASE WHEN own.crossing THEN '' END) = CASE WHEN class IN ('pedestrian', 'bicycle') THEN '' ELSE logged.lane END
WHERE count > 0 AND class NOT IN ('green', 'yellow', 'red', 'ignore');
