-- Format 1. This file is frozen: a change to the store is a new file, format_2.sql, that migrates from this one.
-- The schema `stored` is private. The views in `main` are public, and keep their columns in every later format.

CREATE SCHEMA stored;
CREATE TABLE stored.format (application VARCHAR NOT NULL, version INTEGER NOT NULL);
INSERT INTO stored.format VALUES ('stopline', 1);

CREATE TYPE stored.class AS ENUM (
    'car', 'heavy', 'vehicle', 'motorcycle', 'bicycle', 'pedestrian', 'green', 'yellow', 'red', 'ignore'
);
CREATE TYPE stored.movement AS ENUM ('through', 'left', 'right');
CREATE TYPE stored.riding_position AS ENUM ('within_lane', 'between_lanes', 'box', 'own_lane');
CREATE TYPE stored.reason AS ENUM (
    'excluded', 'spans a bad row', 'priority stream', 'no green before it', 'signal change missing', 'after the green',
    'too close', 'not queued', 'late start', 'after the queue', 'short queue', 'gave way', 'mixed movements',
    'box motorcycle inside', 'start-up', 'never went', 'no four-wheeler', 'arrival unknown', 'open-ended', 'too long'
);

-- One version of one file. Its rows outlive its withdrawal, so that old calibrations can be made again.
CREATE TABLE stored.sources (
    source INTEGER NOT NULL,
    file VARCHAR NOT NULL,
    path VARCHAR NOT NULL,
    path_from_store VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL,
    rules VARCHAR NOT NULL,  -- JSON: its entries in survey.toml
    rows BIGINT NOT NULL,
    skipped_rows BIGINT NOT NULL,
    warnings VARCHAR[] NOT NULL,
    ingested TIMESTAMP NOT NULL,  -- UTC, like every timestamp here
    withdrawn TIMESTAMP
);

-- What the survey.toml beside a source says now of each of its sites, as JSON.
CREATE TABLE stored.setups (
    source INTEGER NOT NULL, site VARCHAR NOT NULL, settings VARCHAR NOT NULL, facts VARCHAR NOT NULL,
    awaits_calibration BOOLEAN NOT NULL
);

CREATE TABLE stored.parts (
    part INTEGER NOT NULL, source INTEGER NOT NULL, tab VARCHAR, site VARCHAR, recording VARCHAR, lane VARCHAR,
    clock_offset BIGINT NOT NULL, rows BIGINT NOT NULL
);

-- DuckDB takes as long to write an empty column as a full one. So each large table keeps only what varies from row
-- to row, and a `kind`: the number of its other cells' combination, in a table of its own.

-- Times are whole milliseconds. `passage` numbers the rows of this table and of gap_rows together.
CREATE TABLE stored.passages (passage BIGINT, part INTEGER, row INTEGER, time BIGINT, rear_time BIGINT, kind INTEGER);
CREATE TABLE stored.passages_kinds (
    kind INTEGER, class stored.class, movement stored.movement, position stored.riding_position, abreast BOOLEAN,
    queued BOOLEAN, arrival_time BIGINT, green_time BIGINT, vehicle VARCHAR, upstream BOOLEAN, exclude VARCHAR
);
CREATE TABLE stored.gap_rows (
    passage BIGINT, part INTEGER, row INTEGER, gap DOUBLE, accepted BOOLEAN, entered INTEGER, driver VARCHAR,
    movement stored.movement, stream VARCHAR, exclude VARCHAR
);
CREATE TABLE stored.skipped (part INTEGER, row INTEGER, start_time BIGINT, end_time BIGINT, reason VARCHAR);

-- A calibration is of one site. Nothing from here down is ever updated or deleted, except a pin.
CREATE TABLE stored.calibrations (
    calibration INTEGER NOT NULL, site VARCHAR NOT NULL, created TIMESTAMP NOT NULL, version VARCHAR NOT NULL,
    libraries VARCHAR NOT NULL, settings VARCHAR NOT NULL, facts VARCHAR NOT NULL, sources INTEGER[] NOT NULL
);
CREATE TABLE stored.estimates (
    calibration INTEGER, place INTEGER, lane VARCHAR, movement VARCHAR, stream VARCHAR, name VARCHAR, method VARCHAR,
    preferred BOOLEAN, value DOUBLE, unit VARCHAR, std_error DOUBLE, ci_low DOUBLE, ci_high DOUBLE, df DOUBLE, n BIGINT,
    clusters INTEGER, cluster VARCHAR, warnings VARCHAR[],
    correlations FLOAT[]  -- of a preferred estimate with each preferred one, in order of place
);
CREATE TABLE stored.notes (calibration INTEGER, place INTEGER, kind VARCHAR, text VARCHAR);
CREATE TABLE stored.accounts (calibration INTEGER, kind VARCHAR, fate VARCHAR, rows BIGINT);
CREATE TABLE stored.pins (site VARCHAR NOT NULL, calibration INTEGER NOT NULL, pinned TIMESTAMP NOT NULL, unpinned TIMESTAMP);

-- Derived tables, with times in whole milliseconds. `place` keeps the order in which the estimators saw the rows.
CREATE TABLE stored.cycles (
    calibration INTEGER, place INTEGER, recording VARCHAR, lane VARCHAR, cycle INTEGER, passage BIGINT, green BIGINT,
    yellow BIGINT, red BIGINT, queue_length INTEGER, queue_inferred BOOLEAN, left_out_for stored.reason
);
CREATE TABLE stored.headways (
    calibration INTEGER, place INTEGER, cycle INTEGER, passage BIGINT, leader BIGINT, headway BIGINT, spacing BIGINT,
    occupancy BIGINT, kind INTEGER
);
CREATE TABLE stored.headways_kinds (
    kind INTEGER, movement stored.movement, queue_position INTEGER, class stored.class, leader_class stored.class,
    within_lane INTEGER, between_lanes INTEGER, box INTEGER, abreast INTEGER, speed DOUBLE, length DOUBLE,
    position_inferred BOOLEAN, queue_inferred BOOLEAN, left_out_for stored.reason
);
CREATE TABLE stored.motorcycles (calibration INTEGER, place INTEGER, cycle INTEGER, passage BIGINT, kind INTEGER);
CREATE TABLE stored.motorcycles_kinds (
    kind INTEGER, movement stored.movement, queue_position INTEGER, position stored.riding_position, queued BOOLEAN,
    position_inferred BOOLEAN, queue_inferred BOOLEAN, left_out_for stored.reason
);
CREATE TABLE stored.box_discharges (
    calibration INTEGER, place INTEGER, recording VARCHAR, lane VARCHAR, movement stored.movement, cycle INTEGER,
    passage BIGINT, motorcycles INTEGER, first_passage BIGINT, position_inferred BOOLEAN, left_out_for stored.reason
);
CREATE TABLE stored.gaps (
    calibration INTEGER, place INTEGER, movement stored.movement, cycle INTEGER, passage BIGINT, stream VARCHAR,
    driver INTEGER, opened_by BIGINT, closed_by BIGINT, timed_from VARCHAR, gap BIGINT, accepted BOOLEAN,
    arrival_inferred BOOLEAN, entered INTEGER, left_out_for stored.reason
);
CREATE TABLE stored.follow_ups (
    calibration INTEGER, place INTEGER, movement stored.movement, cycle INTEGER, passage BIGINT, stream VARCHAR,
    leader BIGINT, platoon INTEGER, follow_up_gap BIGINT, left_out_for stored.reason
);

CREATE VIEW stored.site_sources AS
SELECT site, list(source ORDER BY source) AS sources, bool_or(awaits_calibration) AS awaits_calibration
FROM stored.setups JOIN stored.sources USING (source)
WHERE withdrawn IS NULL
GROUP BY site;

CREATE VIEW stored.origins AS
SELECT passage, site, recording, lane, file, tab, nullif(row, 0) AS row, (time - clock_offset) / 1000 AS video_time, exclude
FROM (
    SELECT passage, part, row, time, exclude FROM stored.passages JOIN stored.passages_kinds USING (kind)
    UNION ALL
    SELECT passage, part, row, NULL, exclude FROM stored.gap_rows
)
JOIN stored.parts USING (part)
JOIN stored.sources USING (source);

CREATE VIEW files AS
SELECT source, file, path, sha256, rules, rows, skipped_rows, warnings, ingested, withdrawn FROM stored.sources;

CREATE VIEW passages AS
SELECT
    passage, source, file, tab, nullif(row, 0) AS row, site, recording, lane, time / 1000 AS time, class, movement,
    rear_time / 1000 AS rear_time, position, abreast, queued, arrival_time / 1000 AS arrival_time,
    green_time / 1000 AS green_time, vehicle AS id, CASE WHEN upstream THEN 'upstream' ELSE 'stop' END AS line, exclude,
    withdrawn IS NULL AS current
FROM stored.passages
JOIN stored.passages_kinds USING (kind)
JOIN stored.parts USING (part)
JOIN stored.sources USING (source);

CREATE VIEW skipped_rows AS
SELECT DISTINCT source, file, tab, row, site, reason, withdrawn IS NULL AS current
FROM stored.skipped JOIN stored.parts USING (part) JOIN stored.sources USING (source);

CREATE VIEW calibrations AS
SELECT
    calibration, site, created, version, libraries, settings, facts,
    regexp_extract(settings, '"seed":\s*(\d+)', 1)::BIGINT AS seed,
    calibration = max(calibration) OVER (PARTITION BY site) AND site IN (SELECT site FROM stored.site_sources) AS current,
    calibration IN (SELECT calibration FROM stored.pins WHERE unpinned IS NULL) AS pinned
FROM stored.calibrations;

CREATE VIEW calibration_inputs AS
SELECT calibration, site, source, file, sha256, rules, rows, skipped_rows
FROM (SELECT calibration, site, unnest(sources) AS source FROM stored.calibrations) JOIN stored.sources USING (source);

CREATE VIEW parameters AS
SELECT
    site, lane, movement, stream, name, method, preferred, value, unit, std_error, ci_low, ci_high, n, warnings,
    calibration, df, clusters, cluster, place
FROM stored.estimates JOIN stored.calibrations USING (calibration);

CREATE VIEW current_parameters AS
SELECT * EXCLUDE (df, clusters, cluster, place)
FROM main.parameters
WHERE calibration IN (SELECT calibration FROM main.calibrations WHERE current)
ORDER BY site, place;

CREATE VIEW parameter_correlations AS
WITH ranked AS (
    SELECT *, row_number() OVER (PARTITION BY calibration ORDER BY place) AS rank FROM stored.estimates WHERE preferred
)
SELECT calibration, own.place, other.place AS other_place, own.correlations[other.rank] AS correlation
FROM ranked AS own JOIN ranked AS other USING (calibration);

CREATE VIEW notes AS
SELECT calibration, site, kind, text FROM stored.notes JOIN stored.calibrations USING (calibration) ORDER BY calibration, place;

CREATE VIEW row_accounts AS
SELECT calibration, site, kind, fate, rows FROM stored.accounts JOIN stored.calibrations USING (calibration);

CREATE VIEW cycles AS
SELECT
    calibration, place, calibrations.site, own.recording, own.lane, cycle, passage, green / 1000 AS green,
    yellow / 1000 AS yellow, red / 1000 AS red, queue_length, queue_inferred, left_out_for,
    file, tab, row, video_time, exclude
FROM stored.cycles AS own JOIN stored.calibrations USING (calibration) LEFT JOIN stored.origins USING (passage);

CREATE VIEW headways AS
SELECT
    calibration, place, site, recording, lane, movement, cycle, passage, leader, queue_position, class, leader_class,
    own.headway / 1000 AS headway, (own.spacing + own.occupancy) / 1000 AS tail_time, own.spacing / 1000 AS spacing,
    own.occupancy / 1000 AS occupancy, within_lane, between_lanes, box, abreast, speed, length, position_inferred,
    queue_inferred, left_out_for, file, tab, row, video_time, exclude
FROM stored.headways AS own JOIN stored.headways_kinds USING (kind) JOIN stored.origins USING (passage);

CREATE VIEW motorcycles AS
SELECT
    calibration, place, site, recording, lane, movement, cycle, passage, queue_position, position, queued,
    position_inferred, queue_inferred, left_out_for, file, tab, row, video_time, exclude
FROM stored.motorcycles JOIN stored.motorcycles_kinds USING (kind) JOIN stored.origins USING (passage);

CREATE VIEW box_discharges AS
SELECT
    calibration, place, calibrations.site,
    own.* EXCLUDE (calibration, place) REPLACE (first_passage / 1000 AS first_passage),
    file, tab, row, video_time, exclude
FROM stored.box_discharges AS own JOIN stored.calibrations USING (calibration) LEFT JOIN stored.origins USING (passage);

CREATE VIEW gaps AS
SELECT
    calibration, place, site, recording, lane, own.* EXCLUDE (calibration, place) REPLACE (gap / 1000 AS gap),
    file, tab, row, video_time, exclude
FROM stored.gaps AS own JOIN stored.origins USING (passage);

CREATE VIEW follow_ups AS
SELECT
    calibration, place, site, recording, lane,
    own.* EXCLUDE (calibration, place) REPLACE (follow_up_gap / 1000 AS follow_up_gap),
    file, tab, row, video_time, exclude
FROM stored.follow_ups AS own JOIN stored.origins USING (passage);
