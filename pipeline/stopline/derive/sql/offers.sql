-- The lag and the gaps of each wait. A turner accepts the one that it passes in, and rejects those that go by.

CREATE TABLE offers AS
WITH during_wait AS (  -- a row for each gap, from the one in which the wait begins to the one in which it ends
    SELECT
        waits.*, coalesce(earliest.number, 0) AS first, coalesce(latest.number, 0) AS last,
        unnest(range(first, last + 1)) AS number
    FROM waits
    ASOF LEFT JOIN priority AS earliest ON waits.conflict = earliest.conflict AND waits_from >= earliest.time
    ASOF LEFT JOIN priority AS latest ON waits.conflict = latest.conflict AND waits_until >= latest.time
),
-- The first is a lag: it runs from the moment the turner is ready. One that red or the end cuts short never closes.
timed AS (
    SELECT
        offer.passage, offer.conflict, lane, cycle, left_out_for, waits_until,
        goes AND offer.number = last AS accepted,
        CASE WHEN offer.number = first THEN lag_from ELSE 'priority' END AS timed_from,
        CASE WHEN offer.number > first THEN opener.passage END AS opened_by,
        greatest(waits_from, opener.time) AS opens,
        CASE WHEN closer.time <= shuts THEN closer.passage END AS closed_by,
        CASE WHEN closer.time <= shuts THEN closer.time END AS closes
    FROM during_wait AS offer
    LEFT JOIN priority AS opener ON opener.conflict = offer.conflict AND opener.number = offer.number
    LEFT JOIN priority AS closer ON closer.conflict = offer.conflict AND closer.number = offer.number + 1
),
checked_for_breaks AS (  -- `of_turners` is null for an offer with no break in it
    SELECT *, (
        SELECT bool_or(of_turners) FROM turner_breaks AS b
        WHERE b.conflict = timed.conflict AND b.lane = timed.lane
            AND start_time <= coalesce(closes, waits_until) AND end_time >= opens
    ) AS of_turners
    FROM timed
)
-- A break in the turner's own lane leaves in doubt who was first in line, so all of the driver's offers go. A break in
-- the priority stream spares those before it, or the patient drivers, who wait longest, would be lost most often.
SELECT * EXCLUDE (of_turners) REPLACE (
    CASE
        WHEN bool_or(of_turners) OVER driver OR count(of_turners) OVER (driver ORDER BY opens) > 0 THEN 'spans a bad row'
        WHEN count(left_out_for) OVER driver > 0 THEN (min(left_out_for) OVER driver)::VARCHAR
        WHEN closes IS NULL THEN 'open-ended'
    END::reason AS left_out_for
)
FROM checked_for_breaks
WINDOW driver AS (PARTITION BY passage, conflict);
