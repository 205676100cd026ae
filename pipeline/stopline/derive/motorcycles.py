"""Which motorcycles queued, and how long the box took to clear."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from stopline.derive.arrays import BLANK, YES, Codes, Columns, Mask, Numbers
from stopline.derive.codes import POSITION, first_reason
from stopline.derive.database import Database, for_sql
from stopline.derive.discharge import Discharge
from stopline.derive.frames import empty_frame
from stopline.derive.greens import Greens
from stopline.derive.lanes import Lanes
from stopline.derive.line import Line
from stopline.derive.queues import after_green


@dataclass(frozen=True)
class Motorcycles(Columns):
    """In order. Columns with no comment are those of `Line`."""

    slot: Numbers
    passage: Numbers
    lane: Numbers
    movement: Codes
    position: Codes
    position_inferred: Mask
    queue_position: Numbers  # that of the four-wheeler whose headway it falls in
    queued: Mask  # coded or inferred
    queue_inferred: Mask  # no motorcycle of its lane has `queued`
    left_out_for: Codes


def find_motorcycles(line: Line, greens: Greens, lanes: Lanes, queue_lengths: Numbers) -> Motorcycles:
    """Shares count every motorcycle that follows a green."""
    rows = np.flatnonzero(~line.four_wheeler)
    ahead = line.four_wheelers_ahead[rows].astype(np.int64)
    return Motorcycles.taken_from(
        line,
        rows,
        queue_position=np.where(line.follower[rows] == BLANK, BLANK, ahead + 1),
        queued=has_queued(line, lanes, queue_lengths)[rows],
        queue_inferred=lanes.motorcycle_queue_inferred[line.lane[rows]],
        left_out_for=first_reason(
            ("excluded", line.excluded[rows]),
            greens.left_out_for[line.slot[rows]],
            ("no green before it", ~line.in_green[rows]),
        ),
    )


def has_queued(line: Line, lanes: Lanes, queue_lengths: Numbers) -> Mask:
    """Motorcycles in the box have, and those marked. Without `queued`, those that pass before the queue ends."""
    before_the_end = line.four_wheelers_ahead < queue_lengths[line.slot]
    in_queue = np.where(lanes.motorcycle_queue_inferred[line.lane], before_the_end, line.queued == YES)
    return in_queue | (line.position == POSITION["box"])


def box_discharges(sql: Database, line: Line, four_wheelers: Discharge, lanes: Lanes) -> pd.DataFrame:
    """l_B and N_BW, in each green of the lanes where a box is declared or seen."""
    boxed = (line.position == POSITION["box"]) & line.in_green
    if not (boxed.any() or (lanes.has_box == YES).any()):
        return empty_frame("box_discharges")
    first = four_wheelers.queues.is_first & four_wheelers.in_green
    flags = ("excluded", "spans_break", "gave_way", "queue_inferred", "queued")
    first_vehicles = for_sql(four_wheelers, first, "slot", "passage", "headway", "box", *flags)
    sql.add(
        box_riders=for_sql(line, boxed, "slot", "lane", "position_inferred", "excluded"),
        first_vehicles=first_vehicles.append_column("after_green", pa.array(after_green(four_wheelers)[first])),
    )
    return sql.frame("box_discharges")
