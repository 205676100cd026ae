-- Format 3: screening, and the stretches that PCUs come from. Once it is released, this folder's files are frozen.

ALTER TABLE stored.headways_kinds ADD suspect VARCHAR;
ALTER TABLE stored.headways_kinds ADD doubt DOUBLE;
ALTER TABLE stored.headways_kinds ADD least_queue_gap BIGINT;
ALTER TABLE stored.cycles ADD first_passage BIGINT;
ALTER TABLE stored.cycles ADD early INTEGER;
CREATE TABLE stored.stretches (
    calibration INTEGER, place INTEGER, cycle INTEGER, passage BIGINT, stretch INTEGER, seconds BIGINT, count INTEGER,
    kind INTEGER
);
CREATE TABLE stored.stretches_kinds (
    kind INTEGER, movement VARCHAR, opening_class VARCHAR, closing_class VARCHAR, class VARCHAR, vehicle_type VARCHAR,
    by_regression BOOLEAN, queue_inferred BOOLEAN, left_out_for VARCHAR
);

CREATE VIEW stretches AS
SELECT
    calibration, place, site, recording, lane, movement, cycle, passage, stretch, seconds / 1000 AS seconds,
    opening_class, closing_class, class, vehicle_type, count, by_regression, queue_inferred, left_out_for,
    file, tab, row, video_time, exclude
FROM stored.stretches JOIN stored.stretches_kinds USING (kind) JOIN stored.origins USING (passage);

CREATE OR REPLACE VIEW cycles AS
SELECT
    calibration, place, calibrations.site, own.recording, own.lane, cycle, passage, green / 1000 AS green,
    yellow / 1000 AS yellow, red / 1000 AS red, queue_length, queue_inferred, left_out_for,
    file, tab, row, video_time, exclude,
    cycle_length / 1000 AS cycle_length, displayed_green / 1000 AS displayed_green, cut_short, passed, heavies,
    motorcycles, before_yellow, in_yellow, last_passage / 1000 AS last_passage, queue_stood, sneakers,
    first_passage / 1000 AS first_passage, early
FROM stored.cycles AS own JOIN stored.calibrations USING (calibration) LEFT JOIN stored.origins USING (passage);

CREATE OR REPLACE VIEW headways AS
SELECT
    calibration, place, site, recording, lane, movement, cycle, passage, leader, queue_position, class, leader_class,
    own.headway / 1000 AS headway, (own.spacing + own.occupancy) / 1000 AS tail_time, own.spacing / 1000 AS spacing,
    own.occupancy / 1000 AS occupancy, within_lane, between_lanes, box, abreast, speed, length, position_inferred,
    queue_inferred, left_out_for, file, tab, row, video_time, exclude,
    suspect, doubt, least_queue_gap / 1000 AS least_queue_gap
FROM stored.headways AS own JOIN stored.headways_kinds USING (kind) JOIN stored.origins USING (passage);
