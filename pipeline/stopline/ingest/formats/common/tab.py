"""A tab with its rule from survey.toml, and the ways in which every layout reads its rows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stopline.common.errors import DataError, suggest
from stopline.common.messages import Message, joined, phrase
from stopline.ingest.discovery.sheets import Sheet
from stopline.ingest.files import read_grids
from stopline.ingest.files.grid import Grid, letter
from stopline.ingest.formats.common.shared_messages import in_other_file, missing_file
from stopline.ingest.table import Cells, Findings
from stopline.ingest.values.cells import mapping
from stopline.ingest.values.headers import Names
from stopline.ingest.values.times import Unreadable
from stopline.ingest.values.valueless import VALUELESS, why_valueless
from stopline_schemas.sheets import SheetRule
from stopline_schemas.vocabulary import fold


@dataclass(frozen=True)
class Tab:
    grid: Grid
    rule: SheetRule
    findings: Findings
    companion: Path | None
    serves_another: bool = False  # it is a companion, whose rows may be short
    sheet: Sheet | None = None  # the file that it is in

    @cached_property
    def names(self) -> Names:
        return Names(self.rule)

    def header(self, row: int) -> dict[str, int]:
        """The folded cells of a row that may be a header, and their indexes."""
        if row not in self._headers:
            self._headers[row] = {fold(cell): index for index, cell in reversed(list(enumerate(self.grid.head[row])))}
        return self._headers[row]

    @cached_property
    def _headers(self) -> dict[int, dict[str, int]]:
        return {}

    def blocks(self, header: int, columns: Mapping[str, int]) -> Iterator[Cells]:
        """The rows below a header that `only` in survey.toml lets through."""
        only = {self.index(header, name): {fold(v) for v in values} for name, values in self.rule.only.items()}
        for block in self.grid.below(header, sorted({*columns.values(), *only})):
            if block.cut and not self.serves_another:
                warning = Message.warning(
                    "last-row-cut-off",
                    "is cut off: the file ends in the middle of it. It is not read. Check that no rows were lost.",
                )
                self.findings.add(warning, self.grid.tab, int(block.rows[-1]))
                block = replace(
                    block, rows=block.rows[:-1], cells={at: column[:-1] for at, column in block.cells.items()}
                )
            rows, text = block.rows, {name: block.cells[index] for name, index in columns.items()}
            if only:
                _refuse_valueless(rows, {index: block.cells[index] for index in only})
                keep = np.logical_and.reduce([_among(block.cells[index], values) for index, values in only.items()])
                rows, text = rows[keep], {name: cells.filter(keep) for name, cells in text.items()}
            yield Cells(rows, text, block.overlong)

    def frame(self, header: int, columns: Mapping[str, int], checked: bool = True) -> pd.DataFrame:
        """The rows of `blocks` as one frame of trimmed text, indexed by row number.

        A cell with no value is refused here, before a layout can pass its row over, unless `checked` is false.
        """
        frames = []
        for block in self.blocks(header, columns):
            if checked:
                _refuse_valueless(block.rows, {columns[name]: cells for name, cells in block.text.items()})
            frames.append(pa.table(block.text).to_pandas().set_axis(block.rows))
            for row in block.overlong:
                error = Message.error(
                    "export-row-too-long", "has more cells than the header in row {row}. Export it again.", row=row
                )
                self.findings.add(error, self.grid.tab)
        frame = pd.concat(frames) if frames else pd.DataFrame(columns=list(columns), dtype="str")
        return frame.assign(**{name: frame[name].str.strip() for name in columns})

    def index(self, header: int, name: str) -> int:
        """Where the header that survey.toml names is."""
        if fold(name) not in self.header(header):
            known = suggest(name, filter(None, map(str.strip, self.grid.head[header])))
            raise DataError(
                Message.error(
                    "named-column-missing",
                    'has no column "{name}", which survey.toml names. {known}',
                    name=name,
                    known=known,
                )
            )
        return self.header(header)[fold(name)]

    def mapped(self, header: int) -> dict[str, int]:
        return {column: self.index(header, name) for column, name in self.rule.columns.items() if name}

    def translated(self, cells: pd.Series, column: str, words: Mapping[str, str]) -> pd.Series:
        """A tool's own words, given folded, as ours. What survey.toml maps is left for it to decide."""
        mapped = mapping(self.rule.values.get(column, {}))

        def ours(word: str) -> str:
            try:
                return words.get(fold(word), word) if mapped(word) is None else word
            except Unreadable:
                return word

        return cells.map({word: ours(word) for word in cells.unique()}).astype("str")

    def companion_frame(self, columns: Mapping[str, str], optional: Mapping[str, str] | None = None) -> pd.DataFrame:
        """These columns, given as for `find_columns`, from the file that goes with this one."""
        assert self.companion
        try:
            for grid in read_grids(self.companion, SheetRule()):
                other = Tab(grid, SheetRule(), self.findings, None, serves_another=True)
                for header, names in enumerate(map(other.header, range(0 if grid.hidden else len(grid.head)))):
                    if len(found := find_columns(names, columns)) == len(columns):
                        return other.frame(header, found | find_columns(names, optional or {}))
            wanted = joined(names.split("|")[0] for names in columns.values())
            raise DataError(Message.error("companion-columns-missing", "lacks the columns {wanted}.", wanted=wanted))
        except FileNotFoundError:
            raise missing_file(self.companion.name) from None
        except DataError as error:
            raise in_other_file(self.companion.name, error) from None


def find_columns(header: Mapping[str, int], columns: Mapping[str, str]) -> dict[str, int]:
    """Those of `columns` that a header has. Each has its folded names, best first, with "|" between."""
    found = {column: [header[n] for n in names.split("|") if n in header] for column, names in columns.items()}
    return {column: indexes[0] for column, indexes in found.items() if indexes}


def _refuse_valueless(rows: np.ndarray, columns: Mapping[int, pa.Array]) -> None:
    for index, cells in columns.items():
        words = pc.unique(cells)
        if len(bad := words.filter(pc.match_substring_regex(words, f"^({VALUELESS})$"))):
            at = np.flatnonzero(pc.is_in(cells, bad).to_numpy(zero_copy_only=False))
            text, cells_meant = cells[at[0]].as_py(), f"{letter(index)}{rows[at[0]]}"
            if len(at) > 1:
                cells_meant = phrase("{cell} and {more:,} more", cell=cells_meant, more=len(at) - 1)
            why = why_valueless(text)
            assert why
            raise DataError(why.within('has "{text}" in {cells}. It {message}', text=text, cells=cells_meant))


def letters(columns: Mapping[str, int]) -> dict[str, str]:
    return {name: letter(index) for name, index in columns.items()}


def _among(cells: pa.Array, words: set[str]) -> np.ndarray:
    encoded = cells.dictionary_encode()
    return np.array([fold(word) in words for word in encoded.dictionary.to_pylist()], bool)[encoded.indices.to_numpy()]
