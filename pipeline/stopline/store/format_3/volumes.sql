-- Format 3: turning counts, and the volumes of counts and logs alike.

CREATE TABLE stored.turning_counts (
    source INTEGER, site VARCHAR, recording VARCHAR, approach VARCHAR, lane VARCHAR, movement VARCHAR, turn VARCHAR,
    class VARCHAR, vehicle_type VARCHAR, date DATE, start INTEGER, minutes INTEGER, count INTEGER,
    tab VARCHAR, row INTEGER, col INTEGER
);
CREATE TABLE stored.count_summaries (source INTEGER NOT NULL, summary VARCHAR NOT NULL);

-- A count has no parts, and is no input to a calibration.
CREATE OR REPLACE VIEW stored.site_sources AS
SELECT site, list(source ORDER BY source) AS sources, bool_or(awaits_calibration) AS awaits_calibration
FROM stored.setups JOIN stored.sources USING (source) SEMI JOIN stored.parts USING (source, site)
WHERE withdrawn IS NULL
GROUP BY site;

CREATE VIEW turning_counts AS
SELECT own.*, file, withdrawn IS NULL AS current
FROM stored.turning_counts AS own JOIN stored.sources USING (source);

-- A log's rows in each quarter hour of its clock. A row that is excluded, or at the upstream line, is not counted.
CREATE VIEW stored.log_tallies AS
SELECT
    site, recording, floor(time / 900000)::BIGINT AS quarter, lane, movement, class,
    coalesce(vehicle_type, class) AS vehicle_type, min(time) AS first_time, max(time) AS last_time,
    count(*) FILTER (exclude IS NULL AND upstream IS NOT TRUE) AS count,
    count(*) FILTER (row = 0 AND class = 'ignore') / 3 AS blind_minutes  -- the reader marks each 20 s of a detector's fault
FROM stored.passages JOIN stored.passages_kinds USING (kind) JOIN stored.parts USING (part) JOIN stored.sources USING (source)
WHERE withdrawn IS NULL AND time IS NOT NULL
GROUP BY ALL;

-- How much of each quarter hour was coded. A silence of over 15 minutes is a pause, and a minute's lack is a lull.
CREATE VIEW stored.log_quarters AS
WITH seen AS (
    SELECT site, recording, quarter, min(first_time) AS first_time, max(last_time) AS last_time,
        max(blind_minutes) AS blind_minutes
    FROM stored.log_tallies GROUP BY ALL
),
coded AS (
    SELECT
        site, recording, quarter, blind_minutes,
        CASE WHEN lead(first_time) OVER clock - last_time <= 900000 THEN (quarter + 1) * 900000 ELSE last_time END
        - CASE WHEN first_time - lag(last_time) OVER clock <= 900000 THEN quarter * 900000 ELSE first_time END AS span,
        min(quarter) OVER (PARTITION BY site, recording) >= 16 AS time_of_day  -- no video's own time starts at 4:00:00
    FROM seen
    WINDOW clock AS (PARTITION BY site, recording ORDER BY quarter)
)
SELECT
    site, recording, quarter, time_of_day, blind_minutes AS most_blind,
    CASE WHEN quarter >= 3650 * 96 THEN DATE '1970-01-01' + (quarter // 96)::INTEGER END AS date,
    CASE WHEN quarter >= 3650 * 96 THEN quarter % 96 ELSE quarter END * 900 AS start,
    CASE WHEN span >= 840000 THEN 15 ELSE greatest(round(span / 60000, 1), 0.1) END AS minutes
FROM coded;

-- An unbroken log of an hour or a little more may have no four whole quarters. Its hour then runs from its first minute.
CREATE VIEW stored.log_off_clock AS
WITH short AS (
    SELECT
        site, recording, min(date) AS date, min(time_of_day) AS time_of_day, min(quarter) AS first_quarter,
        arg_min(start, quarter) AS first_start
    FROM stored.log_quarters GROUP BY ALL
    HAVING count(*) = 5 AND max(quarter) - min(quarter) = 4 AND sum(minutes) >= 58 AND max(most_blind) = 0
        AND count(*) FILTER (minutes = 15) = 3 AND greatest(arg_min(minutes, quarter), arg_max(minutes, quarter)) < 12
),
own AS (
    SELECT short.*, time, class, vehicle_type, exclude, upstream,
        floor(min(time) OVER (PARTITION BY site, recording) / 60000)::BIGINT * 60000 AS zero
    FROM stored.passages JOIN stored.passages_kinds USING (kind) JOIN stored.parts USING (part)
    JOIN stored.sources USING (source) JOIN short USING (site, recording)
    WHERE withdrawn IS NULL AND time IS NOT NULL
)
SELECT
    site, recording, time_of_day, date, class, coalesce(vehicle_type, class) AS vehicle_type,
    first_start + (zero - first_quarter * 900000) // 1000 + floor((time - zero) / 900000)::BIGINT * 900 AS start,
    count(*) FILTER (exclude IS NULL AND upstream IS NOT TRUE) AS count
FROM own WHERE time < zero + 3600000
GROUP BY ALL;

CREATE VIEW volumes AS
SELECT
    site, recording, approach, lane, movement, class, vehicle_type, date, start::BIGINT AS start,
    minutes::DOUBLE AS minutes, sum(count)::BIGINT AS count, turn, 'count' AS kind
FROM main.turning_counts WHERE current
GROUP BY ALL
UNION ALL
SELECT
    site, recording, NULL, lane, movement, class, vehicle_type, date, start,
    greatest(round(minutes - sum(blind_minutes) OVER (PARTITION BY site, recording, quarter, lane), 1), 0.1), count, NULL, 'log'
FROM stored.log_tallies JOIN stored.log_quarters USING (site, recording, quarter)
QUALIFY count > 0 AND class NOT IN ('green', 'yellow', 'red', 'ignore');

-- Every hour that was counted from end to end. A site's counts share one clock; each recording of a log has its own.
CREATE VIEW stored.hours AS
WITH tallies AS (
    SELECT site, 'count' AS kind, '' AS clock, recording, true AS time_of_day, date, start, minutes AS length, minutes, class, count
    FROM main.turning_counts WHERE current AND class NOT IN ('bicycle', 'pedestrian')
    UNION ALL
    SELECT site, 'log', recording, recording, time_of_day, date, start, 15, minutes - most_blind, class, count
    FROM stored.log_tallies JOIN stored.log_quarters USING (site, recording, quarter)
    ANTI JOIN stored.log_off_clock USING (site, recording)
    UNION ALL
    SELECT site, 'log', recording, recording, time_of_day, date, start, 15, 15, class, count FROM stored.log_off_clock
),
intervals AS (
    SELECT
        site, kind, clock, time_of_day, date, start, length, minutes, min(recording) AS recording,
        coalesce(date - DATE '0001-01-01', 0)::BIGINT * 1440 + start // 60 AS minute,
        coalesce(sum(count) FILTER (class IN ('car', 'heavy', 'vehicle', 'motorcycle')), 0) AS motor,
        coalesce(sum(count) FILTER (class = 'heavy'), 0) AS heavy,
        coalesce(sum(count) FILTER (class = 'motorcycle'), 0) AS motorcycles,
        coalesce(sum(count) FILTER (class = 'vehicle'), 0) AS unclassified
    FROM tallies GROUP BY site, kind, clock, time_of_day, date, start, length, minutes
),
quarters AS (
    SELECT *, sum(motor) OVER (PARTITION BY site, kind, clock ORDER BY minute RANGE BETWEEN CURRENT ROW AND 14 FOLLOWING) AS in_quarter
    FROM intervals
)
SELECT
    site, kind, recording, clock, time_of_day, date, start::BIGINT AS start, (sum(motor) OVER hour)::BIGINT AS volume,
    CASE WHEN bool_and(15 % length = 0) OVER hour THEN volume / (4 * max(in_quarter) OVER its_quarters) END AS peak_hour_factor,
    CASE WHEN sum(unclassified) OVER hour = 0 THEN sum(heavy) OVER hour / volume END AS heavy_share,
    CASE WHEN sum(unclassified) OVER hour = 0 OR sum(motorcycles) OVER hour > 0 THEN sum(motorcycles) OVER hour / volume END
        AS motorcycle_share
FROM quarters
WINDOW
    hour AS (PARTITION BY site, kind, clock ORDER BY minute RANGE BETWEEN CURRENT ROW AND 59 FOLLOWING),
    its_quarters AS (PARTITION BY site, kind, clock ORDER BY minute RANGE BETWEEN CURRENT ROW AND 45 FOLLOWING)
QUALIFY sum(length) OVER hour = 60 AND max(minute + length) OVER hour = minute + 60 AND sum(minutes) OVER hour >= 57
    AND volume > 0;

-- Of two hours that tie, the earlier is taken.
CREATE VIEW peak_hours AS
SELECT site, recording, period, date, start, volume, peak_hour_factor, heavy_share, motorcycle_share, kind
FROM stored.hours
JOIN (VALUES ('busiest'), ('morning'), ('evening')) AS periods (period)
    ON period = 'busiest'
    OR (period = 'morning' AND time_of_day AND start % 86400 <= 11 * 3600)
    OR (period = 'evening' AND time_of_day AND start % 86400 >= 14 * 3600)
QUALIFY row_number() OVER (PARTITION BY site, kind, clock, date, period ORDER BY volume DESC, start) = 1;
