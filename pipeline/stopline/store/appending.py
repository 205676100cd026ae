"""Append a frame to a table. Columns reach DuckDB already in its types, for its casts from text are slow."""

from typing import cast

import numpy as np
import pandas as pd
import pyarrow as pa

from stopline.store.connection import Connection, next_number

_WITH_KINDS = ("passages", "headways", "motorcycles")
_TRUE = ("yes", "upstream")


def append(db: Connection, table: str, frame: pd.DataFrame) -> None:
    """The frame has at least the table's columns. Floats that go into whole numbers are rounded, and NaN is null."""
    if table in _WITH_KINDS:
        kinds, first = f"{table}_kinds", next_number(db, "kind", f"{table}_kinds")
        numbers, example = combinations(frame[db.table(f"stored.{kinds}").columns[1:]])
        append(db, kinds, frame.iloc[example].assign(kind=first + np.arange(len(example))))
        frame = frame.assign(kind=first + numbers)
    target = db.table(f"stored.{table}")
    columns, chosen = {}, []
    for name, kind in zip(target.columns, target.types, strict=True):
        cells = frame[name]
        if kind.id == "enum":
            words = cast("list[str]", dict(kind.children)["values"])
            columns[name] = _recoded(cells, [words.index(word) for word in cells.cat.categories], np.int8)
            # The words are the store's own, never a user's.
            cases = " ".join(
                f"WHEN {code} THEN '{word}'::{kind}" for code, word in enumerate(words) if word in cells.cat.categories
            )
            chosen.append(f'CASE "{name}" {cases} END' if cases else "NULL")
            continue
        if kind.id == "boolean" and cells.dtype == "category":
            columns[name] = _recoded(cells, cells.cat.categories.isin(_TRUE), bool)
        elif kind.id in ("bigint", "integer") and cells.dtype == float:
            blank = np.isnan(values := cells.to_numpy())
            columns[name] = pa.array(np.rint(np.where(blank, 0, values)).astype(np.int64), mask=blank)
        else:
            columns[name] = pa.array(cells, from_pandas=True)
        chosen.append(f'"{name}"' if columns[name].null_count < len(frame) else "NULL")
    db.register("new", pa.Table.from_batches(pa.table(columns).to_batches(122_880)))
    db.execute(f"INSERT INTO stored.{table} SELECT {', '.join(chosen)} FROM new")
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


def _recoded(words: pd.Series, values: object, dtype: type) -> pa.Array:
    codes = words.array.codes
    return pa.array(np.append(values, 0).astype(dtype)[codes], mask=codes < 0)  # type: ignore[call-overload]
