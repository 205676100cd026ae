-- Format 3: the kerb that a pedestrian set out from.

ALTER TABLE stored.passages_kinds ADD kerb VARCHAR;
ALTER TABLE stored.gaps ADD kerb VARCHAR;

CREATE OR REPLACE VIEW passages AS
SELECT
    passage, source, file, tab, nullif(row, 0) AS row, site, recording, lane, time / 1000 AS time, class, movement,
    rear_time / 1000 AS rear_time, position, abreast, queued, arrival_time / 1000 AS arrival_time,
    green_time / 1000 AS green_time, vehicle AS id, CASE WHEN upstream THEN 'upstream' ELSE 'stop' END AS line, exclude,
    withdrawn IS NULL AS current,
    coalesce(vehicle_type, CASE WHEN class NOT IN ('green', 'yellow', 'red', 'ignore') THEN class END) AS vehicle_type,
    kerb
FROM stored.passages
JOIN stored.passages_kinds USING (kind)
JOIN stored.parts USING (part)
JOIN stored.sources USING (source);

CREATE OR REPLACE VIEW gaps AS
SELECT
    calibration, place, site, recording, lane,
    own.* EXCLUDE (calibration, place, entry_time, kerb) REPLACE (gap / 1000 AS gap),
    file, tab, row, video_time, exclude, entry_time / 1000 AS entry_time, kerb
FROM stored.gaps AS own JOIN stored.origins USING (passage);
