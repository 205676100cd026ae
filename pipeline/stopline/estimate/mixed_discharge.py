"""How a lane's queue discharges with the traffic that it really has: every class, movement and motorcycle."""

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.messages import Message, phrase
from stopline.common.records import Estimate
from stopline.estimate.family import Context, Family, Screen, arrays
from stopline.estimate.inference import (
    Rows,
    Statistic,
    Unestimable,
    combine,
    difference,
    enough,
    estimate,
    mean,
    one_sided_p,
    require,
)
from stopline.estimate.saturation import (
    NO_QUEUES,
    allowing_for_doubt,
    doubts,
    lost_time,
    mean_headway,
    time_to_saturation,
)
from stopline_schemas.settings import Settings

_OF_THE_MIX = ("mixed movements", "box motorcycle inside", "stall", "slows down")
_HALVES_DIFFER_P = 0.025  # one-sided


def mixed_headway(rows: Rows, context: Context) -> list[Estimate]:
    """h (s): the mean saturated headway of all four-wheelers, with the motorcycles that travel among them."""
    require(rows["cycle"], context.settings, phrase("saturated headways"))
    found = estimate("mixed_headway", "mean", mean(rows["headway"], rows["cycle"]), rows["cycle"], "log")
    return [allowing_for_doubt(found, rows)]


def mixed_lost_time(rows: Rows, context: Context) -> list[Estimate]:
    """l_1 (s) at the same mix, so that the n-th vehicle passes at l_1 + n h. Any box's delay is in it."""
    if "mixed_headway" not in context.earlier:
        raise Unestimable(Message.advice("needs-mixed-headway", "it needs the saturated headways."))
    unsaturated = context.settings.first_saturated_position - 1
    start = time_to_saturation(
        rows, context.settings, lambda at: phrase("vehicles in queue position {at} that gave way to nobody", at=at)
    )
    lost = lost_time(start, unsaturated, mean_headway(rows, rows["queue_position"] > unsaturated))
    return [estimate("mixed_lost_time", "mean", lost, rows["cycle"]), *_halves(rows, start, context.settings)]


def _halves(rows: Rows, start: Statistic, settings: Settings) -> list[Estimate]:
    """Where headways still change along the queue, a line l_1 + n h for each half of it. They meet in the middle."""
    position, cycles, unsaturated = rows["queue_position"], rows["cycle"], settings.first_saturated_position - 1
    so_far = np.bincount(position)[unsaturated + 1 :].cumsum()
    middle = unsaturated + 1 + int(np.abs(so_far - so_far[-1] / 2).argmin())
    front, back = (position > unsaturated) & (position <= middle), position > middle
    if not (enough(cycles[front], settings) and enough(cycles[back], settings)):
        return []
    early, late = mean_headway(rows, front), mean_headway(rows, back)
    if _HALVES_DIFFER_P <= one_sided_p(difference(early, late)) <= 1 - _HALVES_DIFFER_P:
        return []
    more = middle - unsaturated
    to_middle = combine(start.value + more * early.value, [(1, start), (more, early)])
    found = {
        "early_headway": early,
        "early_lost_time": lost_time(start, unsaturated, early),
        "late_headway": late,
        "late_lost_time": lost_time(to_middle, middle, late),
    }
    return [estimate(name, "mean", statistic, cycles) for name, statistic in found.items()]


def _four_wheelers(table: pd.DataFrame, settings: Settings) -> Screen:
    return {"in a motorcycle lane": holds(table["class"], "motorcycle")}


def _saturated(table: pd.DataFrame, settings: Settings) -> Screen:
    starting = arrays(table, "queue_position")["queue_position"] < settings.first_saturated_position
    return _four_wheelers(table, settings) | {"start-up": starting}


def _columns(table: pd.DataFrame) -> Rows:
    return arrays(table, "headway", "cycle", "queue_position", "queue_inferred")


FAMILIES = [
    Family(
        ("mixed_headway",),
        ("headways",),
        _saturated,
        lambda table: _columns(table) | doubts(table),
        mixed_headway,
        NO_QUEUES,
        needs=("greens",),
        methods=("mean",),
        tolerates=_OF_THE_MIX,
        by=(),
    ),
    Family(
        ("mixed_lost_time",),
        ("headways",),
        _four_wheelers,
        _columns,
        mixed_lost_time,
        NO_QUEUES,
        needs=("greens",),
        methods=("mean",),
        tolerates=(*_OF_THE_MIX, "start-up"),
        by_the_way=("early_headway", "early_lost_time", "late_headway", "late_lost_time"),
        by=(),
    ),
]
