"""How each green began, which shows whether the signal's clock is the vehicles'."""

from dataclasses import dataclass

import numpy as np

from stopline.derive.arrays import Columns, Numbers, Queues, Times, cells_at, scatter, tally
from stopline.derive.discharge import Discharge
from stopline.derive.line import Line
from stopline_schemas.derived import LAST_OF_RED


@dataclass(frozen=True)
class Starts(Columns):
    """By slot. The columns are described in `stopline_schemas.derived`, under "cycles"."""

    first_passage: Times
    early: Numbers


def starts_of_greens(line: Line, four_wheelers: Discharge) -> Starts:
    greens, slot = four_wheelers.greens, four_wheelers.slot
    slots, first = len(greens.lane), np.flatnonzero(Queues.by(line.slot).is_first)
    first_passage = scatter(line.time[first], line.slot[first], slots, np.nan) - greens.green
    first_passage[slot[four_wheelers.queues.is_first & four_wheelers.gave_way]] = np.nan
    next_green = cells_at(greens.green, np.arange(1, slots + 1), np.nan)  # blank in the next lane's first slot
    before_the_next = four_wheelers.time >= (next_green - 1000 * LAST_OF_RED)[slot]
    return Starts(first_passage, tally(slot[before_the_next] + 1, slots))
