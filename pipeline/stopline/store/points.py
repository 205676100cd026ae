"""Select a site's observations as points to plot, each with the row that it comes from."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from stopline.store import connection, queries

_MOST_POINTS = 3000
_LARGEST_KEPT = 200  # where there are too many to draw, the outliers are not among those dropped


class _Source(NamedTuple):
    """A view, and expressions on it."""

    view: str
    x: str
    y: str
    kind: str  # of a point that is used
    suspect: str = "NULL"


_MIXED = "'heavy' IN (class, leader_class) OR class = 'motorcycle' OR within_lane + between_lanes + box > 0"
_SOURCES = {
    "headways": _Source("headways", "queue_position", "headway", f"if({_MIXED}, 'mixed', 'cars')", "suspect"),
    "queues": _Source("cycles", "cycle", "queue_length", "if(queue_stood, 'stood', 'cleared')"),
    "gaps": _Source("gaps", "coalesce(driver, place)", "gap", "if(accepted, 'accepted', 'rejected')"),
    "follow_ups": _Source("follow_ups", "platoon", "follow_up_gap", "'followed'"),
}
# Ordinary traffic outside the queues would hide the points that matter. The headway that ended a queue is one of them.
_NOTABLE = """CASE
    WHEN left_out_for IN ('after the queue', 'queue had ended')
        THEN coalesce(lag(left_out_for) OVER lane_in_cycle NOT IN ('after the queue', 'queue had ended'), true)
    WHEN left_out_for IN ('priority stream', 'no green before it', 'after the green', 'not queued', 'short queue')
        THEN false
    ELSE true
END"""


@dataclass(frozen=True)
class Plot:
    points: list[dict[str, Any]]  # the highest first
    of: int  # how many there are in all


def plots_of(db: connection.Connection, site: str) -> dict[str, Plot]:
    """The plots that have points, from the site's latest calibration."""
    found = {}
    latest = queries.among(queries.current_numbers(db, [site]))
    for name, (view, x, y, kind, suspect) in _SOURCES.items():
        query = f"""
            SELECT {x} AS x, {y} AS y, {kind} AS kind, {suspect} AS suspect, left_out_for::VARCHAR AS left_out_for,
                {_NOTABLE} AS notable, lane, passage, file, tab, row, count(*) OVER () AS "of",
                row_number() OVER (PARTITION BY left_out_for ORDER BY {y} DESC) <= {_LARGEST_KEPT} AS is_large
            FROM {view} WHERE {latest} AND {x} IS NOT NULL AND {y} IS NOT NULL AND passage IS NOT NULL
            WINDOW lane_in_cycle AS (PARTITION BY recording, lane, cycle ORDER BY {x})
            ORDER BY notable DESC, is_large DESC, hash(place) LIMIT {_MOST_POINTS}
        """
        if rows := connection.dicts(db, f"SELECT * EXCLUDE (is_large) FROM ({query}) ORDER BY y DESC, passage"):
            found[name] = Plot(rows, max(row.pop("of") for row in rows))
    return found
