"""A tab of any kind of file, as text cells."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from stopline.common.clock import clock_text
from stopline.common.errors import DataError
from stopline.common.messages import Message
from stopline.ingest import limits

_DAY_ZEROS = {1899: dt.datetime(1899, 12, 31), 1900: dt.datetime(1899, 12, 31), 1904: dt.datetime(1904, 1, 1)}


@dataclass(frozen=True)
class Block:
    """Some rows of some columns. No cell is null; a blank one is ""."""

    rows: np.ndarray  # numbered as a spreadsheet shows them
    cells: dict[int, pa.Array]
    overlong: list[int] = field(default_factory=list)  # rows with more cells than the header has
    cut: bool = False  # the file stops in the middle of the last row


@dataclass(frozen=True)
class Grid:
    tab: str | None
    head: list[list[str]]  # the first rows, in which to look for the header
    below: Callable[[int, Sequence[int]], Iterator[Block]]  # (header's index in `head`, columns wanted)
    semicolons: bool = False
    encodings: tuple[str, ...] = ()  # more than one where the bytes do not settle it
    hidden: bool = False
    warnings: tuple[Message, ...] = ()  # to be given if the tab is read as a log
    left_out: Message | None = None  # a warning of cells that the grid lacks


def all_rows(grid: Grid) -> Iterator[tuple[int, list[str]]]:
    """Every row, with its number."""
    if grid.head:
        yield 1, grid.head[0]
        columns = range(max(1, *map(len, grid.head)))
        for block in grid.below(0, columns):
            cells = zip(*(block.cells[column].to_pylist() for column in columns), strict=True)
            yield from zip(block.rows.tolist(), map(list, cells), strict=True)


def grid_of_rows(tab: str | None, rows: list[list[str]]) -> Grid:
    def below(header: int, columns: Sequence[int]) -> Iterator[Block]:
        yield block_of_rows(rows[header + 1 :], header + 2, columns)

    return Grid(tab, rows[: limits.HEADER_ROWS], below)


def block_of_rows(rows: list[list[str]], first: int, columns: Sequence[int]) -> Block:
    cells = {c: pa.array([row[c] if c < len(row) else "" for row in rows], pa.string()) for c in columns}
    return Block(np.arange(first, first + len(rows)), cells)


def cell_text(cell: object) -> str:
    """A typed cell as the text that means the same, so that every kind of file goes through one parser."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, dt.date) and not isinstance(cell, dt.datetime):
        cell = dt.datetime.combine(cell, dt.time())
    if isinstance(cell, dt.datetime) and cell.year in _DAY_ZEROS:  # a time of day that has run past 24:00
        cell = max(cell - _DAY_ZEROS[cell.year], cell - cell.replace(hour=0, minute=0, second=0, microsecond=0))
    if isinstance(cell, dt.timedelta):
        return clock_text(round(cell / dt.timedelta(milliseconds=1)))
    return "" if cell is None else str(cell)


def letter(column: int) -> str:
    """A, B, ... Z, AA, ... for a column counted from 0."""
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def check_width(columns: int) -> None:
    if columns > limits.COLUMNS:
        raise DataError(
            Message.error(
                "too-many-columns",
                "has {columns:,} columns; the limit is {limit:,}. Delete those that are not needed. If each row holds "
                "a whole track, give each point a row of its own.",
                columns=columns,
                limit=limits.COLUMNS,
            )
        )
