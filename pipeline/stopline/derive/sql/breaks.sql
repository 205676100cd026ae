-- Stretches of a lane's time across which nothing may be measured.

CREATE TABLE breaks AS
SELECT lanes.lane, start_time, end_time
FROM skipped
JOIN parts USING (part)
JOIN lanes ON lanes.recording = parts.recording AND (parts.lane IS NULL OR parts.lane = lanes.lane)
WHERE start_time IS NOT NULL
UNION ALL
SELECT lane, time, time FROM excluded_vehicles WHERE time IS NOT NULL
UNION ALL  -- a silence of lane -2 is of every lane
SELECT lanes.lane, start::BIGINT, "end"::BIGINT
FROM silences JOIN lanes ON lanes.recording = silences.recording AND silences.lane IN (-2, lanes.lane);

UPDATE greens SET left_out_for = 'not coded' WHERE left_out_for IS NULL AND slot IN (SELECT slot FROM spoilt);
