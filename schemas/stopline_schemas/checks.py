"""The pandera schemas of the tables that come from files: what each column holds, and what each row must keep to.

Cells are parsed before they get here, so nothing is coerced and one bad cell cannot hide another.
A log's times are whole milliseconds.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import pandas as pd
import pandera.pandas as pa

from stopline_schemas.columns import GAP_TABLE, PASSAGES, Column
from stopline_schemas.counts import INTERVALS
from stopline_schemas.translatable import translatable
from stopline_schemas.vocabulary import CLASSES, FOUR_WHEELERS, MOVEMENTS

EARLIEST_START_MS = 10_000  # riders jump the light by seconds; any more is a wrong green_time
LONGEST_OCCUPANCY_MS = 600_000  # a vehicle may stand on the line through a red, but not through several
_LARGEST_COUNT = {"entered": 10_000}


def row_check(
    code: str, column: str, text: str, is_broken: Callable[[pd.DataFrame], pd.Series], if_most_rows: str | None = None
) -> pa.Check:
    """A check of each row, which blames its cell in `column`. The text follows the value that was seen.

    `if_most_rows` is said instead where most rows fail, which no slip explains. pandera takes seconds to print a
    million failure cases, so it prints one; the check's output marks them all.
    """
    return pa.Check(
        lambda rows: ~is_broken(rows),
        name=code,
        title=column,
        error=text,
        description=if_most_rows,
        ignore_na=False,
        n_failure_cases=1,
    )


def table_schema(name: str, columns: Mapping[str, Column], *checks: pa.Check) -> pa.DataFrameSchema:
    """`checks`, and those that follow from the columns' declarations."""
    blamed = {check.title for check in checks}
    declared = [check for column in columns.values() for check in _declared_checks(column, column.name in blamed)]
    return pa.DataFrameSchema({key: _column(each) for key, each in columns.items()}, [*checks, *declared], name=name)


def _column(column: Column) -> pa.Column:
    if column.codes:
        is_coded = pa.Check(lambda cells: _words(cells) <= column.codes.keys(), ignore_na=False, error="known codes")
        return pa.Column(checks=is_coded, nullable=True)
    return pa.Column(None if column.kind in ("code", "label") else float, nullable=True)


def _words(cells: pd.Series) -> set[str]:
    """Without going through the rows, if they are a categorical."""
    return set((cells.dtype.categories if cells.dtype == "category" else cells.dropna().unique()).tolist())


def _declared_checks(column: Column, has_checks: bool) -> Iterator[pa.Check]:
    """A required column that has checks of its own says there when it may be blank."""
    name, largest = column.name, _LARGEST_COUNT.get(column.name, 2**31 - 1)
    if column.required and not has_checks:
        text = translatable("has no value. Enter it, or delete the row.")
        yield row_check("value-blank", name, text, lambda r: r[name].isna())
    if column.kind == "count":
        text = translatable("is not a count. Enter a whole number, 0 or more.")
        yield row_check("not-a-count", name, text, lambda r: (r[name] < 0) | (r[name] % 1 > 0) | (r[name] > largest))


def _never_went(rows: pd.DataFrame) -> pd.Series:
    return rows["arrival_time"].notna() & rows["class"].isin(FOUR_WHEELERS) & rows["rear_time"].isna()


_AFTER_IN_MOST_ROWS = translatable(
    "is after the front's time, as in most rows: the column may hold something else, or be in another unit."
)

PASSAGE_LOG = table_schema(
    "passage log",
    PASSAGES,
    row_check(
        "time-blank",
        "time",
        translatable("has no value. Enter the time, or delete the row."),
        lambda r: r["time"].isna() & ~_never_went(r),
    ),
    row_check(
        "class-blank",
        "class",
        translatable("has no value. Enter what passed, or the signal's colour."),
        lambda r: r["class"].isna(),
    ),
    row_check(
        "rear-before-front",
        "rear_time",
        translatable("is before the front's time. Check both against the video."),
        lambda r: r["rear_time"] < r["time"],
        translatable(
            "is before the front's time, as in most rows: the column may hold something else, or be in another unit."
        ),
    ),
    row_check(
        "rear-long-after-front",
        "rear_time",
        translatable("is over 10 minutes after the front's time. Check both against the video."),
        lambda r: r["rear_time"] - r["time"] > LONGEST_OCCUPANCY_MS,
        translatable(
            "is long after the front's time, as in most rows: the column may hold something else, or be in another "
            "unit."
        ),
    ),
    row_check(
        "arrival-after-passage",
        "arrival_time",
        translatable("is after the vehicle passed. Check both times against the video."),
        lambda r: r["arrival_time"] > r["time"],
        _AFTER_IN_MOST_ROWS,
    ),
    row_check(
        "green-after-passage",
        "green_time",
        translatable("is after the vehicle passed. Enter the onset of the green in which it passed."),
        lambda r: (r["green_time"] - r["time"] > EARLIEST_START_MS) & (r["line"] != "upstream"),
        _AFTER_IN_MOST_ROWS,
    ),
    row_check(
        "upstream-without-id",
        "id",
        translatable("is blank on an upstream row. Give the vehicle the same id at both lines."),
        lambda r: (r["line"] == "upstream") & r["id"].isna(),
    ),
)

GAP_ROWS = table_schema(
    "gap table",
    GAP_TABLE,
    row_check(
        "gap-blank",
        "gap",
        translatable("has no value. Enter the gap in seconds, or delete the row."),
        lambda r: r["gap"].isna(),
    ),
    row_check("gap-negative", "gap", translatable("is negative. Enter the gap in seconds."), lambda r: r["gap"] < 0),
    row_check(
        "zero-gap-taken",
        "gap",
        translatable("is zero, yet a vehicle took it. Enter the gap in seconds."),
        lambda r: (r["gap"] == 0) & ((r["accepted"] == "yes") | (r["entered"] > 0)),
    ),
    row_check(
        "accepted-blank",
        "accepted",
        translatable("has no value. Enter yes or no."),
        lambda r: r["accepted"].isna() & r["entered"].isna(),
    ),
)

_COUNTED = {name: column for name, column in INTERVALS.items() if name not in ("pcu", "kind")}  # the view adds those
_COUNTED |= {name: replace(_COUNTED[name], required=True) for name in ("site", "class", "start", "minutes", "count")}
_COUNTED |= {
    name: replace(_COUNTED[name], codes=codes) for name, codes in (("class", CLASSES), ("movement", MOVEMENTS))
}
COUNT_ROWS = table_schema("turning count", _COUNTED)
