-- Format 2. Once it is released this file is frozen, and a change to the store is format_3.sql.

-- Codes are text, so that a new class, vehicle type, movement or reason needs no migration.
ALTER TABLE stored.passages_kinds ALTER class TYPE VARCHAR;
ALTER TABLE stored.passages_kinds ALTER movement TYPE VARCHAR;
ALTER TABLE stored.passages_kinds ALTER position TYPE VARCHAR;
ALTER TABLE stored.gap_rows ALTER movement TYPE VARCHAR;
ALTER TABLE stored.cycles ALTER left_out_for TYPE VARCHAR;
ALTER TABLE stored.headways_kinds ALTER movement TYPE VARCHAR;
ALTER TABLE stored.headways_kinds ALTER class TYPE VARCHAR;
ALTER TABLE stored.headways_kinds ALTER leader_class TYPE VARCHAR;
ALTER TABLE stored.headways_kinds ALTER left_out_for TYPE VARCHAR;
ALTER TABLE stored.motorcycles_kinds ALTER movement TYPE VARCHAR;
ALTER TABLE stored.motorcycles_kinds ALTER position TYPE VARCHAR;
ALTER TABLE stored.motorcycles_kinds ALTER left_out_for TYPE VARCHAR;
ALTER TABLE stored.box_discharges ALTER movement TYPE VARCHAR;
ALTER TABLE stored.box_discharges ALTER left_out_for TYPE VARCHAR;
ALTER TABLE stored.gaps ALTER movement TYPE VARCHAR;
ALTER TABLE stored.gaps ALTER left_out_for TYPE VARCHAR;
ALTER TABLE stored.follow_ups ALTER movement TYPE VARCHAR;
ALTER TABLE stored.follow_ups ALTER left_out_for TYPE VARCHAR;
DROP TYPE stored.class;
DROP TYPE stored.movement;
DROP TYPE stored.riding_position;
DROP TYPE stored.reason;
ALTER TABLE stored.passages_kinds ADD vehicle_type VARCHAR;  -- null where it is the class
ALTER TABLE stored.estimates ADD vehicle_type VARCHAR;

-- Fingerprints of the code that read a file, and that made a calibration. Format 1 has none.
ALTER TABLE stored.sources ADD reader VARCHAR;
ALTER TABLE stored.calibrations ADD methods VARCHAR;

-- True where a note is about something that the survey never set out to measure.
ALTER TABLE stored.notes ADD unsurveyed BOOLEAN;

-- Files that had errors when their folder was last ingested.
CREATE TABLE stored.rejections (path VARCHAR NOT NULL, file VARCHAR NOT NULL, note VARCHAR NOT NULL);

-- What a site's own capacity rests on. Times are whole milliseconds.
ALTER TABLE stored.cycles ADD cycle_length BIGINT;
ALTER TABLE stored.cycles ADD displayed_green BIGINT;
ALTER TABLE stored.cycles ADD cut_short BOOLEAN;
ALTER TABLE stored.cycles ADD passed INTEGER;
ALTER TABLE stored.cycles ADD heavies INTEGER;
ALTER TABLE stored.cycles ADD motorcycles INTEGER;
ALTER TABLE stored.cycles ADD before_yellow INTEGER;
ALTER TABLE stored.cycles ADD in_yellow INTEGER;
ALTER TABLE stored.cycles ADD last_passage BIGINT;
ALTER TABLE stored.cycles ADD queue_stood BOOLEAN;
ALTER TABLE stored.cycles ADD sneakers INTEGER;
ALTER TABLE stored.gaps ADD entry_time BIGINT;
CREATE TABLE stored.priority_gaps (
    calibration INTEGER, place INTEGER, recording VARCHAR, lane VARCHAR, cycle INTEGER, passage BIGINT, stream VARCHAR,
    period INTEGER, after_green BIGINT, until_yellow BIGINT, gap BIGINT, left_out_for VARCHAR
);
CREATE TABLE stored.counts (
    calibration INTEGER, place INTEGER, period INTEGER, quarter INTEGER, start BIGINT, seconds BIGINT, count INTEGER,
    kind INTEGER
);
CREATE TABLE stored.counts_kinds (
    kind INTEGER, recording VARCHAR, lane VARCHAR, movement VARCHAR, stream VARCHAR, vehicle_type VARCHAR,
    queue_stood BOOLEAN, left_out_for VARCHAR
);

CREATE VIEW priority_gaps AS
SELECT
    calibration, place, calibrations.site,
    own.* EXCLUDE (calibration, place)
        REPLACE (after_green / 1000 AS after_green, until_yellow / 1000 AS until_yellow, gap / 1000 AS gap),
    file, tab, row, video_time, exclude
FROM stored.priority_gaps AS own JOIN stored.calibrations USING (calibration) LEFT JOIN stored.origins USING (passage);

CREATE VIEW counts AS
SELECT
    calibration, place, site, recording, lane, movement, period, stream, vehicle_type, quarter, start / 1000 AS start,
    seconds / 1000 AS seconds, count, queue_stood, left_out_for
FROM stored.counts JOIN stored.counts_kinds USING (kind) JOIN stored.calibrations USING (calibration);

CREATE VIEW rejected_files AS SELECT file, path, note FROM stored.rejections;

CREATE OR REPLACE VIEW passages AS
SELECT
    passage, source, file, tab, nullif(row, 0) AS row, site, recording, lane, time / 1000 AS time, class, movement,
    rear_time / 1000 AS rear_time, position, abreast, queued, arrival_time / 1000 AS arrival_time,
    green_time / 1000 AS green_time, vehicle AS id, CASE WHEN upstream THEN 'upstream' ELSE 'stop' END AS line, exclude,
    withdrawn IS NULL AS current,
    coalesce(vehicle_type, CASE WHEN class NOT IN ('green', 'yellow', 'red', 'ignore') THEN class END) AS vehicle_type
FROM stored.passages
JOIN stored.passages_kinds USING (kind)
JOIN stored.parts USING (part)
JOIN stored.sources USING (source);

CREATE OR REPLACE VIEW calibrations AS
SELECT
    calibration, site, created, version, libraries, settings, facts,
    regexp_extract(settings, '"seed":\s*(\d+)', 1)::BIGINT AS seed,
    calibration = max(calibration) OVER (PARTITION BY site) AND site IN (SELECT site FROM stored.site_sources) AS current,
    calibration IN (SELECT calibration FROM stored.pins WHERE unpinned IS NULL) AS pinned,
    methods
FROM stored.calibrations;

CREATE OR REPLACE VIEW parameters AS
SELECT
    site, lane, movement, stream, name, method, preferred, value, unit, std_error, ci_low, ci_high, n, warnings,
    calibration, df, clusters, cluster, place, vehicle_type
FROM stored.estimates JOIN stored.calibrations USING (calibration);

CREATE OR REPLACE VIEW current_parameters AS
SELECT * EXCLUDE (df, clusters, cluster, place)
FROM main.parameters
WHERE calibration IN (SELECT calibration FROM main.calibrations WHERE current)
ORDER BY site, place;

CREATE OR REPLACE VIEW notes AS
SELECT calibration, site, kind, text, unsurveyed
FROM stored.notes JOIN stored.calibrations USING (calibration)
ORDER BY calibration, place;

CREATE OR REPLACE VIEW cycles AS
SELECT
    calibration, place, calibrations.site, own.recording, own.lane, cycle, passage, green / 1000 AS green,
    yellow / 1000 AS yellow, red / 1000 AS red, queue_length, queue_inferred, left_out_for,
    file, tab, row, video_time, exclude,
    cycle_length / 1000 AS cycle_length, displayed_green / 1000 AS displayed_green, cut_short, passed, heavies,
    motorcycles, before_yellow, in_yellow, last_passage / 1000 AS last_passage, queue_stood, sneakers
FROM stored.cycles AS own JOIN stored.calibrations USING (calibration) LEFT JOIN stored.origins USING (passage);

CREATE OR REPLACE VIEW headways AS
SELECT
    calibration, place, site, recording, lane, movement, cycle, passage, leader, queue_position, class, leader_class,
    own.headway / 1000 AS headway, (own.spacing + own.occupancy) / 1000 AS tail_time, own.spacing / 1000 AS spacing,
    own.occupancy / 1000 AS occupancy, within_lane, between_lanes, box, abreast, speed, length, position_inferred,
    queue_inferred, left_out_for, file, tab, row, video_time, exclude
FROM stored.headways AS own JOIN stored.headways_kinds USING (kind) JOIN stored.origins USING (passage);

CREATE OR REPLACE VIEW motorcycles AS
SELECT
    calibration, place, site, recording, lane, movement, cycle, passage, queue_position, position, queued,
    position_inferred, queue_inferred, left_out_for, file, tab, row, video_time, exclude
FROM stored.motorcycles JOIN stored.motorcycles_kinds USING (kind) JOIN stored.origins USING (passage);

CREATE OR REPLACE VIEW box_discharges AS
SELECT
    calibration, place, calibrations.site,
    own.* EXCLUDE (calibration, place) REPLACE (first_passage / 1000 AS first_passage),
    file, tab, row, video_time, exclude
FROM stored.box_discharges AS own JOIN stored.calibrations USING (calibration) LEFT JOIN stored.origins USING (passage);

CREATE OR REPLACE VIEW gaps AS
SELECT
    calibration, place, site, recording, lane,
    own.* EXCLUDE (calibration, place, entry_time) REPLACE (gap / 1000 AS gap),
    file, tab, row, video_time, exclude, entry_time / 1000 AS entry_time
FROM stored.gaps AS own JOIN stored.origins USING (passage);

CREATE OR REPLACE VIEW follow_ups AS
SELECT
    calibration, place, site, recording, lane,
    own.* EXCLUDE (calibration, place) REPLACE (follow_up_gap / 1000 AS follow_up_gap),
    file, tab, row, video_time, exclude
FROM stored.follow_ups AS own JOIN stored.origins USING (passage);
