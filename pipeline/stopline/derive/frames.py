"""Turn results into the frames that `stopline_schemas.derived` declares: labels, words, seconds and nulls."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stopline.derive.arrays import BLANK, Columns, cells_at
from stopline.derive.codes import CLASS
from stopline.derive.periods import Periods
from stopline.derive.places import PLACES, Places
from stopline.derive.stretches import Stretches
from stopline_schemas.columns import Column
from stopline_schemas.derived import DERIVED


def from_arrays(table: str, places: Places, rows: Columns, **others: NDArray[Any]) -> pd.DataFrame:
    """Make a table from the arrays that are named like its declared columns: in `others`, or else in `rows`.

    So a new column needs only a field or property of `rows`. A code is its word's place among the declared codes, a
    time is milliseconds, and a missing count or code is BLANK.
    """
    columns = {place: places.lane_labels(place)[rows.column("lane")] for place in PLACES}
    for name, column in DERIVED[table].items():
        if name not in PLACES:
            columns[name] = _as_declared(others[name] if name in others else rows.column(name), column)
    return pd.DataFrame(columns, copy=False)


def of_stretches(stretches: Stretches, places: Places, finer_types: list[str], **others: NDArray[Any]) -> pd.DataFrame:
    """A vehicle with no finer type has its class for a type."""
    classes = list(CLASS)
    codes = np.where(stretches.vehicle_type == BLANK, stretches.class_, len(classes) + stretches.vehicle_type)
    types = pd.Categorical.from_codes(codes, [*classes, *finer_types])
    return from_arrays("stretches", places, stretches, **others).assign(vehicle_type=types)


def from_sql(table: str, places: Places, rows: pd.DataFrame) -> pd.DataFrame:
    columns = {}
    for name, column in DERIVED[table].items():
        if name in PLACES:
            columns[name] = places.labels[name][rows[name].to_numpy(np.intp)]
        elif column.kind in ("code", "label") and rows[name].dtype != "category":
            columns[name] = rows[name].astype("str").astype("category")
        else:
            columns[name] = rows[name]
    return pd.DataFrame(columns, copy=False)


def empty_frame(table: str) -> pd.DataFrame:
    """Planning a step's SQL takes longer than running it, so a step with nothing to do is passed over."""
    kinds = {"count": int, "flag": bool}
    return pd.DataFrame(
        {
            name: pd.Categorical([]) if column.kind in ("code", "label") else np.zeros(0, kinds.get(column.kind, float))
            for name, column in DERIVED[table].items()
        }
    )


def _as_declared(cells: NDArray[Any], column: Column) -> Any:
    if column.kind == "code":
        return pd.Categorical.from_codes(cells, list(column.codes), validate=False)
    if column.kind == "count":
        blank = cells == BLANK
        return pd.arrays.IntegerArray(cells, blank) if blank.any() else cells
    return cells / 1000 if column.unit == "s" else cells


def of_counts(
    counts: pd.DataFrame, places: Places, streams: pd.Index, periods: Periods, **others: NDArray[Any]
) -> pd.DataFrame:
    """`counts` is as `count_traffic` gives it."""
    recording, row = counts["recording"].to_numpy(), counts["row"].to_numpy()
    columns = {
        "site": places.labels["site"][places.site_of_recordings[recording]],
        "recording": places.labels["recording"][recording],
        "lane": places.labels["lane"].take(counts["lane"].to_numpy(), allow_fill=True),
        "stream": pd.Categorical.from_codes(counts["stream"], streams),
        "vehicle_type": pd.Categorical.from_codes(counts["class"], list(CLASS)),
    }
    others |= {name: counts[name].to_numpy() for name in counts}
    others |= {name: cells_at(periods.column(name), row, BLANK) for name in ("period", "quarter")}
    others |= {name: cells_at(periods.column(name), row, np.nan) for name in ("start", "seconds")}
    declared = DERIVED["counts"].items()
    return pd.DataFrame(
        {name: columns[name] if name in columns else _as_declared(others[name], c) for name, c in declared}
    )
