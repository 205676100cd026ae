"""Measure each vehicle against the one ahead of it in its lane and green."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stopline.derive.arrays import BLANK, YES, Answers, Codes, Columns, Mask, Numbers, Queues, Times, overlaps, tally
from stopline.derive.breaks import Breaks
from stopline.derive.codes import POSITION
from stopline.derive.greens import Greens
from stopline.derive.lanes import Lanes
from stopline.derive.line import Line


@dataclass(frozen=True)
class Discharge(Columns):
    """Vehicles that follow each other, in order. Columns with no comment are those of `Line`."""

    own_lane: bool  # they are motorcycles in a lane of their own, not four-wheelers
    greens: Greens  # by slot
    breaks: Breaks
    slot: Numbers
    in_green: Mask
    passage: Numbers
    row: Numbers
    lane: Numbers
    time: Times
    rear_time: Times
    arrival_time: Times
    class_: Codes
    movement: Codes
    queued: Answers
    excluded: Mask
    queue_inferred: Mask  # `queued` is not coded in its lane
    lane_free: Mask  # of its lane, as in `Lanes`
    by_regression: Mask
    gave_way: Mask  # it is a turner who let the priority stream pass
    within_lane: Numbers  # the motorcycles in its headway, by position
    between_lanes: Numbers
    box: Numbers
    abreast: Numbers  # within-lane motorcycles beside the one before; blank if the lane codes none
    position_inferred: Mask  # of some motorcycle in its headway

    def only(self, rows: Numbers) -> "Discharge":
        """`rows` must hold whole queues."""
        return Discharge.taken_from(self, rows, own_lane=self.own_lane, greens=self.greens, breaks=self.breaks)

    @cached_property
    def queues(self) -> Queues:
        """One for each lane and green, so nothing spans cycles or recordings. With no green, none has a leader."""
        return Queues.by(self.slot, alone=~self.in_green)

    @cached_property
    def headway(self) -> Times:
        """Front to front. The first is timed from green."""
        onsets = self.greens.green[self.slot[self.queues.is_first]]
        return self.time - self.queues.of_leader(self.time, onsets)

    @cached_property
    def motorcycles(self) -> Numbers:
        """All those in its headway."""
        return self.within_lane + self.between_lanes + self.box

    @property
    def tail_time(self) -> Times:
        """Rear to rear."""
        return self.rear_time - self.queues.of_leader(self.rear_time, np.nan)

    @property
    def spacing(self) -> Times:
        """From the leader's rear to its own front."""
        return self.time - self.queues.of_leader(self.rear_time, np.nan)

    @property
    def occupancy(self) -> Times:
        """From its front to its rear."""
        return self.rear_time - self.time

    @cached_property
    def spans_break(self) -> Mask:
        """An excluded or skipped row falls in its headway."""
        return overlaps((self.lane, self.time - self.headway, self.time), self.breaks)

    @property
    def queue_position(self) -> Numbers:
        return np.where(self.in_green, self.queues.place, BLANK)

    @property
    def leader(self) -> Numbers:
        return self.queues.of_leader(self.passage, BLANK)

    @property
    def leader_class(self) -> Codes:
        return self.queues.of_leader(self.class_, BLANK)


def of_four_wheelers(line: Line, greens: Greens, lanes: Lanes, breaks: Breaks, gave_way: Numbers) -> Discharge:
    """`gave_way` holds the passages of the turners who did."""
    rows = np.flatnonzero(line.four_wheeler)
    lane = line.lane[rows]

    def in_headway(motorcycles: Mask) -> Numbers:
        return tally(line.follower[motorcycles], len(rows))

    abreast = in_headway((line.position == POSITION["within_lane"]) & (line.abreast == YES))
    return Discharge.taken_from(
        line,
        rows,
        own_lane=False,
        greens=greens,
        breaks=breaks,
        queue_inferred=lanes.queue_inferred[lane],
        lane_free=lanes.lane_free[lane],
        by_regression=lanes.by_regression[lane],
        gave_way=np.isin(line.passage[rows], gave_way),
        **{name: in_headway(line.position == POSITION[name]) for name in ("within_lane", "between_lanes", "box")},
        abreast=np.where(lanes.abreast_coded[lane] & line.in_green[rows], abreast, BLANK),
        position_inferred=in_headway(line.position_inferred) > 0,
    )


def of_motorcycle_lanes(line: Line, greens: Greens, lanes: Lanes, breaks: Breaks) -> Discharge:
    """Motorcycles in a lane of their own queue apart, so their headways hold no others."""
    rows = np.flatnonzero((line.position == POSITION["own_lane"]) & line.in_green)
    lane, none = line.lane[rows], np.zeros(len(rows), np.int32)
    return Discharge.taken_from(
        line,
        rows,
        own_lane=True,
        greens=greens,
        breaks=breaks,
        queue_inferred=lanes.motorcycle_queue_inferred[lane],
        **dict.fromkeys(("lane_free", "by_regression", "gave_way"), none > 0),
        **dict.fromkeys(("within_lane", "between_lanes", "box"), none),
        abreast=np.where(lanes.abreast_coded[lane], none, BLANK),
        position_inferred=none > 0,
    )
