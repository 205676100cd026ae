"""A tab of any kind of file, as text cells."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from stopline.common.errors import DataError
from stopline.ingest import limits


@dataclass(frozen=True)
class Block:
    """Some rows of some columns. No cell is null; a blank one is ""."""

    rows: np.ndarray  # numbered as a spreadsheet shows them
    cells: dict[int, pa.Array]
    overlong: list[int] = field(default_factory=list)  # rows with more cells than the header has


@dataclass(frozen=True)
class Grid:
    tab: str | None
    head: list[list[str]]  # the first rows, in which to look for the header
    below: Callable[[int, Sequence[int]], Iterator[Block]]  # (header's index in `head`, columns wanted)
    semicolons: bool = False
    encodings: tuple[str, ...] = ()  # more than one where the bytes do not settle it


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


def letter(column: int) -> str:
    """A, B, ... Z, AA, ... for a column counted from 0."""
    return (letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def check_width(columns: int) -> None:
    if columns > limits.COLUMNS:
        raise DataError(f"has {columns:,} columns; the limit is {limits.COLUMNS:,}. Delete those that are not needed.")
