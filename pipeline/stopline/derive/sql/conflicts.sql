-- Who gives way to whom in each recording: as survey.toml declares, and by default turners to pedestrians and bicycles.
-- A null list matches anything.

CREATE TABLE conflicts AS
WITH crossing AS (
    SELECT recording, list(DISTINCT class ORDER BY class DESC) AS classes
    FROM road_users
    WHERE class IN ('bicycle', 'pedestrian')
    GROUP BY recording
),
every AS (
    SELECT *, false AS by_default FROM declared_conflicts
    UNION ALL BY NAME
    SELECT
        recording, array_to_string(classes, '+') AS stream, ['left', 'right'] AS movements,
        classes AS priority_classes, true AS by_default
    FROM crossing
)
SELECT *, row_number() OVER (ORDER BY recording, stream) AS conflict FROM every;
