"""Append a frame to a table. Columns reach DuckDB already in its types, for its casts from text are slow."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from stopline.store.connection import Connection, next_number

_CODED, _FLAGS = ["class", "vehicle_type", "movement", "position"], ["abreast", "queued", "upstream"]
_BY_LINES = ["speed", "length"]
_DOUBTS = ["suspect", "doubt", "least_queue_gap"]
_QUEUED = ["movement", "queue_position", "position_inferred", "queue_inferred", "left_out_for"]
_KINDS = {
    "passages": [*_CODED, *_FLAGS, "arrival_time", "green_time", "vehicle", "exclude", "kerb"],
    "headways": [
        *_QUEUED,
        "class",
        "leader_class",
        "within_lane",
        "between_lanes",
        "box",
        "abreast",
        *_BY_LINES,
        *_DOUBTS,
    ],
    "stretches": [
        "movement",
        "opening_class",
        "closing_class",
        "class",
        "vehicle_type",
        "by_regression",
        "queue_inferred",
        "left_out_for",
    ],
    "motorcycles": [*_QUEUED, "position", "queued"],
    "counts": ["recording", "lane", "movement", "stream", "vehicle_type", "queue_stood", "left_out_for"],
}
_TRUE = ("yes", "upstream")


class WithKinds(NamedTuple):
    """A frame split as the large tables keep it. Splitting needs no connection, so it need not hold one."""

    rows: pd.DataFrame  # `kind` counts from 0
    kinds: pd.DataFrame


def split(table: str, frame: pd.DataFrame) -> WithKinds | pd.DataFrame:
    if table not in _KINDS:
        return frame
    kinds = frame[[name for name in _KINDS[table] if name in frame]]
    numbers, example = combinations(kinds)
    return WithKinds(frame.assign(kind=numbers), kinds.iloc[example])


def append(db: Connection, table: str, frame: WithKinds | pd.DataFrame, **offsets: int) -> None:
    """`offsets` are added to their columns. A column that the frame lacks is null.

    Floats that go into whole numbers are rounded, and NaN is null.
    """
    if isinstance(frame, WithKinds):
        first = next_number(db, "kind", f"{table}_kinds")
        append(db, f"{table}_kinds", frame.kinds.assign(kind=np.arange(len(frame.kinds))), kind=first)
        frame, offsets = frame.rows, offsets | {"kind": first}
    target = db.table(f"stored.{table}")
    columns = {}
    for name, kind in zip(target.columns, target.types, strict=True):
        if name not in frame:
            continue
        cells = frame[name] + offsets[name] if name in offsets else frame[name]
        if kind.id == "boolean" and cells.dtype == "category":
            columns[name] = _flags(cells)
        elif kind.id in ("bigint", "integer") and cells.dtype == float:
            columns[name] = pa.array(np.rint(cells.to_numpy()), from_pandas=True).cast(pa.int64(), safe=False)
        else:
            columns[name] = pa.array(cells, from_pandas=True)
    columns = {name: cells for name, cells in columns.items() if cells.null_count < len(frame)}
    insert(db, table, pa.Table.from_batches(pa.table(columns).to_batches(122_880)))


def insert(db: Connection, table: str, rows: pa.Table) -> None:
    if len(rows):
        db.register("new", rows)
        db.execute(f"INSERT INTO stored.{table} BY NAME FROM new")
        db.unregister("new")


def combinations(frame: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """A number for each row's combination of cells, in order of appearance; and a row that has each."""
    key, span = np.zeros(len(frame), np.int64), 1
    for _, cells in frame.items():
        codes = _codes(cells)
        low, high = int(codes.min()), int(codes.max())
        if low < high:
            if span * (high - low + 1) >= 2**62:
                key = pd.factorize(key)[0]
                span = int(key.max()) + 1
            key *= high - low + 1
            key += codes
            span *= high - low + 1
    numbers, distinct = pd.factorize(key, size_hint=1024)
    example = np.zeros(len(distinct), np.int64)
    example[numbers] = np.arange(len(frame))
    return numbers.astype(np.int32), example


def _codes(cells: pd.Series) -> np.ndarray:
    if cells.dtype == "category":
        return cells.array.codes
    if cells.dtype.kind in "bi":
        return cells.to_numpy() if isinstance(cells.dtype, np.dtype) else cells.to_numpy(np.int32, na_value=-1)
    return np.zeros(1, int) if cells.isna().all() else pd.factorize(cells)[0]


def _flags(words: pd.Series) -> pa.Array:
    codes = words.array.codes
    return pa.array(np.append(words.cat.categories.isin(_TRUE), False).take(codes), mask=codes < 0)
