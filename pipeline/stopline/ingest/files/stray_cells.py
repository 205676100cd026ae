"""Leave out the few cells of a workbook that lie far from its table.

calamine allocates every cell between them and the table, which can take gigabytes. So they are found beforehand, and
it is given a copy of the workbook without them.
"""

import io
import re
from collections.abc import Collection, Mapping
from itertools import pairwise
from zipfile import ZipFile

from stopline.common.messages import Message, counted
from stopline.ingest.files.grid import letter

Place = tuple[int, int]  # row and column, from 0
_SMALL_TAB = 500_000  # cells, filled or not; a tab of up to this size is always read whole
_FAR_ROWS, _FAR_COLUMNS = 1_000, 100  # blank ones between the table and a stray cell
_MOST_STRAYS = 50  # more may be a table of their own


def is_mostly_blank(rows: int, columns: int, filled: int) -> bool:
    """Whether a tab of this extent may have stray cells that are costly to read."""
    return rows * columns > max(_SMALL_TAB, 10 * filled)


def find_strays(filled: Collection[Place]) -> list[Place]:
    rows, columns = {row for row, _ in filled}, {column for _, column in filled}
    if not (filled and is_mostly_blank(max(rows) + 1, max(columns) + 1, len(filled))):
        return []
    last_row, last_column = _end_of_table(rows, _FAR_ROWS), _end_of_table(columns, _FAR_COLUMNS)
    strays = sorted((row, column) for row, column in filled if row > last_row or column > last_column)
    return strays if len(strays) <= _MOST_STRAYS else []


def stray_warning(strays: list[Place]) -> Message:
    return Message.warning(
        "stray-cells",
        "has {cells} far from its table, from {first}. Such cells are not read. If they belong to the table, move them "
        "into it; otherwise delete them.",
        cells=counted(len(strays), "cell"),
        first=_name(strays[0]),
    )


def without_xlsx_cells(tab: bytes, places: Collection[Place]) -> bytes:
    names = "|".join(map(_name, places)).encode()
    return re.sub(rb'<((?:\w+:)?c) [^>]*?\br="(?:%b)"[^>]*(?<!/)>.*?</\1>' % names, b"", tab, flags=re.DOTALL)


def with_members(archive: ZipFile, changed: Mapping[str, bytes]) -> io.BytesIO:
    """A copy in memory, in which some members are replaced."""
    copy = io.BytesIO()
    with ZipFile(copy, "w") as new:
        for name in archive.namelist():
            new.writestr(name, changed.get(name) or archive.read(name))
    copy.seek(0)
    return copy


def _end_of_table(used: Collection[int], far: int) -> int:
    """The last row or column before the first long stretch of blank ones."""
    return next((one for one, following in pairwise([-1, *sorted(used)]) if following - one > far), max(used))


def _name(place: Place) -> str:
    return f"{letter(place[1])}{place[0] + 1}"
