"""Parquet. Its first record is row 2, as if a header stood above it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from stopline.common.errors import DataError
from stopline.common.messages import Message
from stopline.ingest import limits
from stopline.ingest.files.grid import Block, Grid, cell_text, check_width


def read_parquet(path: Path) -> Grid:
    with _opened(path) as file:
        names, rows = file.schema_arrow.names, file.metadata.num_rows
    check_width(len(names))
    if rows > limits.PARQUET_ROWS:
        raise DataError(
            Message.error(
                "too-many-rows",
                "has {rows:,} rows; the limit is {limit:,}. Split it by site.",
                rows=rows,
                limit=limits.PARQUET_ROWS,
            )
        )

    def below(header: int, columns: Sequence[int]) -> Iterator[Block]:
        first = 2
        with _opened(path) as file:
            for batch in file.iter_batches(500_000, columns=[names[c] for c in columns]):
                yield Block(np.arange(first, first + len(batch)), {c: _text(batch[names[c]]) for c in columns})
                first += len(batch)

    return Grid(None, [names], below)


@contextmanager
def _opened(path: Path) -> Iterator[pq.ParquetFile]:
    try:
        with path.open("rb") as raw, pq.ParquetFile(raw) as file:
            yield file
    except (pa.ArrowException, KeyError, OSError) as error:
        raise DataError(
            Message.error(
                "parquet-unreadable", "cannot be read as a Parquet table ({error}). Export it again.", error=error
            )
        ) from None


def _text(cells: pa.Array) -> pa.Array:
    if pa.types.is_duration(cells.type):
        return pa.array([cell_text(cell) for cell in cells.to_pylist()], pa.string())
    if pa.types.is_floating(cells.type):
        cells = pc.if_else(pc.is_nan(cells), None, cells)
    return cells.cast(pa.string()).fill_null("")
