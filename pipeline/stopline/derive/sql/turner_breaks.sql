-- A bad row in the turner's own lane or in the priority stream hides what the turner was offered.

CREATE TABLE turner_breaks AS
WITH pairs AS (SELECT DISTINCT conflict, lane, priority_lanes FROM turners)
SELECT conflict, lane, start_time, end_time, true AS of_turners FROM pairs JOIN breaks USING (lane)
UNION ALL
SELECT conflict, own_lane, start_time, end_time, false
FROM (SELECT conflict, lane AS own_lane, unnest(priority_lanes) AS lane FROM pairs) JOIN breaks USING (lane)
UNION ALL
SELECT conflict, lane, time, time, false FROM pairs JOIN priority USING (conflict) WHERE excluded;
