"""Each lane's greens."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stopline.derive.arrays import BLANK, Codes, Columns, Mask, Numbers, Times, scatter
from stopline.derive.codes import first_reason, is_among
from stopline.derive.database import Database, for_sql
from stopline.derive.lanes import Lanes
from stopline.derive.traffic import Traffic
from stopline_schemas.vocabulary import SIGNALS

_GREENS = """
    SELECT slot, lane, cycle, coalesce(passage, -1), green::DOUBLE, yellow::DOUBLE, red::DOUBLE, left_out_for
    FROM greens
"""


@dataclass(frozen=True)
class Greens(Columns):
    """By lane and time. A row's number is its `slot`.

    Each lane begins with a slot that has no green. It holds the vehicles that follow none, so that all have a slot.
    """

    lane: Numbers
    cycle: Numbers  # shared by the lanes of one green
    passage: Numbers  # the green's row; blank if it comes from `green_time`
    green: Times  # the onsets
    yellow: Times
    red: Times
    left_out_for: Codes  # a reason that holds for all its vehicles

    @cached_property
    def has_green(self) -> Mask:
        return ~np.isnan(self.green)


def find_greens(sql: Database, traffic: Traffic, lanes: Lanes) -> Greens:
    """Leaves the SQL tables `lanes` and `greens`, which lack the lanes with no vehicle and the slots with no green."""
    lane_columns = ("site", "recording", "lane", "label", "movement", "has_priority", "has_box")
    signal_columns = ("passage", "recording", "lane", "time", "class", "excluded")
    sql.add(
        lanes=for_sql(lanes, lanes.has_vehicles, *lane_columns),
        signals=for_sql(traffic, is_among(traffic.class_, SIGNALS), *signal_columns),
        green_times=for_sql(traffic, traffic.motor_vehicle & ~np.isnan(traffic.green_time), "lane", "green_time"),
    )
    sql.run("greens")
    slots, *columns = sql.arrays(_GREENS)
    size = len(slots) + len(lanes.lane)
    lane, cycle, passage, green, yellow, red, left_out_for = (
        scatter(cells, slots, size, np.nan if cells.dtype == float else BLANK) for cells in columns
    )
    lane[lane == BLANK] = lanes.lane
    left_out_for = first_reason(("priority stream", lanes.has_priority[lane]), left_out_for)
    return Greens(lane, cycle, passage, green, yellow, red, left_out_for)
