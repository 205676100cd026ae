"""Count the road users in each period: motor vehicles by lane and movement, the others, and each priority stream."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stopline.derive.arrays import BLANK, Codes, Mask, Numbers, Queues, Times, cells_at
from stopline.derive.codes import CLASS, first_reason
from stopline.derive.discharge import Discharge
from stopline.derive.lanes import Lanes
from stopline.derive.line import Line
from stopline.derive.periods import Periods
from stopline.derive.traffic import Traffic
from stopline.derive.uncoded.spans import EVERY_LANE, NO_LANE, Spans
from stopline_schemas.vocabulary import MOTOR_VEHICLES, ROAD_USERS

_KIND = ["recording", "lane", "movement", "stream", "class"]  # a series of counts; each is a number, or BLANK


def count_traffic(traffic: Traffic, line: Line, users: pd.DataFrame, lanes: Lanes, periods: Periods) -> pd.DataFrame:
    """A row for each kind and period, zeros included; and one, whose `row` is BLANK, for those outside every period.

    `users` are those of the priority streams, with `stream` as a categorical. An excluded row is not counted.
    """
    vehicles = ~line.excluded & ~np.isnan(line.time)
    others = traffic.at_stop_line(*(name for name in ROAD_USERS if name not in MOTOR_VEHICLES)) & ~traffic.excluded
    lane = line.lane[vehicles]
    seen = [
        _tallied(
            periods,
            line.time[vehicles],
            lanes.recording[lane],
            line.class_[vehicles],
            lane=lane,
            movement=line.movement[vehicles],
        ),
        _tallied(periods, traffic.time[others], traffic.recording[others], traffic.class_[others]),
        _tallied(
            periods,
            users["time"].to_numpy(),
            users["recording"].to_numpy(),
            users["class"].map(CLASS).to_numpy(np.int8),
            stream=users["stream"].array.codes,
        ),
    ]
    counts = pd.concat(seen, ignore_index=True)
    every_period = pd.DataFrame({"recording": periods.recording, "row": np.arange(len(periods.recording))})
    grid = _kinds_in_every_recording(counts[_KIND].drop_duplicates(), lanes).merge(every_period)
    return grid.merge(counts, "outer", [*_KIND, "row"]).fillna({"count": 0}).astype(int)


def _tallied(periods: Periods, time: Times, recording: Numbers, classes: Codes, **keys: Numbers) -> pd.DataFrame:
    columns = {"recording": recording, "class": classes, "row": periods.row_of(recording, time), **keys}
    shape = [int(cells.max(initial=0)) + 2 for cells in columns.values()]
    found, count = np.unique(
        np.ravel_multi_index([cells.astype(np.intp) + 1 for cells in columns.values()], shape), return_counts=True
    )
    rows = pd.DataFrame(dict(zip(columns, np.array(np.unravel_index(found, shape)) - 1, strict=True)))
    return rows.reindex(columns=[*_KIND, "row"], fill_value=BLANK).assign(count=count)


def _kinds_in_every_recording(kinds: pd.DataFrame, lanes: Lanes) -> pd.DataFrame:
    """A class or movement seen in a lane counts as zero in the site's other recordings of that lane."""
    coded = pd.DataFrame(
        {name: lanes.column(name)[lanes.has_vehicles] for name in ("site", "recording", "lane", "label")}
    )
    seen = kinds.merge(coded)[["site", "label", "movement", "stream", "class"]].drop_duplicates()
    return pd.concat([seen.merge(coded)[_KIND], kinds[kinds["lane"] == BLANK]])


def queue_stood(counts: pd.DataFrame, vehicles: Discharge, in_line: Mask, lanes: Lanes, periods: Periods) -> Mask:
    """With no signal: all who passed in the period had been in line, and so had the next to come."""
    unsignalled = np.flatnonzero(~vehicles.in_green & ~np.isnan(vehicles.time))
    lane, in_line = vehicles.lane[unsignalled], (in_line & ~vehicles.excluded)[unsignalled]
    sound = in_line & np.append(in_line[1:] & ~Queues.by(lane).is_first[1:], False)
    passing = pd.DataFrame(
        {"lane": lane, "row": periods.row_of(lanes.recording[lane], vehicles.time[unsignalled]), "stood": sound}
    )
    stood = passing[passing["row"] != BLANK].groupby(["lane", "row"], as_index=False).all()
    return counts[["lane", "row"]].merge(stood, "left")["stood"].eq(True).to_numpy(bool, na_value=False)


def without_partial_quarters(periods: Periods, lost: Spans, site_of: Numbers) -> Periods:
    """A quarter hour in which one lane was not seen has no total to set against the others'."""
    lost = lost.only(lost.lane != NO_LANE)
    every_lane = np.full(len(periods.start), EVERY_LANE)
    spans = Spans(periods.recording, every_lane, periods.start, periods.start + periods.seconds)
    partial = spans.meet(replace(lost, lane=np.full(len(lost.lane), EVERY_LANE)))
    quarters = site_of[periods.recording] * (periods.quarter.max(initial=0) + 2) + periods.quarter
    return replace(periods, quarter=np.where(np.isin(quarters, quarters[partial]), BLANK, periods.quarter))


def left_out_for(counts: pd.DataFrame, lanes: Lanes, periods: Periods, blind: Spans, uncoded: Spans) -> Codes:
    """A priority lane belongs to another approach, so it counts towards its stream's flow alone."""
    return first_reason(
        ("priority stream", cells_at(lanes.has_priority, counts["lane"].to_numpy(), False)),
        ("outside the periods", counts["row"].to_numpy() == BLANK),
        ("detector at fault", _unseen(counts, lanes, periods, blind)),
        ("not coded", _unseen(counts, lanes, periods, uncoded)),
    )


def _unseen(counts: pd.DataFrame, lanes: Lanes, periods: Periods, lost: Spans) -> Mask:
    """A stream's counts have no lane, so they go with those of the priority lanes and of the pedestrians."""
    if not len(lost.start):
        return np.zeros(len(counts), bool)
    row = counts["row"].to_numpy()
    start, end = (cells_at(times, row, 0) for times in (periods.start, periods.start + periods.seconds))
    counted = Spans(counts["recording"].to_numpy(), counts["lane"].to_numpy(), start, end)
    priority = lost.only(cells_at(lanes.has_priority, np.maximum(lost.lane, BLANK), False))
    of_streams = replace(priority, lane=np.full(len(priority.lane), NO_LANE))
    return counted.meet(lost) | (counts["stream"].to_numpy() != BLANK) & counted.meet(of_streams)
