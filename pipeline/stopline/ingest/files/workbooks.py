"""xlsx, xls and ods."""

import datetime as dt
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

from stopline.common.clock import clock_text
from stopline.common.errors import DataError
from stopline.ingest import limits
from stopline.ingest.files.grid import Grid, check_width, grid_of_rows

_Merge = tuple[tuple[int, int], tuple[int, int]]  # the first and last (row, column)
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_EXCEL_ZERO = dt.datetime(1899, 12, 31)


def read_workbook(path: Path) -> Iterator[Grid]:
    if (size := path.stat().st_size) > limits.WORKBOOK_BYTES:
        raise DataError(f"is {size / 1e6:,.0f} MB; the limit for a workbook is {limits.WORKBOOK_BYTES / 1e6:,.0f} MB.")
    try:
        ods_merges = _survey_archive(path) if zipfile.is_zipfile(path) else {}
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            for tab in book.sheets_metadata:
                if tab.typ != SheetTypeEnum.WorkSheet:
                    continue
                sheet = book.get_sheet_by_name(tab.name)
                check_width(sheet.end[1] + 1 if sheet.end else 0)
                rows = [[cell_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
                _fill_down(rows, sheet.merged_cell_ranges or ods_merges.get(tab.name, []))
                yield grid_of_rows(tab.name, rows)
    except PasswordError:
        raise DataError("has a password. Save a copy without one.") from None
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, ElementTree.ParseError, RuntimeError) as error:
        raise DataError(f"is damaged, or is not a workbook ({error}). Open it and save it again as xlsx.") from None


def cell_text(cell: object) -> str:
    """A typed cell as the text that means the same, so that every kind of file goes through one parser."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, dt.date) and not isinstance(cell, dt.datetime):
        cell = dt.datetime.combine(cell, dt.time())
    if isinstance(cell, dt.datetime) and cell.year <= 1900:  # a time of day that has run past 24:00
        cell = max(cell - _EXCEL_ZERO, cell - cell.replace(hour=0, minute=0, second=0, microsecond=0))
    if isinstance(cell, dt.timedelta):
        return clock_text(round(cell / dt.timedelta(milliseconds=1)))
    return "" if cell is None else str(cell)


def _fill_down(rows: list[list[str]], merges: list[_Merge]) -> None:
    """A cell merged over several rows holds for each of them."""
    for (top, column), (bottom, _) in merges:
        for row in rows[top + 1 : bottom + 1]:
            if column < len(row):
                row[column] = rows[top][column]


def _survey_archive(path: Path) -> dict[str, list[_Merge]]:
    """Refuse what would not fit in memory. Returns an ods file's merged cells, which calamine does not give."""
    with zipfile.ZipFile(path) as archive:
        if (size := sum(member.file_size for member in archive.infolist())) > limits.UNPACKED_BYTES:
            raise DataError(
                f"unpacks to {size / 1e6:,.0f} MB; the limit is {limits.UNPACKED_BYTES / 1e6:,.0f} MB. "
                "Save the log as CSV."
            )
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                _check_extent(*_xlsx_extent(archive, name))
        return _ods_merges(archive) if "content.xml" in archive.namelist() else {}


def _check_extent(rows: int, columns: int) -> None:
    """One stray cell far from the table makes calamine allocate everything between."""
    check_width(columns)
    if rows * columns > limits.WORKBOOK_CELLS:
        raise DataError(
            f"has a tab of {rows:,} rows by {columns:,} columns; the limit is {limits.WORKBOOK_CELLS:,} cells. "
            "Delete stray cells far from the table, or save the log as CSV."
        )


def _xlsx_extent(archive: zipfile.ZipFile, name: str) -> tuple[int, int]:
    rows, letters, tail = 0, set(), b""
    with archive.open(name) as part:
        while chunk := part.read(1 << 22):
            for column, row in _FILLED_CELL.findall(tail + chunk):
                letters.add(column)
                rows = max(rows, int(row))
            tail = chunk[-200:]
    columns = (sum((c - 64) * 26**power for power, c in enumerate(reversed(each))) for each in letters)
    return rows, max(columns, default=0)


def _ods_merges(archive: zipfile.ZipFile) -> dict[str, list[_Merge]]:
    tabs: dict[str, list[_Merge]] = {}
    merges: list[_Merge] = []
    row = 0
    with archive.open("content.xml") as part:
        for _, element in ElementTree.iterparse(part):
            if element.tag == f"{_ODS}table":
                tabs[element.get(f"{_ODS}name", "")], merges, row = merges, [], 0
            elif element.tag == f"{_ODS}table-row":
                column, height = 0, int(element.get(f"{_ODS}number-rows-repeated", 1))
                for cell in element:
                    if (span := int(cell.get(f"{_ODS}number-rows-spanned", 1))) > 1:
                        merges.append(((row, column), (row + span - 1, column)))
                    column += int(cell.get(f"{_ODS}number-columns-repeated", 1))
                    if len(cell):
                        _check_extent(row + height, column)
                row += height
                element.clear()
    return tabs
