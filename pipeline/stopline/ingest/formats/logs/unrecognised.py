"""Say why a tab has no header that is known."""

import re
from itertools import islice
from typing import NamedTuple

from stopline.ingest import limits
from stopline.ingest.files.grid import all_rows
from stopline.ingest.formats.common.other_tables import refuse_other_table
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.formats.logs.proposal import propose
from stopline_schemas.columns import GAP_TABLE
from stopline_schemas.vocabulary import CLASSES, MOTOR_VEHICLES, fold, lookup, plain

_CLASS_WORDS = lookup({name: CLASSES[name] for name in MOTOR_VEHICLES})
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


def unrecognised(tab: Tab, file: str) -> tuple[str, bool]:
    """The message, and whether the tab looks like data all the same. Raises for tracks and counts."""
    message, looks_like_data, entry = _from_the_head(tab, file)
    if _has_numbers_below_the_head(tab) and not entry:
        limit = (
            f"The header must lie within the first {limits.HEADER_ROWS} rows; if it is further down, delete the rows "
            "above it."
        )
        return f"{message} {limit}" if looks_like_data else f"has no header. {limit}", True
    return f"{message} Check this, and paste it into survey.toml:\n{entry}" if entry else message, looks_like_data


def _has_numbers_below_the_head(tab: Tab) -> bool:
    rows = islice(all_rows(tab.grid), limits.HEADER_ROWS, 100 * limits.HEADER_ROWS)
    numbered = (row for _, row in rows if any(_is_number(part) for cell in row for part in re.split("[,;|]", cell)))
    return len(list(islice(numbered, 5))) == 5


class _Finding(NamedTuple):
    message: str
    looks_like_data: bool
    entry: str = ""  # for survey.toml, if the columns can be guessed


def _from_the_head(tab: Tab, file: str) -> _Finding:
    head = tab.grid.head
    filled = [sum(bool(cell.strip()) for cell in row) for row in head]
    if not any(filled):
        return _Finding("is empty. It needs a header with the columns time and class, and rows below.", False)
    if message := _in_one_column(tab, filled):
        return _Finding(message, True)
    wide = [index for index, cells in enumerate(filled) if cells >= 0.6 * max(filled)]
    header = max(wide[:20], key=lambda index: (tab.names.count(head[index]) > 1, -index))
    found = tab.names.candidates(head[header])
    headless = sum(map(_is_number, head[header])) >= filled[header] / 2 and not found
    if tab.rule.format == "tracks":
        return _Finding(
            f"has no columns for the x and y of tracks; row {header + 1} reads {_cells(head[header])}. Name id, time, "
            "x and y under [sheets.columns] in survey.toml: by header, or by number from 1 if it has none.",
            True,
        )
    refuse_other_table(tab, None if headless else header)
    body = head[header + 1 :]
    numeric = sum(any(map(_is_number, row)) for row in body)
    words = [fold(cell) for row in body for cell in row if fold(cell) in _CLASS_WORDS]
    classed = len(words) > len(set(words))  # a key to the codes lists each once
    looks_like_data = numeric >= 2 and (
        len(found) > 1 or "time" in found or classed or (numeric >= 10 and filled[header] > 1)
    )
    if "gap" in found and "time" not in found:
        return _Finding(
            f"has a gap column but neither accepted nor entered. Add one: {GAP_TABLE['accepted'].meaning}", True
        )
    missing = " or ".join(name for name in ("time", "class") if name not in found)
    if not missing:
        return _Finding(f'does not have the columns of format = "{tab.rule.format}". Check survey.toml.', True)
    message = f"has no column for {missing}; row {header + 1} reads {_cells(head[header])}."
    if headless:
        remedy = "Add a row that names the columns; or for tracks, number them under [sheets.columns] in survey.toml."
        return _Finding(f"{message} It seems to have no header. {remedy}", looks_like_data)
    if entry := propose(file, head[header], body, found):
        return _Finding(message, looks_like_data, entry)
    remedy = "No column looks like passage times. If one is, name it under [sheets.columns] in survey.toml."
    return _Finding(f"{message} {remedy}", looks_like_data)


def _cells(row: list[str]) -> str:
    return ", ".join(f'"{cell.strip()[:30]}"' for cell in row[:20] if cell.strip())


def _in_one_column(tab: Tab, filled: list[int]) -> str | None:
    """As when a CSV is opened in an Excel that expects another separator."""
    lines = ["".join(row).strip() for row in tab.grid.head]
    for mark, name in _SEPARATORS.items():
        for number in (number for number, cells in enumerate(filled[:20]) if cells == 1):
            names, below = [cell for cell in lines[number].split(mark) if cell], [*filter(None, lines[number + 1 :])]
            rows = sum(mark in line and any(map(_is_number, line.split(mark))) for line in below)
            alike = mark != " " and len(names) > 2 and all(line.count(mark) >= len(names) - 1 for line in below)
            if rows >= max(2, 0.8 * len(below)) and (alike or tab.names.count(names) > 1):
                return (
                    f"has each row in one column, with {name} between its values. Use the file as it was first "
                    "written, or split the column in Excel with Data > Text to Columns."
                )
    return None


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[\d:;., /-]*\d", plain(cell)))
