-- Stretches of a lane's time across which nothing may be measured.

CREATE TABLE breaks AS
SELECT lanes.lane, start_time, end_time
FROM skipped
JOIN parts USING (part)
JOIN lanes ON lanes.recording = parts.recording AND (parts.lane IS NULL OR parts.lane = lanes.lane)
WHERE start_time IS NOT NULL
UNION ALL
SELECT lane, time, time FROM excluded_vehicles WHERE time IS NOT NULL;
