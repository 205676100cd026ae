-- The time that each turner spent first in line, green by green. Red is not offered.

CREATE MACRO forever() AS 1::BIGINT << 60;

CREATE TABLE waits AS
WITH openings AS (  -- the greens; a lane with no signal is always open
    SELECT
        lane, cycle, green, coalesce(red, yellow, next_green, forever()) AS shuts, left_out_for,
        coalesce(red, yellow) IS NOT NULL AS end_coded
    FROM greens
    UNION ALL
    SELECT lane, NULL, -forever(), forever(), NULL, true
    FROM lanes WHERE lane NOT IN (SELECT lane FROM greens)
)
SELECT
    passage, conflict, turners.lane, openings.cycle, shuts, openings.left_out_for,
    greatest(ready, openings.green) AS waits_from,
    least(time, shuts - 1) AS waits_until,
    coalesce(time < shuts, false) AS goes,
    CASE WHEN openings.green >= ready THEN 'green' WHEN arrival_time = ready THEN 'arrival' ELSE 'leader' END AS lag_from
FROM turners
JOIN openings ON turners.lane = openings.lane AND ready < shuts AND coalesce(time, forever()) >= openings.green
-- Where only greens are coded, a wait counts only within the green in which the turner goes.
WHERE turners.left_out_for IS NULL AND (end_coded OR time < shuts);
