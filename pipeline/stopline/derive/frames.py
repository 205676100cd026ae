"""Results as the frames that `stopline_schemas.derived` declares: labels, words, seconds and nulls."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stopline.derive.arrays import BLANK, Columns
from stopline.derive.codes import CODED_COLUMNS
from stopline.derive.places import PLACES, Places
from stopline_schemas.columns import Column
from stopline_schemas.derived import DERIVED


def from_arrays(table: str, places: Places, rows: Columns, **others: NDArray[Any]) -> pd.DataFrame:
    """Each declared column is the one of its name in `others`, or else in `rows`."""
    columns = {place: places.lane_labels(place)[rows.column("lane")] for place in PLACES}
    for name, column in DERIVED[table].items():
        if name not in PLACES:
            columns[name] = _as_declared(others[name] if name in others else rows.column(name), column)
    return pd.DataFrame(columns, copy=False)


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
    if column.name in CODED_COLUMNS:
        return pd.Categorical.from_codes(cells, list(CODED_COLUMNS[column.name]), validate=False)
    if column.kind == "count":
        blank = cells == BLANK
        return pd.arrays.IntegerArray(cells, blank) if blank.any() else cells
    return cells / 1000 if column.unit == "s" else cells
