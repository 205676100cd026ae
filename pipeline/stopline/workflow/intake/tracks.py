"""Picture a file's tracks, with the lines that cut them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from stopline.common.errors import DataError
from stopline.common.messages import Message, joined
from stopline.common.pictures import TrackPicture
from stopline.common.records import Problem
from stopline.ingest.discovery.sheets import find_sheets
from stopline.ingest.reader import read_sheets
from stopline.workflow.results import PathName
from stopline_schemas.sheets import SheetRule
from stopline_schemas.tracks import Line


def track_picture(path: PathName, lines: Sequence[Line] | None = None) -> tuple[TrackPicture, tuple[Problem, ...]]:
    """The picture of the first tab that holds tracks, and the file's problems. Nothing is stored.

    `lines` are tried in place of those in survey.toml. Raises a DataError if there are no tracks that can be drawn.
    """
    found = find_sheets([Path(path)])
    sheets, problems = found.sheets, list(found.problems)
    if lines is not None:
        sheets = [replace(sheet, rules=(*sheet.rules, SheetRule(lines=tuple(lines)))) for sheet in sheets]
    for _, reading in read_sheets(sheets, draws=True):
        if reading.pictures:
            return reading.pictures[0], reading.problems
        problems += reading.problems
    if errors := [problem.in_full for problem in problems if problem.severity == "error"]:
        raise DataError(Message.error(errors[0].code, joined(errors[:5], "\n")))
    raise DataError(Message.error("no-tracks", "{file} holds no tracks.", file=Path(path).name))
