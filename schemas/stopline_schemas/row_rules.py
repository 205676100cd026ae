"""What one row of a sheet must keep to. The reader runs these itself, because pandera is slow to import."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from stopline_schemas.vocabulary import FOUR_WHEELERS

EARLIEST_START_MS = 10_000  # riders jump the light by seconds; any more is a wrong green_time
LONGEST_OCCUPANCY_MS = 600_000  # a vehicle may stand on the line through a red, but not through several
_ANOTHER_CLOCK = (
    "is {} the front's time, as in most rows: the column may hold something else, or be in another unit. "
    "Check it, or leave it unread under [sheets.columns] in survey.toml."
)


class Rule(NamedTuple):
    column: str  # the one to blame
    message: str  # follows the value that was seen
    broken: Callable[[pd.DataFrame], pd.Series]
    if_usual: str = ""  # the message where most rows break it, which no slip explains


def _never_went(rows: pd.DataFrame) -> pd.Series:
    return rows["arrival_time"].notna() & rows["class"].isin(FOUR_WHEELERS) & rows["rear_time"].isna()


PASSAGE_RULES = (
    Rule("time", "has no value. Enter the time, or delete the row.", lambda r: r["time"].isna() & ~_never_went(r)),
    Rule("class", "has no value. Enter what passed, or the signal's colour.", lambda r: r["class"].isna()),
    Rule(
        "rear_time",
        "is before the front's time. Check both against the video.",
        lambda r: r["rear_time"] < r["time"],
        _ANOTHER_CLOCK.format("before"),
    ),
    Rule(
        "rear_time",
        "is over 10 minutes after the front's time. Check both against the video.",
        lambda r: r["rear_time"] - r["time"] > LONGEST_OCCUPANCY_MS,
        _ANOTHER_CLOCK.format("long after"),
    ),
    Rule(
        "arrival_time",
        "is after the vehicle passed. Check both times against the video.",
        lambda r: r["arrival_time"] > r["time"],
        _ANOTHER_CLOCK.format("after"),
    ),
    Rule(
        "green_time",
        "is after the vehicle passed. Enter the onset of the green in which it passed.",
        lambda r: (r["green_time"] - r["time"] > EARLIEST_START_MS) & (r["line"] != "upstream"),
        _ANOTHER_CLOCK.format("after"),
    ),
    Rule(
        "id",
        "is blank on an upstream row. Give the vehicle the same id at both lines.",
        lambda r: (r["line"] == "upstream") & r["id"].isna(),
    ),
)

GAP_RULES = (
    Rule("gap", "has no value. Enter the gap in seconds, or delete the row.", lambda r: r["gap"].isna()),
    Rule("gap", "is negative. Enter the gap in seconds.", lambda r: r["gap"] < 0),
    Rule(
        "gap",
        "is zero, yet a vehicle took it. Enter the gap in seconds.",
        lambda r: (r["gap"] == 0) & ((r["accepted"] == "yes") | (r["entered"] > 0)),
    ),
    Rule("accepted", "has no value. Enter yes or no.", lambda r: r["accepted"].isna() & r["entered"].isna()),
    Rule(
        "entered",
        "is not a count. Enter a whole number, 0 or more.",
        lambda r: (r["entered"] < 0) | (r["entered"] % 1 > 0) | (r["entered"] > 10_000),
    ),
)
