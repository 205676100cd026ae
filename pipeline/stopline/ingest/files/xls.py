"""Old binary workbooks through xlrd, which shows their error cells and opens some that calamine refuses."""

import datetime as dt
import io
import re
import struct
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

import xlrd
from xlrd.compdoc import CompDoc

from stopline.ingest.files.markup import Markup
from stopline.ingest.files.stray_cells import Place, find_strays, is_mostly_blank
from stopline.ingest.values.valueless import UNSAVED_FORMULA

_FIRST_DATE = 3650  # a smaller number of days is a time of day, or a duration
_NOT_CODES = re.compile(r'"[^"]*"|\\.|\[(?![hms]+\])[^\]]*\]|general', re.IGNORECASE)
_FORMULA, _BOUNDSHEET, _END = 0x06, 0x85, 0x0A  # record types, from [MS-XLS] 2.3
_SUMMARY = "\x05SummaryInformation".encode("utf-16-le")


def open_xls(path: Path) -> xlrd.Book | None:
    """None if xlrd cannot read it."""
    data = path.read_bytes()
    for formats in (True, False):  # some programs write formats that do not hold together
        with suppress(Exception):  # on a damaged file xlrd raises whatever its parser trips over
            options = {"formatting_info": formats, "logfile": io.StringIO(), "ignore_workbook_corruption": True}
            return xlrd.open_workbook(file_contents=data, ragged_rows=True, **options)
    return None


def xls_markup(tab: xlrd.sheet.Sheet) -> Markup:
    markup = Markup(hidden_rows=sorted(row for row, info in tab.rowinfo_map.items() if info.hidden))
    markup.merges = [((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in tab.merged_cells]
    if is_mostly_blank(tab.nrows, tab.ncols, filled=0):
        markup.strays = find_strays(_filled(tab))
    for row in range(tab.nrows):
        if {xlrd.XL_CELL_ERROR, xlrd.XL_CELL_TEXT}.isdisjoint(tab.row_types(row)):
            continue  # one stray cell at the foot of a tab gives it 65,536 rows
        cells = tab.row(row)
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR and (row, column) not in markup.strays:
                markup.valueless[row, column] = xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        if any(cell.ctype == xlrd.XL_CELL_TEXT and not cell.value for cell in cells):
            markup.empty_results.append(row)
    return markup


def unsaved_formulas(path: Path) -> list[dict[Place, str]]:
    """For each worksheet. A script saves "" or 0 for every result, and either may also be a true result.

    So they count as unsaved only if no formula has another, and the file lacks the summary that spreadsheets write.
    """
    data = path.read_bytes()
    with suppress(Exception):  # as in `open_xls`
        if _SUMMARY not in data:
            stream = CompDoc(data, io.StringIO(), ignore_workbook_corruption=True).get_named_stream("Workbook")
            starts = [int.from_bytes(body[:4], "little") for body in _records(stream, 0, _BOUNDSHEET) if not body[5]]
            tabs = [list(_records(stream, start, _FORMULA)) for start in starts]
            if all(_is_placeholder(body[6:14]) for tab in tabs for body in tab):
                return [{struct.unpack_from("<HH", body): UNSAVED_FORMULA for body in tab} for tab in tabs]
    return []


def _is_placeholder(result: bytes) -> bool:
    """Zero, or an empty string ([MS-XLS] 2.5.133)."""
    return not any(result) or (result[0] == 3 and result[6:] == b"\xff\xff")


def _records(stream: bytes, at: int, wanted: int) -> Iterator[bytes]:
    kind = None
    while kind != _END and at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == wanted:
            yield stream[at + 4 : at + 4 + size]
        at += 4 + size


def xls_cells(tab: xlrd.sheet.Sheet, strays: Collection[Place] = ()) -> list[list[object]]:
    """Typed as calamine types them."""
    book = tab.book
    codes = {key: _NOT_CODES.sub("", each.format_str or "") for key, each in book.format_map.items()}
    # xlrd takes a format with as many zeros as letters, such as m:ss.000, for a plain number's.
    timed = {at for at, style in enumerate(book.xf_list) if re.search("[hsHS]", codes.get(style.format_key, ""))}

    def typed(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        is_time = cell.ctype == xlrd.XL_CELL_DATE or (cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in timed)
        if not is_time or not 0 <= cell.value < 1e6:
            return cell.value
        if cell.value < _FIRST_DATE:
            return dt.timedelta(days=cell.value)
        return xlrd.xldate_as_datetime(cell.value, book.datemode)

    cells = {place: typed(tab.cell(*place)) for place in _filled(tab) if place not in strays}
    rows, columns = (range(max((place[axis] for place in cells), default=-1) + 1) for axis in (0, 1))
    return [[cells.get((row, column), "") for column in columns] for row in rows]


def _filled(tab: xlrd.sheet.Sheet) -> list[Place]:
    kinds = ((row, column, kind) for row in range(tab.nrows) for column, kind in enumerate(tab.row_types(row)))
    return [(row, column) for row, column, kind in kinds if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)]
