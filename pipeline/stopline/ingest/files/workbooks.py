"""xlsx, xls and ods."""

import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from stopline.common.errors import DataError
from stopline.common.messages import Message, counted
from stopline.ingest import limits
from stopline.ingest.files.grid import Grid, cell_text, check_width, grid_of_rows
from stopline.ingest.files.markup import Markup, archive_markup
from stopline.ingest.files.stray_cells import stray_warning

_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, ElementTree.ParseError, RuntimeError, KeyError)


def read_workbook(path: Path, zipped: bool) -> Iterator[Grid]:
    if (size := path.stat().st_size) > limits.WORKBOOK_BYTES:
        raise DataError(
            Message.error(
                "workbook-too-large",
                "is {size:,.0f} MB; the limit for a workbook is {limit:,.0f} MB.",
                size=size / 1000000.0,
                limit=limits.WORKBOOK_BYTES / 1000000.0,
            )
        )
    try:
        if zipped:
            with zipfile.ZipFile(path) as archive:
                markup, without_strays = archive_markup(archive)
            yield from _by_calamine(without_strays or path.open("rb"), markup)
        else:
            yield from _binary(path)
    except PasswordError:
        raise DataError(Message.error("workbook-has-password", "has a password. Save a copy without one.")) from None
    except _DAMAGE as error:
        raise DataError(
            Message.error(
                "workbook-damaged",
                "is damaged, or is not a workbook ({error}). Open it and save it again as xlsx.",
                error=error,
            )
        ) from None


def _binary(path: Path) -> list[Grid]:
    from stopline.ingest.files.xls import open_xls, unsaved_formulas, xls_cells, xls_markup

    book = open_xls(path)
    markup = {tab.name: xls_markup(tab) for tab in book.sheets()} if book else {}
    for of_tab, unsaved in zip(markup.values(), unsaved_formulas(path), strict=False):
        of_tab.valueless |= unsaved
    try:
        if not (book and any(of_tab.strays for of_tab in markup.values())):
            return list(_by_calamine(path.open("rb"), markup))
    except CalamineError:
        if book is None:
            raise
    assert book
    cells = {tab.name: xls_cells(tab, markup[tab.name].strays) for tab in book.sheets()}
    return [_grid(tab.name, cells[tab.name], markup[tab.name], bool(tab.visibility)) for tab in book.sheets()]


def _by_calamine(file: IO[bytes], markups: dict[str, Markup]) -> Iterator[Grid]:
    with file, CalamineWorkbook.from_filelike(file) as book:
        for tab in book.sheets_metadata:
            if tab.typ == SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(tab.name)
                check_width(sheet.end[1] + 1 if sheet.end else 0)
                markup = markups.get(tab.name, Markup())
                markup = replace(markup, merges=sheet.merged_cell_ranges or markup.merges)
                hidden = tab.visible != SheetVisibleEnum.Visible
                yield _grid(tab.name, sheet.to_python(skip_empty_area=False), markup, hidden)


def _grid(tab: str, cells: Sequence[Sequence[object]], markup: Markup, hidden: bool) -> Grid:
    rows = [[cell_text(cell) for cell in row] for row in cells]
    for (row, column), text in markup.valueless.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    for (top, column), (bottom, _) in markup.merges:  # a cell merged over several rows holds for each of them
        for below in rows[top + 1 : bottom + 1]:
            if column < min(len(below), len(rows[top])):
                below[column] = rows[top][column]
    left_out = stray_warning(markup.strays) if markup.strays else None
    return replace(grid_of_rows(tab, rows), hidden=hidden, warnings=tuple(_warnings(rows, markup)), left_out=left_out)


def _warnings(rows: list[list[str]], markup: Markup) -> Iterator[Message]:
    if unseen := [row for row in markup.hidden_rows if row < len(rows) and any(rows[row])]:
        yield (
            Message.warning(
                "hidden-rows",
                "has {rows}, from row {first}. Hidden and filtered rows are read like any other; to leave one out, "
                "give it a reason in an exclude column.",
                rows=counted(len(unseen), "hidden row"),
                first=unseen[0] + 1,
            )
        )
    if gaps := [row for row in markup.empty_results if row < len(rows) and not any(rows[row])]:
        filled = [number for number, row in enumerate(rows) if any(row)] or [0]
        if inside := [row for row in gaps if filled[0] < row < filled[-1]]:
            yield (
                Message.warning(
                    "empty-formula-rows",
                    "has {rows} of formulas with an empty result, from row {first}. They are read as blank. If a "
                    "script wrote this workbook, open it in Excel and save it again.",
                    rows=counted(len(inside), "row"),
                    first=inside[0] + 1,
                )
            )
