"""Append a frame to a table. Columns reach DuckDB already in its types, for its casts from text are slow."""

from typing import cast

import numpy as np
import pandas as pd
import pyarrow as pa

from stopline.store.connection import Connection

_TRUE = ("yes", "upstream")


def append(db: Connection, table: str, frame: pd.DataFrame) -> None:
    """The frame has at least the table's columns. Floats that go into whole numbers are rounded, and NaN is null."""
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


def _recoded(words: pd.Series, values: object, dtype: type) -> pa.Array:
    codes = words.array.codes
    return pa.array(np.append(values, 0).astype(dtype)[codes], mask=codes < 0)  # type: ignore[call-overload]
