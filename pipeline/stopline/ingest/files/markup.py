"""What calamine does not tell of an xlsx or ods file: cells with no value, hidden rows, and size before loading."""

import io
import posixpath
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from xml.etree import ElementTree
from zipfile import ZipFile

from stopline.common.errors import DataError
from stopline.common.messages import Message
from stopline.ingest import limits
from stopline.ingest.files.grid import check_width
from stopline.ingest.files.stray_cells import Place, find_strays, is_mostly_blank, with_members, without_xlsx_cells
from stopline.ingest.values.valueless import UNSAVED_FORMULA, why_valueless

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
    strays: list[Place] = field(default_factory=list)  # cells far from the table, which are not read


def archive_markup(archive: ZipFile) -> tuple[dict[str, Markup], io.BytesIO | None]:
    """By tab; and if there are stray cells, a copy of the file without them. Refuses what would not fit in memory."""
    if (size := sum(member.file_size for member in archive.infolist())) > limits.UNPACKED_BYTES:
        raise DataError(
            Message.error(
                "unpacked-workbook-too-large",
                "unpacks to {size:,.0f} MB; the limit is {limit:,.0f} MB. Save the log as CSV.",
                size=size / 1000000.0,
                limit=limits.UNPACKED_BYTES / 1000000.0,
            )
        )
    if "content.xml" in archive.namelist():
        return _ods(archive)
    scans = {n: _scan(archive, n) for n in archive.namelist() if "worksheets/" in n and n.endswith(".xml")}
    if not (marked := {name: strays for name, (has_signs, strays) in scans.items() if has_signs or strays}):
        return {}, None
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    members = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:] for link in links}
    to_calculate = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
    markups = {
        tab.get("name", ""): _with_strays(_xlsx(archive, members[link], to_calculate), marked[members[link]])
        for tab in book.iterfind("{*}sheets/{*}sheet")
        for key, link in tab.items()
        if key.endswith("}id") and members.get(link) in marked
    }
    changed = {name: without_xlsx_cells(archive.read(name), strays) for name, strays in marked.items() if strays}
    return markups, with_members(archive, changed) if changed else None


def _with_strays(markup: Markup, strays: list[Place]) -> Markup:
    valueless = {place: text for place, text in markup.valueless.items() if place not in strays}
    return replace(markup, valueless=valueless, strays=strays)


def _checked_strays(filled: Collection[Place]) -> list[Place]:
    """The stray cells among these. Refuses a tab that is too large even without them."""
    strays = find_strays(filled)
    kept = set(filled).difference(strays) or {(0, 0)}
    _check_extent(max(row for row, _ in kept) + 1, max(column for _, column in kept) + 1)
    return strays


def _check_extent(rows: int, columns: int) -> None:
    """calamine allocates every cell of a tab's extent, filled or not."""
    check_width(columns)
    if rows * columns > limits.WORKBOOK_CELLS:
        raise DataError(
            Message.error(
                "tab-too-large",
                "has a tab of {rows:,} rows by {columns:,} columns; the limit is {limit:,} cells. Delete stray cells "
                "far from the table, or save the log as CSV.",
                rows=rows,
                columns=columns,
                limit=limits.WORKBOOK_CELLS,
            )
        )


def _column(letters: str) -> int:
    """Counted from 1."""
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _scan(archive: ZipFile, member: str) -> tuple[bool, list[Place]]:
    """Check a tab's extent. Returns whether it may have markup, and so is worth parsing; and its stray cells."""
    rows, letters, filled, marked = 0, set(), 0, False
    for text in _pieces(archive, member):
        marked = marked or any(sign in text for sign in _SIGNS)
        for column, row in _FILLED_CELL.findall(text):
            letters.add(column)
            rows, filled = max(rows, int(row)), filled + 1
    columns = {each: _column(each.decode()) for each in letters}
    if not is_mostly_blank(rows, max(columns.values(), default=0), filled):
        _check_extent(rows, max(columns.values(), default=0))
        return marked, []
    cells = (cell for text in _pieces(archive, member) for cell in _FILLED_CELL.findall(text))
    return marked, _checked_strays({(int(row) - 1, columns[column] - 1) for column, row in cells})


def _pieces(archive: ZipFile, member: str) -> Iterator[bytes]:
    """They overlap a little, so that each tag is whole in one."""
    tail = b""
    with archive.open(member) as part:
        while chunk := part.read(1 << 22):
            yield tail + chunk
            tail = chunk[-200:]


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


def _ods(archive: ZipFile) -> tuple[dict[str, Markup], io.BytesIO | None]:
    tabs: dict[str, Markup] = {}
    filled: list[Place] = []
    markup, row = Markup(), 0
    for element in _elements(archive, "content.xml", "table", "table-row"):
        if element.tag == f"{_ODS}table":
            tabs[element.get(f"{_ODS}name", "")] = _with_strays(markup, _checked_strays(filled))
            markup, filled, row = Markup(), [], 0
            continue
        height = _repeats(element, "rows")
        for column, cell in _ods_cells(element):
            width = _repeats(cell, "columns")
            if (span := int(cell.get(f"{_ODS}number-rows-spanned", 1))) > 1:
                markup.merges.append(((row, column), (row + span - 1, column)))
            if len(cell) or cell.get(f"{_ODS}formula"):
                filled += [(row, column)]
                if height * width > 1:  # a repeated cell is no stray
                    _check_extent(row + height, column + width)
            if text := _ods_valueless(cell):
                markup.valueless |= {(row + r, column + c): text for r in range(height) for c in range(width)}
        if element.get(f"{_ODS}visibility") in ("collapse", "filter") and any(map(len, element)):
            markup.hidden_rows += range(row, row + height)
        row += height
    return tabs, _without_ods_strays(archive, tabs) if any(each.strays for each in tabs.values()) else None


def _without_ods_strays(archive: ZipFile, tabs: dict[str, Markup]) -> io.BytesIO:
    text = archive.read("content.xml")
    for _, (prefix, address) in ElementTree.iterparse(io.BytesIO(text), ["start-ns"]):
        ElementTree.register_namespace(prefix, address)  # calamine knows a tag by its prefix
    content = ElementTree.fromstring(text)
    for tab in content.iter(f"{_ODS}table"):
        row, strays = 0, tabs[tab.get(f"{_ODS}name", "")].strays
        for line in tab.iter(f"{_ODS}table-row"):
            for column, cell in list(_ods_cells(line)):
                if (row, column) in strays:
                    cell.attrib, cell[:] = {f"{_ODS}number-columns-repeated": str(_repeats(cell, "columns"))}, []
            row += _repeats(line, "rows")
    return with_members(archive, {"content.xml": ElementTree.tostring(content, "utf-8")})


def _ods_cells(line: ElementTree.Element) -> Iterator[tuple[int, ElementTree.Element]]:
    column = 0
    for cell in line:
        yield column, cell
        column += _repeats(cell, "columns")


def _repeats(element: ElementTree.Element, direction: str) -> int:
    return int(element.get(f"{_ODS}number-{direction}-repeated", 1))


def _ods_valueless(cell: ElementTree.Element) -> str | None:
    """An error is saved as the value 0 or "", with its name only in the text that is shown."""
    if not cell.get(f"{_ODS}formula"):
        return None
    shown = "".join(cell.itertext()).strip()
    if why_valueless(shown) and shown.strip("#"):
        return shown
    return None if len(cell) or cell.get(_ODS_TYPE) else UNSAVED_FORMULA
