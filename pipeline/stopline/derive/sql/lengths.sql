-- Speed from the fronts at two lines, and length as speed times occupancy.

WITH speeds AS (
    SELECT
        stop.passage,
        line_distance * 1000 / (stop.time - upstream.time) AS speed,
        coalesce(stop.rear_time - stop.time, upstream.rear_time - upstream.time) / 1000 AS occupancy
    FROM linked AS stop
    JOIN linked AS upstream USING (site, recording, vehicle)
    JOIN sites USING (site)
    WHERE upstream.upstream AND NOT stop.upstream AND upstream.time < stop.time AND NOT upstream.excluded
    QUALIFY row_number() OVER (PARTITION BY stop.passage ORDER BY upstream.time DESC) = 1
)
SELECT passage, speed, round(speed * occupancy, 6) AS length FROM speeds WHERE speed IS NOT NULL;
