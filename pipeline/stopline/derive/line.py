"""Line the motor vehicles up by lane, green and time, and fill in what a motorcycle's coder left blank.

Every row passes through here. It is NumPy rather than SQL because one sort then serves all that follows, where the
windows and joins of SQL take four times as long.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stopline.derive.arrays import (
    BLANK,
    NO,
    Answers,
    Codes,
    Columns,
    Mask,
    Numbers,
    Queues,
    Times,
    latest_onset,
    ordinals,
    sort_order,
)
from stopline.derive.codes import MOVEMENT, POSITION
from stopline.derive.database import milliseconds
from stopline.derive.greens import Greens
from stopline.derive.lanes import Lanes
from stopline.derive.traffic import Traffic
from stopline_schemas.settings import Settings


@dataclass(frozen=True)
class Line(Columns):
    """The motor vehicles at the stop line, by lane, green and time. Columns with no comment are those of `Traffic`."""

    slot: Numbers  # its row in `Greens`
    passage: Numbers
    row: Numbers
    lane: Numbers
    time: Times
    rear_time: Times
    arrival_time: Times
    class_: Codes
    vehicle_type: Numbers
    four_wheeler: Mask  # all others are motorcycles
    movement: Codes  # coded or inferred; blank if the log cannot give it
    position: Codes  # coded or inferred; blank for a four-wheeler
    position_inferred: Mask  # a motorcycle whose position was left blank
    abreast: Answers
    queued: Answers
    excluded: Mask
    in_green: Mask  # some green precedes it

    @cached_property
    def four_wheelers_ahead(self) -> Numbers:
        """In its lane and green."""
        return Queues.by(self.slot).count_ahead(self.four_wheeler)

    @cached_property
    def follower(self) -> Numbers:
        """A motorcycle counts in the headway of the next four-wheeler of its green: that one's number among them."""
        return np.where(self.in_green, Queues.by(self.slot).next_marked(self.four_wheeler), BLANK)


def line_up(traffic: Traffic, greens: Greens, lanes: Lanes, settings: Settings) -> Line:
    rows, slot = _in_order(traffic, greens, settings)
    left_blank = traffic.motorcycle & (traffic.position == BLANK)
    line = Line.taken_from(
        traffic, rows, slot=slot, in_green=greens.has_green[slot], position_inferred=left_blank[rows]
    )
    return replace(line, position=positions(line, lanes), movement=movements(line, lanes))


def slots(vehicles: Traffic, greens: Greens, settings: Settings) -> Numbers:
    """A vehicle belongs to its lane's latest green, even if it passes at the instant of the onset.

    One that jumps the light belongs to the green that it was waiting for: the one in its `green_time`, or for a
    motorcycle from the box, one within `early_start`.
    """
    from_box = vehicles.motorcycle & (vehicles.position == POSITION["box"])
    moment = np.fmax(vehicles.time + from_box * milliseconds(settings.early_start), vehicles.green_time)
    moment[np.isnan(vehicles.time)] = np.nan
    return latest_onset((greens.lane, greens.green), (vehicles.lane, moment))


def passing_order(vehicles: Traffic, slot: Numbers) -> Numbers:
    """A motorcycle level with a four-wheeler is ahead of it. Other ties go by what was coded, not by row order."""
    (by_time,) = ordinals((slot, vehicles.time))
    coded = ("class", "rear_time", "movement", "queued", "position", "abreast", "arrival_time")
    return sort_order(by_time, vehicles.four_wheeler, *map(vehicles.column, coded))


def positions(line: Line, lanes: Lanes) -> Codes:
    """A blank position is `box` before the lane's first four-wheeler, unless it has none; otherwise `within_lane`."""
    in_box = (line.four_wheelers_ahead == 0) & (lanes.has_box != NO)[line.lane]
    inferred = np.where(in_box, POSITION["box"], POSITION["within_lane"])
    coded = np.where(line.four_wheeler, BLANK, line.position)
    return np.where(line.position_inferred & line.in_green, inferred, coded)


def movements(line: Line, lanes: Lanes) -> Codes:
    """In a lane where no motorcycle has a movement, each takes that of the next four-wheeler, or else of the last.

    Calling them all through would count a turning lane's motorcycles against four-wheelers that are not there.
    """
    movement = np.where(~line.four_wheeler & (line.movement == BLANK), MOVEMENT["through"], line.movement)
    guide = Queues.by(line.lane).next_or_last_marked(line.four_wheeler)
    guided = ~line.four_wheeler & ~lanes.motorcycle_movement_coded[line.lane] & (guide != BLANK)
    movement[guided] = movement[line.four_wheeler][guide[guided]]
    return movement


def _in_order(traffic: Traffic, greens: Greens, settings: Settings) -> tuple[Numbers, Numbers]:
    """The motor vehicles' rows in `traffic`, and their slots."""
    rows = np.flatnonzero(traffic.motor_vehicle)
    vehicles = Traffic.taken_from(traffic, rows)
    slot = slots(vehicles, greens, settings)
    order = passing_order(vehicles, slot)
    return rows[order], slot[order]
