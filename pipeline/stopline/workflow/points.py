"""A site's observations as points to plot, each with the row that it comes from."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stopline.store import connection, queries

_MOST_POINTS = 3000
_LARGEST_KEPT = 200  # where there are too many to draw, the outliers are not among those dropped
# For each plot: its view, x, y, and the kind of a point that is used.
_PLOTS = {
    "headways": (
        "headways",
        "queue_position",
        "headway",
        "CASE WHEN 'heavy' IN (class, leader_class) OR class = 'motorcycle' OR within_lane + between_lanes + box > 0 "
        "THEN 'mixed' ELSE 'cars' END",
    ),
    "queues": ("cycles", "cycle", "queue_length", "CASE WHEN queue_stood THEN 'stood' ELSE 'cleared' END"),
    "gaps": ("gaps", "coalesce(driver, place)", "gap", "CASE WHEN accepted THEN 'accepted' ELSE 'rejected' END"),
    "follow_ups": ("follow_ups", "platoon", "follow_up_gap", "'followed'"),
}
# Of those left out, these may show a slip in the coding. The rest are ordinary traffic outside the queues.
_NOTABLE = """
    left_out_for IS NULL OR left_out_for IN ('excluded', 'spans a bad row', 'too close', 'late start', 'start-up')
    OR left_out_for = 'after the queue' AND lag(left_out_for) OVER lane_in_cycle IS DISTINCT FROM 'after the queue'
"""


@dataclass(frozen=True)
class Plot:
    points: list[dict[str, Any]]  # x, y, kind, lane, left_out_for, notable, passage, file, tab, row; the highest first
    of: int  # how many there are in all


def plots(site: str, out: Path) -> dict[str, Plot]:
    """Those that have points, from the site's latest calibration."""
    found = {}
    with connection.reading(out) as db:
        own = queries.among(queries.current_numbers(db, [site]))
        for name, (view, x, y, kind) in _PLOTS.items():
            query = f"""
                SELECT {x} AS x, {y} AS y, {kind} AS kind, lane, left_out_for::VARCHAR AS left_out_for,
                    {_NOTABLE} AS notable, passage, file, tab, row, count(*) OVER () AS "of",
                    row_number() OVER (PARTITION BY left_out_for ORDER BY {y} DESC) <= {_LARGEST_KEPT} AS is_large
                FROM {view} WHERE {own} AND {x} IS NOT NULL AND {y} IS NOT NULL AND passage IS NOT NULL
                WINDOW lane_in_cycle AS (PARTITION BY recording, lane, cycle ORDER BY {x})
                ORDER BY notable DESC, is_large DESC, hash(place) LIMIT {_MOST_POINTS}
            """
            if rows := connection.dicts(db, f"SELECT * EXCLUDE (is_large) FROM ({query}) ORDER BY y DESC, passage"):
                found[name] = Plot(rows, max(row.pop("of") for row in rows))
    return found
