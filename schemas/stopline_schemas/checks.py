"""Pandera models of the parsed sheets and of the tables between stages.

Cells are parsed before they get here, so nothing is coerced and one bad cell cannot hide another.
Times in a parsed sheet are whole milliseconds; derived tables are in seconds.
"""

from collections.abc import Callable, Mapping
from functools import cache

import pandas as pd
import pandera.pandas as pa

from stopline_schemas.columns import GAP_TABLE, PASSAGES, Column
from stopline_schemas.derived import DERIVED
from stopline_schemas.vocabulary import FOUR_WHEELERS

EARLIEST_START_MS = 10_000  # riders jump the light by seconds; any more is a wrong green_time
LONGEST_OCCUPANCY_MS = 600_000  # a vehicle may stand on the line through a red, but not through several


def _rule(column: str, message: str, broken: Callable[[pd.DataFrame], pd.Series]) -> pa.Check:
    """A check across a row. Its title is the column to blame, and its error follows the value that was seen."""
    return pa.Check(lambda rows: ~broken(rows), title=column, error=message, ignore_na=False, n_failure_cases=1)


def _column(column: Column) -> pa.Column:
    if column.kind in ("time", "number"):
        return pa.Column(float, nullable=True)
    if column.codes:
        known = pa.Check(lambda cells: set(cells.cat.categories) <= set(column.codes), ignore_na=False)
        return pa.Column("category", known, nullable=True)
    return pa.Column("category" if column.kind == "label" else None, nullable=True)


def _schema(name: str, columns: Mapping[str, Column], *rules: pa.Check) -> pa.DataFrameSchema:
    return pa.DataFrameSchema({key: _column(column) for key, column in columns.items()}, list(rules), name=name)


def _never_went(rows: pd.DataFrame) -> pd.Series:
    return rows["arrival_time"].notna() & rows["class"].isin(FOUR_WHEELERS) & rows["rear_time"].isna()


PASSAGE_LOG = _schema(
    "passage log",
    PASSAGES,
    _rule("time", "has no value. Enter the time, or delete the row.", lambda r: r["time"].isna() & ~_never_went(r)),
    _rule("class", "has no value. Enter what passed, or the signal's colour.", lambda r: r["class"].isna()),
    _rule(
        "rear_time",
        "is before the front's time. Check both against the video.",
        lambda r: r["rear_time"] < r["time"],
    ),
    _rule(
        "rear_time",
        "is over 10 minutes after the front's time. Check both against the video.",
        lambda r: r["rear_time"] - r["time"] > LONGEST_OCCUPANCY_MS,
    ),
    _rule(
        "arrival_time",
        "is after the vehicle passed. Check both times against the video.",
        lambda r: r["arrival_time"] > r["time"],
    ),
    _rule(
        "green_time",
        "is after the vehicle passed. Enter the onset of the green in which it passed.",
        lambda r: (r["green_time"] - r["time"] > EARLIEST_START_MS) & (r["line"] != "upstream"),
    ),
    _rule(
        "id",
        "is blank on an upstream row. Give the vehicle the same id at both lines.",
        lambda r: (r["line"] == "upstream") & r["id"].isna(),
    ),
)

GAP_ROWS = _schema(
    "gap table",
    GAP_TABLE,
    _rule("gap", "has no value. Enter the gap in seconds, or delete the row.", lambda r: r["gap"].isna()),
    _rule("gap", "is negative. Enter the gap in seconds.", lambda r: r["gap"] < 0),
    _rule(
        "gap",
        "is zero, yet a vehicle took it. Enter the gap in seconds.",
        lambda r: (r["gap"] == 0) & ((r["accepted"] == "yes") | (r["entered"] > 0)),
    ),
    _rule("accepted", "has no value. Enter yes or no.", lambda r: r["accepted"].isna() & r["entered"].isna()),
    _rule(
        "entered",
        "is not a count. Enter a whole number, 0 or more.",
        lambda r: (r["entered"] < 0) | (r["entered"] % 1 > 0) | (r["entered"] > 10_000),
    ),
)

_MEASURES = {
    "headways": "headway",
    "box_discharges": "first_passage",
    "gaps": "gap",
    "follow_ups": "follow_up_gap",
    "cycles": "queue_length",
    "motorcycles": "cycle",
}


@cache
def derived_schema(table: str) -> pa.DataFrameSchema:
    """What the estimators may rely on: a row that is used has its measure, and it is not negative."""
    measure = _MEASURES[table]
    return _schema(
        table,
        DERIVED[table],
        _rule(measure, "is missing or negative", lambda r: r["left_out_for"].isna() & ~(r[measure] >= 0).fillna(False)),
        _rule("site", "is missing", lambda r: r["site"].isna()),
    )
