"""A whole tab in memory. Each distinct text is kept, and parsed, only once."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from stopline.common.messages import Message
from stopline.common.records import Problem
from stopline.ingest.files.grid import Grid, block_of_rows, letter
from stopline.ingest.formats.counts.clock import unquoted

_NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][-+]?\d\d?)?|\d{1,3}(,\d{3})+")


@dataclass(frozen=True)
class Cells:
    file: str
    tab: str | None
    words: list[str]
    codes: np.ndarray  # for each row and column, its place in `words`
    flipped: bool = False  # rows and columns are exchanged, for a sheet whose times run across
    cut: bool = False  # the file stops in the middle of its last row
    overlong: tuple[int, ...] = ()  # the numbers of rows that have cells beyond these columns

    @cached_property
    def numbers(self) -> np.ndarray:
        """NaN where a cell is not a number."""
        values = [float(word.replace(",", "")) if _NUMBER.fullmatch(word) else np.nan for word in self.words]
        return np.array(values)[self.codes]

    @cached_property
    def filled(self) -> np.ndarray:
        return np.array([bool(word) for word in self.words])[self.codes]

    def text(self, row: int, column: int) -> str:
        return self.words[self.codes[row, column]]

    def texts(self, row: int, columns: Iterable[int]) -> dict[int, str]:
        """The cells that are not blank."""
        return {column: self.text(row, column) for column in columns if self.filled[row, column]}

    def flip(self) -> "Cells":
        return replace(self, codes=self.codes.T, flipped=not self.flipped)

    def name(self, row: int, column: int) -> str:
        return f"{letter(row)}{column + 1}" if self.flipped else f"{letter(column)}{row + 1}"

    def problem(self, row: int, column: int, message: Message) -> Problem:
        number = int(column if self.flipped else row) + 1
        return Problem(self.file, message, self.tab, number, self.name(row, column), None, self.text(row, column))


def cells_of(file: str, grid: Grid, skip_rows: tuple[int, ...], whole: bool) -> Cells:
    """Only the grid's head, unless `whole`."""
    width = max(1, *map(len, grid.head))
    regular = len(grid.head[0]) == width  # else the grid cannot say which rows are too long, so look further
    columns = range(width if regular else width + 4)
    blocks = [block_of_rows(grid.head[:1] if whole else grid.head, 1, columns)]
    blocks += grid.below(0, columns) if whole else []
    text = pa.chunked_array([[""], *(block.cells[at] for at in columns for block in blocks)], pa.string())
    encoded = text.dictionary_encode().combine_chunks()
    codes = encoded.indices.to_numpy()[1:].reshape(len(columns), -1).T.copy()
    codes[[row - 1 for row in skip_rows if 0 < row <= len(codes)]] = 0
    overlong = tuple(row for block in blocks for row in block.overlong if regular and row not in skip_rows)
    return Cells(
        file, grid.tab, [*map(unquoted, encoded.dictionary.to_pylist())], codes, False, blocks[-1].cut, overlong
    )
