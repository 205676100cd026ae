-- The users of each priority stream, in turn. Gap `number` lies between that user and the next.
-- Gap 0 is before the first. Users level with each other count once.

CREATE TABLE priority_users AS
SELECT conflict, recording, stream, class, time, passage, excluded
FROM road_users
JOIN conflicts USING (recording)
WHERE time IS NOT NULL
    AND (priority_lanes IS NULL OR list_contains(priority_lanes, lane))
    AND (priority_classes IS NULL OR list_contains(priority_classes, class))
    AND (priority_movements IS NULL OR list_contains(priority_movements, coalesce(movement, 'through')));

CREATE TABLE priority AS
SELECT
    conflict, time, min(passage) AS passage, bool_or(excluded) AS excluded,
    row_number() OVER (PARTITION BY conflict ORDER BY time) AS number
FROM priority_users
GROUP BY conflict, time;
