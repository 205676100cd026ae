"""Start a coding, list those that there are, and say which video a sheet belongs to."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from stopline.common.errors import DataError, UsageError
from stopline.common.messages import Message, joined, phrase, remedy
from stopline.common.writing import write_file
from stopline.ingest.discovery.sheets import Sheet, find_sheets
from stopline.ingest.files.kinds import ENDINGS, ending
from stopline.ingest.parsing.places import default_site
from stopline.workflow.editing.coding.log import CodingLog
from stopline.workflow.editing.coding.rows import COLUMNS, Layout, is_coding
from stopline.workflow.editing.describe import describe_sheet
from stopline.workflow.editing.folder import SurveyFolder
from stopline.workflow.editing.videos import sheet_in, video_start, videos_at_hand
from stopline_schemas.sheets import SheetRule

_NOT_IN_A_NAME = re.compile(r'[\\/:*?"<>|\x00-\x1f]|^[.~]|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE)
_LONGEST_NAME = 60


@dataclass(frozen=True)
class Listed:
    name: str
    video: tuple[str, ...]
    counted: bool  # False if survey.toml ignores it, as it does a second coding
    coded_here: bool


def list_sheets(folder: SurveyFolder) -> list[Listed]:
    if not folder.raw.is_dir():
        return []
    found, listed = find_sheets([folder.raw], folder.out), []
    if found.held:
        errors = (problem.in_full for problem in found.problems if problem.severity == "error")
        raise DataError(Message.error("sheets-not-listed", joined(errors, "\n")))
    ignored = (each for path, each in found.ignored.items() if ending(path) in ENDINGS)
    for sheet in (*found.sheets, *found.not_begun.values(), *ignored):
        with suppress(OSError, UsageError):  # it has just gone, or it is a link that leads out of the folder
            rule, path = sheet.rule(), folder.inside(sheet.path)
            listed.append(Listed(path.relative_to(folder.raw).as_posix(), rule.video, not rule.ignore, is_coding(path)))
    return sorted(listed, key=lambda each: each.name)


def start_coding(
    folder: SurveyFolder, name: str, video: Sequence[str], start: str = "", site: str = "", second: bool = False
) -> str:
    """Write a log with no rows, and its entry in survey.toml. Returns the sheet's name."""
    name = re.sub(r"\.csv$", "", name.strip(), flags=re.IGNORECASE)
    if not 0 < len(name) <= _LONGEST_NAME or _NOT_IN_A_NAME.search(name):
        raise UsageError(
            Message.error(
                "coding-name-not-allowed",
                'Give it a name that a file can have: up to {most} characters, without / \\ : * ? " < > |.',
                most=_LONGEST_NAME,
            )
        )
    sheet, keys = f"{name}.csv", _video_keys(folder, None, video, start)
    path, layout = folder.path(sheet), Layout()
    if any(other.name.casefold() == sheet.casefold() for other in folder.raw.glob("*")):
        raise UsageError(
            Message.error(
                "coding-name-taken", "There is already a sheet called {sheet}. Choose another name.", sheet=sheet
            )
        )
    write_file(path, layout.join(list(layout.header)).encode("utf-8-sig"), replace=False)
    try:
        new = sheet_in(folder, sheet)
        inherited = new.rule()
        if not (second or inherited.recording):
            _refuse_a_second_pass(folder, sheet, video, site.strip() or _site_of(new))
        chosen = {"site": site.strip(), "ignore": second} | _overrides(inherited)
        keys |= {key: value for key, value in chosen.items() if value}
        describe_sheet(folder, sheet, _with_start(keys, inherited))
    except BaseException:
        path.unlink()
        raise
    return sheet


def set_video(folder: SurveyFolder, sheet: str, video: Sequence[str], start: str = "") -> None:
    keys = _video_keys(folder, sheet, video, start.strip() or "0")
    describe_sheet(folder, sheet, _with_start(keys, sheet_in(folder, sheet).rule()))


def open_log(folder: SurveyFolder, sheet: str) -> CodingLog:
    rule = sheet_in(folder, sheet).rule()
    if rule.time_format not in ("auto", "seconds"):
        raise DataError(
            Message.error(
                "coding-not-in-seconds",
                '{sheet} is coded in seconds, but survey.toml gives it time_format = "{unit}".',
                sheet=sheet,
                unit=rule.time_format,
                remedy=remedy(
                    phrase('Set time_format = "seconds" in its own entry.'),
                    page=phrase('Set {field} to "seconds".'),
                    key="time_format",
                ),
            )
        )
    return CodingLog(folder.path(sheet), rule.encoding)


def _refuse_a_second_pass(folder: SurveyFolder, sheet: str, video: Sequence[str], site: str) -> None:
    """Two sheets are two recordings, so one's signals and pedestrians would not meet the other's vehicles."""
    for each in list_sheets(folder):
        alike = each.name != sheet and each.coded_here and each.counted and each.video == tuple(video)
        if alike and _site_of(sheet_in(folder, each.name)) == site:
            raise UsageError(
                Message.error(
                    "video-already-coded",
                    "{sheet} already codes this video at this site. Continue that coding: other lanes and "
                    "pedestrians belong in the same sheet. To check it, tick the box for a second coding.",
                    sheet=each.name,
                )
            )


def _site_of(sheet: Sheet) -> str:
    return default_site(sheet.rule(), None, sheet)


def _video_keys(folder: SurveyFolder, sheet: str | None, video: Sequence[str], start: str) -> dict[str, Any]:
    """Only survey.toml itself can bring in a video from outside the folder."""
    if not video:
        raise UsageError(Message.error("no-video-chosen", "Choose the video, or each of its parts."))
    for unknown in set(video) - set(videos_at_hand(folder, sheet)):
        raise UsageError(
            Message.error(
                "unknown-video",
                '"{name}" is not a video in the survey folder, nor one that survey.toml names.',
                name=unknown,
            )
        )
    if start.count(":") == 1:
        raise UsageError(
            Message.error(
                "video-start-ambiguous",
                '"{start}" may be hours and minutes, or minutes and seconds. Write h:mm:ss.',
                start=start,
            )
        )
    return {"video": list(video) if len(video) > 1 else video[0], "video_offset": start.strip()}


def _with_start(keys: dict[str, Any], rule: SheetRule) -> dict[str, Any]:
    """The start is checked. It is left out if it is blank, or is what the sheet has already."""
    start = keys["video_offset"] or rule.video_offset
    video_start(rule.model_copy(update={"video_offset": start}))
    return {key: value for key, value in keys.items() if key != "video_offset" or start != rule.video_offset}


def _overrides(rule: SheetRule) -> dict[str, Any]:
    """An entry for all of a survey's files may describe sheets of quite another kind."""
    return {
        "time_format": "seconds" if rule.time_format not in ("auto", "seconds") else None,
        "format": "log" if rule.format not in ("auto", "log") else None,
        "decimal": "." if rule.decimal == "," else None,
        "columns": {name: name if name in COLUMNS else "" for name in rule.columns},
    }
