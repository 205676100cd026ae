-- A bad row in the turner's own lane or in the priority stream hides what the turner was offered.

CREATE TABLE turner_breaks AS
WITH pairs AS (SELECT DISTINCT conflict, recording, lane, priority_lanes FROM turners)
SELECT conflict, lane, start_time, end_time, true AS of_turners FROM pairs JOIN breaks USING (lane)
UNION ALL
SELECT conflict, own_lane, start_time, end_time, false
FROM (SELECT conflict, lane AS own_lane, unnest(priority_lanes) AS lane FROM pairs) JOIN breaks USING (lane)
UNION ALL
SELECT conflict, lane, time, time, false FROM pairs JOIN priority USING (conflict) WHERE excluded
UNION ALL  -- a silence of lane -1 is of the pedestrians and bicycles
SELECT conflict, pairs.lane, start::BIGINT, "end"::BIGINT, false
FROM pairs JOIN silences USING (recording) WHERE silences.lane = -1 AND priority_lanes IS NULL;
