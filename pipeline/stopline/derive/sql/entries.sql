-- For Siegloch: the vehicles that entered a gap, where a queue stood behind each of them.

CREATE TABLE entries AS
SELECT arg_min(own.passage, own.place) AS passage, own.conflict, count(*)::INTEGER AS entered
FROM turners AS own
LEFT JOIN turners AS behind ON behind.passage = own.follower AND behind.conflict = own.conflict
WHERE own.time IS NOT NULL
GROUP BY own.site, own.platoon, own.conflict
HAVING bool_and(coalesce(
    behind.followed_in_queue AND behind.ready - own.time <= $max_follow_up_gap_ms AND behind.left_out_for IS NULL, false
));
