"""Say why a tab has no header that is known."""

import re
from itertools import islice

from stopline.common.messages import Message, joined, phrase
from stopline.ingest import limits
from stopline.ingest.files.grid import all_rows
from stopline.ingest.formats.common.other_tables import refuse_other_table
from stopline.ingest.formats.common.shared_messages import columns_remedy, quoted_cells
from stopline.ingest.formats.common.tab import Tab
from stopline.ingest.formats.logs.proposal import propose
from stopline_schemas.columns import GAP_TABLE
from stopline_schemas.vocabulary import CLASSES, MOTOR_VEHICLES, fold, lookup, plain

_CLASS_WORDS = lookup({name: CLASSES[name] for name in MOTOR_VEHICLES})
_SEPARATORS = {
    ",": phrase("commas"),
    ";": phrase("semicolons"),
    "\t": phrase("tabs"),
    "|": phrase("bars"),
    " ": phrase("spaces"),
}


def unrecognised(tab: Tab, file: str) -> tuple[Message, bool]:
    """The error, and whether the tab looks like data all the same. Raises for tracks and counts."""
    error, looks_like_data = _from_the_head(tab, file)
    if error.code == "columns-guessed" or not _has_numbers_below_the_head(tab):
        return error, looks_like_data
    limit = phrase(
        "The header must lie within the first {rows} rows; if it is further down, delete the rows above it.",
        rows=limits.HEADER_ROWS,
    )
    if looks_like_data:
        return error.within("{message} {more}", more=limit), True
    return Message.error("header-too-far-down", "has no header. {limit}", limit=limit), True


def _has_numbers_below_the_head(tab: Tab) -> bool:
    rows = islice(all_rows(tab.grid), limits.HEADER_ROWS, 100 * limits.HEADER_ROWS)
    numbered = (row for _, row in rows if any(_is_number(part) for cell in row for part in re.split("[,;|]", cell)))
    return len(list(islice(numbered, 5))) == 5


def _from_the_head(tab: Tab, file: str) -> tuple[Message, bool]:
    head = tab.grid.head
    filled = [sum(bool(cell.strip()) for cell in row) for row in head]
    if not any(filled):
        return Message.error(
            "empty-sheet", "is empty. It needs a header with the columns time and class, and rows below."
        ), False
    if error := _in_one_column(tab, filled):
        return error, True
    wide = [index for index, cells in enumerate(filled) if cells >= 0.6 * max(filled)]
    header = max(wide[:20], key=lambda index: (tab.names.count(head[index]) > 1, -index))
    found = tab.names.candidates(head[header])
    headless = sum(map(_is_number, head[header])) >= filled[header] / 2 and not found
    seen = {"row": header + 1, "cells": quoted_cells(head[header])}
    if tab.rule.format == "tracks":
        name_them = columns_remedy(
            phrase(
                "Name id, time, x and y under [sheets.columns] in survey.toml: by header, or by number from 1 if it "
                "has none."
            )
        )
        return Message.error(
            "no-track-columns",
            "has no columns for the x and y of tracks; row {row} reads {cells}.",
            **seen,
            remedy=name_them,
        ), True
    refuse_other_table(tab, None if headless else header)
    body = head[header + 1 :]
    numeric = sum(any(map(_is_number, row)) for row in body)
    words = [fold(cell) for row in body for cell in row if fold(cell) in _CLASS_WORDS]
    classed = len(words) > len(set(words))  # a key to the codes lists each once
    looks_like_data = numeric >= 2 and (
        len(found) > 1 or "time" in found or classed or (numeric >= 10 and filled[header] > 1)
    )
    if "gap" in found and "time" not in found:
        return Message.error(
            "no-accepted-column",
            "has a gap column but neither accepted nor entered. Add one: {meaning}",
            meaning=phrase(GAP_TABLE["accepted"].meaning),
        ), True
    missing = joined((phrase(name) for name in ("time", "class") if name not in found), " or ")
    if not missing:
        return Message.error(
            "not-the-stated-format",
            'does not have the columns of format = "{format}". Check survey.toml.',
            format=tab.rule.format,
        ), True
    said = phrase("has no column for {missing}; row {row} reads {cells}.", missing=missing, **seen)
    if headless:
        add_one = columns_remedy(
            phrase(
                "Add a row that names the columns; or for tracks, number them under [sheets.columns] in survey.toml."
            ),
            phrase("Add a row that names the columns; or for tracks, choose them under {field}."),
        )
        return Message.error(
            "no-header-row", "{said} It seems to have no header.", said=said, remedy=add_one
        ), looks_like_data
    if entry := propose(file, head[header], body, found):
        paste = columns_remedy(phrase("Check this, and paste it into survey.toml:\n{entry}", entry=entry))
        return Message.error("columns-guessed", said, remedy=paste), looks_like_data
    name_it = columns_remedy(
        phrase("If one is, name it under [sheets.columns] in survey.toml."),
        phrase("If one is, choose it under {field}."),
    )
    return Message.error(
        "no-time-column", "{said} No column looks like passage times.", said=said, remedy=name_it
    ), looks_like_data


def _in_one_column(tab: Tab, filled: list[int]) -> Message | None:
    """The error for rows that each fill one cell, as when Excel opens a CSV and expects another separator."""
    lines = ["".join(row).strip() for row in tab.grid.head]
    for mark, name in _SEPARATORS.items():
        for number in (number for number, cells in enumerate(filled[:20]) if cells == 1):
            names, below = [cell for cell in lines[number].split(mark) if cell], [*filter(None, lines[number + 1 :])]
            rows = sum(mark in line and any(map(_is_number, line.split(mark))) for line in below)
            alike = mark != " " and len(names) > 2 and all(line.count(mark) >= len(names) - 1 for line in below)
            if rows >= max(2, 0.8 * len(below)) and (alike or tab.names.count(names) > 1):
                return Message.error(
                    "rows-in-one-column",
                    "has each row in one column, with {name} between its values. Use the file as it was first written, "
                    "or split the column in Excel with Data > Text to Columns.",
                    name=name,
                )
    return None


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[\d:;., /-]*\d", plain(cell)))
