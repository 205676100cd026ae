-- The kerb of each moment in a priority stream, under the row that a gap names for it.
-- Users level with each other count once, so they may have come from both.

SELECT
    stream, min(passage) AS passage,
    CASE WHEN count(kerb) < count(*) THEN NULL WHEN min(kerb) = max(kerb) THEN min(kerb) ELSE 'both' END AS kerb
FROM priority_users LEFT JOIN kerbs USING (passage)
GROUP BY conflict, stream, time;
