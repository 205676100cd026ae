-- Each warning and note gains its code, its severity, and its `record`: the JSON from which it is translated.

ALTER TABLE stored.estimates ADD messages STRUCT(code VARCHAR, severity VARCHAR, record VARCHAR)[];
ALTER TABLE stored.sources ADD messages STRUCT(code VARCHAR, severity VARCHAR, record VARCHAR)[];
ALTER TABLE stored.notes ADD message STRUCT(code VARCHAR, severity VARCHAR, record VARCHAR);

-- Older formats kept only the English. The few texts on which a capacity depends are given their codes here, once.
CREATE TEMPORARY MACRO as_message(text) AS CASE
    WHEN starts_with(text, 'The signal''s clock seems offset')
        THEN {code: 'signal-clock-offset', severity: 'assumption', record: NULL}
    WHEN starts_with(text, 'Some turners marked `queued` were not yet there')
        THEN {code: 'queued-not-yet-there', severity: 'warning', record: NULL}
    WHEN starts_with(text, 'It rests on')
        THEN {code: if('is thin' IN text, 'thin-sample', 'wide-interval'), severity: 'advice', record: NULL}
    WHEN starts_with(text, 'The headway is still falling')
        THEN {code: 'headway-still-falling', severity: 'warning', record: NULL}
    WHEN text LIKE 'Cycle % is influential%' THEN {code: 'influential-cycle', severity: 'warning', record: NULL}
    WHEN starts_with(text, 'A queue stalled') THEN {code: 'queue-stalled', severity: 'assumption', record: NULL}
    WHEN starts_with(text, 'Where only the red is coded')
        THEN {code: 'yellow-assumed', severity: 'assumption', record: NULL}
    WHEN starts_with(text, 'The end gain is assumed')
        THEN {code: 'effective-green-assumed', severity: 'assumption', record: NULL}
    ELSE {code: 'plain-text', severity: 'warning', record: NULL}
END;
UPDATE stored.estimates SET messages = [as_message(text) FOR text IN warnings];
UPDATE stored.sources SET messages = [as_message(text) FOR text IN warnings];
UPDATE stored.notes SET message = as_message(text);

CREATE OR REPLACE VIEW parameters AS
SELECT
    site, lane, movement, stream, name, method, preferred, value, unit, std_error, ci_low, ci_high, n, warnings,
    calibration, df, clusters, cluster, place, vehicle_type,
    [{code: own.code, severity: own.severity, text: warnings[place_in_list]} FOR own, place_in_list IN messages] AS messages
FROM stored.estimates JOIN stored.calibrations USING (calibration);

CREATE OR REPLACE VIEW current_parameters AS
SELECT * EXCLUDE (df, clusters, cluster, place)
FROM main.parameters
WHERE calibration IN (SELECT calibration FROM main.calibrations WHERE current)
ORDER BY site, place;

CREATE OR REPLACE VIEW files AS
SELECT
    source, file, path, sha256, rules, rows, skipped_rows, warnings, ingested, withdrawn,
    [{code: own.code, severity: own.severity, text: warnings[place_in_list]} FOR own, place_in_list IN messages] AS messages
FROM stored.sources;

CREATE OR REPLACE VIEW notes AS
SELECT calibration, site, kind, text, unsurveyed, message.code AS code, message.severity AS severity
FROM stored.notes JOIN stored.calibrations USING (calibration)
ORDER BY calibration, place;
