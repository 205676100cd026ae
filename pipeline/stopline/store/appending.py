"""Append a frame to a table. Columns reach DuckDB already in its types, for its casts from text are slow."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from stopline.store.connection import Connection, next_number
from stopline_schemas.columns import GAP_TABLE, PASSAGES
from stopline_schemas.derived import DERIVED

# The columns that the large tables keep in each row, or leave to their views. Every other declared column is in the
# table of kinds, so one that is newly declared goes there.
_ORIGIN = ("site", "recording", "lane")  # these follow from a row's `part` or `passage`
_NOT_IN_KINDS = {
    "passages": (*_ORIGIN, "time", "rear_time"),
    "headways": (*_ORIGIN, "cycle", "passage", "leader", "headway", "tail_time", "spacing", "occupancy"),
    "stretches": (*_ORIGIN, "cycle", "passage", "stretch", "seconds", "count"),
    "motorcycles": (*_ORIGIN, "cycle", "passage"),
    "counts": ("site", "period", "quarter", "start", "seconds", "count"),
}
_DECLARED = {**DERIVED, "passages": [*PASSAGES, "vehicle_type"], "gap_rows": GAP_TABLE}
STORED_AS = {"id": "vehicle", "line": "upstream"}
_TRUE = ("yes", "upstream")


class WithKinds(NamedTuple):
    """A frame split as the large tables keep it. Splitting needs no connection, so it need not hold one."""

    rows: pd.DataFrame  # `kind` counts from 0
    kinds: pd.DataFrame


def split(table: str, frame: pd.DataFrame) -> WithKinds | pd.DataFrame:
    if table not in _NOT_IN_KINDS:
        return frame
    kinds = frame[[name for name in _declared(table) if name not in _NOT_IN_KINDS[table] and name in frame]]
    numbers, example = combinations(kinds)
    return WithKinds(frame.drop(columns=kinds.columns).assign(kind=numbers), kinds.iloc[example])


def append(db: Connection, table: str, frame: WithKinds | pd.DataFrame, **offsets: int) -> None:
    """`offsets` are added to their columns. A column that the frame lacks is null.

    Floats that go into whole numbers are rounded, and NaN is null.
    """
    if isinstance(frame, WithKinds):
        first = next_number(db, "kind", f"{table}_kinds")
        append(db, f"{table}_kinds", frame.kinds.assign(kind=np.arange(len(frame.kinds))), kind=first)
        frame, offsets = frame.rows, offsets | {"kind": first}
    target = db.table(f"stored.{table}")
    _refuse_lost_columns(table, frame, target.columns)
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


def _declared(table: str) -> list[str]:
    return [STORED_AS.get(name, name) for name in _DECLARED.get(table, ())]


def _refuse_lost_columns(table: str, frame: pd.DataFrame, stored: list[str]) -> None:
    """A declared column that no migration has added would otherwise vanish."""
    declared = frame.columns if table.endswith("_kinds") else () if table in _NOT_IN_KINDS else _declared(table)
    if lost := [name for name in declared if name in frame and name not in (*stored, *_ORIGIN)]:
        raise LookupError(f"stored.{table} has no column {', '.join(lost)}. Add it in the newest format's SQL.")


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
