"""A sheet's cells as they were typed, for showing a problem or a vehicle in its row."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from stopline.common.errors import DataError
from stopline.common.messages import Message, joined, message
from stopline.common.records import ANNOTATION_TAB, Problem
from stopline.ingest.discovery.sheets import Sheet
from stopline.ingest.files import read_grids
from stopline.ingest.files.grid import Grid, letter
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.formats.tracks.track_columns import find_source
from stopline.ingest.reader import read_sheets
from stopline.ingest.table import Findings
from stopline.ingest.values.headers import Names
from stopline.workflow.editing.folder import SurveyFolder
from stopline.workflow.editing.overview import SheetStatus, sheets_inside
from stopline_schemas.sheets import SheetRule


@dataclass(frozen=True)
class TabCells:
    tab: str | None
    letters: list[str]
    header: int  # the number of the row that names the columns, or that most looks as if it did
    head: list[list[str]]  # the first rows
    rows: dict[int, list[str]]  # the header and those asked for, by number; each has a cell for each letter
    of_tracks: dict[str, int] | None  # the places of the columns of its tracks; None if it holds none


def sheet_at(folder: SurveyFolder, path: Path) -> Sheet | None:
    """None if it is gone, ignored, or waiting for survey.toml to be mended."""
    return next((sheet for sheet in sheets_inside(folder).sheets if sheet.path == path), None)


def tab_cells(sheet: Sheet, wanted: Mapping[str | None, Collection[int]]) -> list[TabCells]:
    """Of each tab that has cells. A file that cannot be opened has none, and its problems say why."""
    found = []
    with suppress(DataError, OSError):
        for grid in read_grids(sheet.path, sheet.rule()):
            if any(map(any, grid.head)) and grid.tab != ANNOTATION_TAB and (grid.tab in wanted or not grid.hidden):
                width, header = max(map(len, grid.head)), _header(grid, sheet.rule(grid.tab))
                head = [row + [""] * (width - len(row)) for row in grid.head]
                rows = {number: head[number - 1] for number in {header, *wanted.get(grid.tab, ())} & _numbers(head)}
                rows |= _later_rows(grid, header, width, [n for n in wanted.get(grid.tab, ()) if n > len(head)])
                letters, tracks = [letter(column) for column in range(width)], _track_columns(sheet, grid, header)
                found.append(TabCells(grid.tab, letters, header, head, dict(sorted(rows.items())), tracks))
    return found


def problems_of(status: SheetStatus, sheet: Sheet | None) -> list[Problem]:
    """A sheet's problems, old and new. The store keeps only the first warnings, so the file is read again."""
    earlier, placed = status.earlier_warnings, []
    if earlier and sheet:
        ((_, reading),) = read_sheets([replace(sheet, name=status.result.file)])
        cut_short = earlier[-1].code == "more-warnings"
        placed = [
            each for each in reading.problems if each.severity == "warning" and (cut_short or str(each) in earlier)
        ]
        earlier = tuple(text for text in earlier[: len(earlier) - cut_short] if text not in set(map(str, placed)))
    rest = [
        Problem(status.result.file, _without_file(each, status.result.file), severity="warning") for each in earlier
    ]
    return [*status.problems, *placed, *rest]


def _without_file(warning: Message, file: str) -> Message:
    """A stored warning, less the file's name that it starts with. One from an older store is plain text."""
    if "place" not in warning.values:
        return message(warning.code, warning.severity, joined([warning.removeprefix(file).lstrip(":, ")]))
    fault, place = warning.values["message"], warning.values["place"].parts[1:]
    return fault.within("{place}: {message}", place=joined(place)) if place else fault


def _numbers(rows: list[list[str]]) -> set[int]:
    return set(range(1, len(rows) + 1))


def _header(grid: Grid, rule: SheetRule) -> int:
    names = Names(rule)
    for number, row in enumerate(grid.head, 1):
        if names.declared_table(names.candidates(row)):
            return number
    filled = [sum(bool(cell.strip()) for cell in row) for row in grid.head]
    wide = [index for index, cells in enumerate(filled) if cells >= 0.6 * max(filled)]
    return 1 + max(wide[:20], key=lambda index: names.count(grid.head[index]) > 1)


def _track_columns(sheet: Sheet, grid: Grid, header: int) -> dict[str, int] | None:
    try:
        source = find_source(Tab(grid, sheet.rule(grid.tab), Findings(sheet.name), None, sheet=sheet), header - 1)
    except DataError:  # it holds tracks, and lacks one of their columns
        return {}
    return source.columns if source else None


def _later_rows(grid: Grid, header: int, width: int, numbers: list[int]) -> Iterator[tuple[int, list[str]]]:
    for block in grid.below(header - 1, range(width)) if numbers else ():
        for at in np.flatnonzero(np.isin(block.rows, numbers)):
            yield int(block.rows[at]), [block.cells[column][at].as_py() for column in range(width)]
        if len(block.rows) and block.rows[-1] >= max(numbers):
            break
