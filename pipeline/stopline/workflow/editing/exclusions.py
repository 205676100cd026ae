"""Leave a stored row out, or take it back, by a file beside its sheet."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit

from stopline.common.errors import DataError, UsageError
from stopline.common.messages import Message
from stopline.store import connection, stored_rows
from stopline.workflow.editing.folder import SurveyFolder
from stopline.workflow.editing.toml_editing import editing, one_editor, read_editable
from stopline_schemas.exclusions import KNOWN_BY, Exclusion, Exclusions, exclusions_of

_LONGEST_REASON = 500
_HEADING = "Rows that are left out of the sheet beside this file. Keep the two together."


@dataclass(frozen=True)
class StoredRow:
    passage: int
    file: str
    path: Path
    sha256: str  # of the file as it was when this row was stored
    tab: str | None
    row: int | None  # None for the green of a fixed plan
    video_time: float | None  # seconds on the sheet's own clock
    exclude: str | None
    cells: dict[str, float | str]  # what an exclusion knows it by


def stored_row(passage: int, out: Path) -> StoredRow:
    """A row by its `passage` in the derived tables."""
    with connection.reading(out) as db:
        if not (found := stored_rows.passage_in_its_file(db, passage)):
            raise DataError(Message.error("no-such-row", "The store has no row {passage}.", passage=passage))
    row, parts = found
    cells = _cells(row, parts)
    time = cells.get("time", cells.get("arrival_time"))
    place = (row["file"], Path(row["path"]), row["sha256"], row["tab"], row["row"])
    return StoredRow(passage, *place, None if time is None else float(time), row["exclude"], cells)


def _cells(row: dict[str, Any], parts: Sequence[dict[str, Any]]) -> dict[str, float | str]:
    """A file's only site and recording are left out, since they may come from its name or from survey.toml."""
    place = ("tab", "site", "recording", "lane")
    offset = next(part["clock_offset"] for part in parts if all(part[name] == row[name] for name in place)) / 1000
    implied = {name: row[name] for name in place[1:3] if len({p[name] for p in parts if p["tab"] == row["tab"]}) == 1}
    implied |= {"line": "stop", "vehicle_type": row.get("class")}
    cells: dict[str, float | str] = {}
    for name, kind in KNOWN_BY.items():
        value = row.get(name)
        if isinstance(value, bool):
            cells[name] = "yes" if value else "no"
        elif value not in (None, implied.get(name)):
            cells[name] = round(value - offset, 3) if kind == "time" else value
    return cells


def exclusions(folder: SurveyFolder, sheet: Path) -> tuple[Exclusion, ...]:
    return read_editable(folder.inside(exclusions_of(sheet)), Exclusions).rows


def exclude(folder: SurveyFolder, passage: int, reason: str) -> None:
    reason = " ".join(reason.split())
    if not 0 < len(reason) <= _LONGEST_REASON:
        raise UsageError(
            Message.error(
                "exclusion-needs-reason",
                "Give a reason for leaving the row out, in {most} characters or fewer.",
                most=_LONGEST_REASON,
            )
        )
    row = stored_row(passage, folder.out)
    if not folder.inside(row.path).is_file():
        raise DataError(
            Message.error("sheet-has-moved", "{file} is no longer at {path}.", file=row.file, path=row.path)
        )
    with editing(folder.inside(exclusions_of(row.path)), Exclusions) as document:
        if not document.as_string():
            document.add(tomlkit.comment(_HEADING))
        entries = document.setdefault("rows", tomlkit.aot())
        if again := [each for each in entries if (each["cells"], each.get("was_row")) == (row.cells, row.row)]:
            again[0]["reason"] = reason
        else:
            cells = tomlkit.inline_table()
            cells.update(row.cells)
            entries.append({"reason": reason, **({"was_row": row.row} if row.row else {}), "cells": cells})


def take_back(folder: SurveyFolder, sheet: Path, exclusion: Exclusion) -> None:
    """The file goes with its last exclusion."""
    path = folder.inside(exclusions_of(sheet))
    with one_editor:
        with editing(path, Exclusions) as document:
            if exclusion not in (listed := exclusions(folder, sheet)):
                raise DataError(
                    Message.error("exclusion-has-gone", "{file} no longer has that exclusion.", file=path.name)
                )
            del document["rows"][listed.index(exclusion)]
        if len(listed) == 1:
            path.unlink()


def exclusion_of(folder: SurveyFolder, row: StoredRow) -> Exclusion | None:
    """The one that leaves this row out; None if the row counts, or if its sheet gives the reason."""
    listed = [each for each in exclusions(folder, row.path) if each.reason == row.exclude] if row.exclude else []
    fitting = [each for each in listed if each.cells.items() <= row.cells.items()]
    return max(fitting, key=lambda each: each.was_row == row.row, default=None)
