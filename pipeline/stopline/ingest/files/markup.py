"""What calamine does not tell of an xlsx or ods file: cells with no value, hidden rows, and size before loading."""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree
from zipfile import ZipFile

from stopline.common.errors import DataError
from stopline.ingest import limits
from stopline.ingest.files.grid import check_width
from stopline.ingest.files.valueless import UNSAVED_FORMULA, why_valueless

Place = tuple[int, int]  # row and column, from 0
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_SIGNS = (b't="e"', b"<f>", b"<f ", b":f>", b":f ", b'hidden="1"', b'hidden="true"')
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


@dataclass
class Markup:
    """Of one tab."""

    valueless: dict[Place, str] = field(default_factory=dict)
    hidden_rows: list[int] = field(default_factory=list)
    merges: list[tuple[Place, Place]] = field(default_factory=list)  # each one's first and last cell
    empty_results: list[int] = field(default_factory=list)  # rows with formulas that may never have been worked out


def archive_markup(archive: ZipFile) -> dict[str, Markup]:
    """By tab. Refuses what would not fit in memory."""
    if (size := sum(member.file_size for member in archive.infolist())) > limits.UNPACKED_BYTES:
        raise DataError(
            f"unpacks to {size / 1e6:,.0f} MB; the limit is {limits.UNPACKED_BYTES / 1e6:,.0f} MB. Save the log as CSV."
        )
    if "content.xml" in archive.namelist():
        return _ods(archive)
    marked = [n for n in archive.namelist() if "worksheets/" in n and n.endswith(".xml") and _scan(archive, n)]
    if not marked:
        return {}
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    members = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:] for link in links}
    to_calculate = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
    return {
        tab.get("name", ""): _xlsx(archive, members[link], to_calculate)
        for tab in book.iterfind("{*}sheets/{*}sheet")
        for key, link in tab.items()
        if key.endswith("}id") and members.get(link) in marked
    }


def _check_extent(rows: int, columns: int) -> None:
    """One stray cell far from the table makes calamine allocate everything between."""
    check_width(columns)
    if rows * columns > limits.WORKBOOK_CELLS:
        raise DataError(
            f"has a tab of {rows:,} rows by {columns:,} columns; the limit is {limits.WORKBOOK_CELLS:,} cells. "
            "Delete stray cells far from the table, or save the log as CSV."
        )


def _column(letters: str) -> int:
    """Counted from 1."""
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _scan(archive: ZipFile, member: str) -> bool:
    """Check a tab's extent. True if it may have markup, and so is worth parsing."""
    rows, letters, tail, marked = 0, set(), b"", False
    with archive.open(member) as part:
        while chunk := part.read(1 << 22):
            text, tail = tail + chunk, chunk[-200:]
            marked = marked or any(sign in text for sign in _SIGNS)
            for column, row in _FILLED_CELL.findall(text):
                letters.add(column)
                rows = max(rows, int(row))
    _check_extent(rows, max((_column(each.decode()) for each in letters), default=0))
    return marked


def _elements(archive: ZipFile, member: str, *names: str) -> Iterator[ElementTree.Element]:
    with archive.open(member) as part:
        for _, element in ElementTree.iterparse(part):
            if element.tag.rpartition("}")[2] in names:
                yield element
                element.clear()


def _xlsx(archive: ZipFile, member: str, to_calculate: bool) -> Markup:
    markup, row = Markup(), -1
    zeros, calculated = [], False
    for line in _elements(archive, member, "row"):
        row, column = int(line.get("r", row + 2)) - 1, -1
        if line.get("hidden") in ("1", "true"):
            markup.hidden_rows.append(row)
        for cell in line:
            column = (_column(cell.get("r", "").rstrip("0123456789")) or column + 2) - 1
            parts = {part.tag.rpartition("}")[2]: part.text for part in cell}
            if cell.get("t") == "e":
                markup.valueless[row, column] = parts.get("v") or "#VALUE!"
            elif "f" not in parts or "is" in parts:
                continue
            elif not parts.get("v") and not (cell.get("t") == "str" and "v" in parts):
                markup.valueless[row, column] = UNSAVED_FORMULA
            elif parts["v"] == "0":
                zeros.append((row, column))
            else:
                calculated = True
    if to_calculate and not calculated:  # XlsxWriter saves 0 for every result, and leaves the work to Excel
        markup.valueless |= dict.fromkeys(zeros, UNSAVED_FORMULA)
    return markup


def _ods(archive: ZipFile) -> dict[str, Markup]:
    tabs: dict[str, Markup] = {}
    markup, row = Markup(), 0
    for element in _elements(archive, "content.xml", "table", "table-row"):
        if element.tag == f"{_ODS}table":
            tabs[element.get(f"{_ODS}name", "")], markup, row = markup, Markup(), 0
            continue
        column, height = 0, int(element.get(f"{_ODS}number-rows-repeated", 1))
        for cell in element:
            width = int(cell.get(f"{_ODS}number-columns-repeated", 1))
            if (span := int(cell.get(f"{_ODS}number-rows-spanned", 1))) > 1:
                markup.merges.append(((row, column), (row + span - 1, column)))
            if len(cell) or cell.get(f"{_ODS}formula"):
                _check_extent(row + height, column + width)
            if text := _ods_valueless(cell):
                markup.valueless |= {(row + r, column + c): text for r in range(height) for c in range(width)}
            column += width
        if element.get(f"{_ODS}visibility") in ("collapse", "filter") and any(map(len, element)):
            markup.hidden_rows += range(row, row + height)
        row += height
    return tabs


def _ods_valueless(cell: ElementTree.Element) -> str | None:
    """An error is saved as the value 0 or "", with its name only in the text that is shown."""
    if not cell.get(f"{_ODS}formula"):
        return None
    shown = "".join(cell.itertext()).strip()
    if why_valueless(shown) and shown.strip("#"):
        return shown
    return None if len(cell) or cell.get(_ODS_TYPE) else UNSAVED_FORMULA
