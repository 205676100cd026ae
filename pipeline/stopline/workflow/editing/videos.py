"""Which video a sheet was coded from, as survey.toml names it."""

import os
import re
import shlex
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from stopline.common.errors import DataError, UsageError
from stopline.common.messages import Message
from stopline.ingest.discovery.sheets import Sheet
from stopline.ingest.values.times import Notation, Unreadable, parse_time
from stopline.workflow.editing.describe import survey_file
from stopline.workflow.editing.folder import OutsideError, SurveyFolder
from stopline.workflow.editing.toml_editing import read_editable
from stopline.workflow.intake.unstored import named_sheet
from stopline_schemas.sheets import SheetRule, Survey

# A survey.toml may come from someone else, so it cannot have any other kind of file served as a video.
VIDEO_ENDINGS = (
    *(".mp4", ".m4v", ".mov", ".webm", ".mkv", ".ogv", ".lrv", ".3gp", ".avi", ".wmv", ".asf", ".flv"),
    *(".mts", ".m2ts", ".ts", ".mpg", ".mpeg", ".mod", ".vob", ".mxf", ".dav", ".h264", ".h265", ".hevc"),
)


@dataclass(frozen=True)
class Video:
    names: tuple[str, ...]  # of its parts in order, as survey.toml writes them
    paths: tuple[Path, ...]
    offset: float  # the sheet's time at its start (s)
    clock_offset: float  # what is added to the sheet's times when it is read (s)


def sheet_in(folder: SurveyFolder, name: str) -> Sheet:
    if not folder.path(name).is_file():
        raise OutsideError(
            Message.error(
                "no-such-sheet", 'The survey has no sheet "{name}". It may have been renamed or removed.', name=name
            )
        )
    survey_file(folder, name)  # refuses one that lies above the folder
    return named_sheet(folder.path(name))


def video_of(folder: SurveyFolder, sheet: str, tab: str | None = None) -> Video | None:
    """None if survey.toml names none. Its files may be missing: see `check_part`."""
    rule, home = sheet_in(folder, sheet).rule(tab), survey_file(folder, sheet).parent
    if not rule.video:
        return None
    paths = tuple(home / name.replace("\\", "/") for name in rule.video)
    return Video(rule.video, paths, video_start(rule), rule.clock_offset)


def video_start(rule: SheetRule) -> float:
    notation = Notation(fps=rule.fps, drop_frame=rule.drop_frame, decimal=".", date_order=rule.date_order)
    try:
        return parse_time(rule.video_offset, notation)[0] / 1000
    except Unreadable as error:
        raise DataError(
            Message.error(
                "video-start-unreadable",
                'The video\'s start, "{start}", {fault}',
                start=rule.video_offset,
                fault=error.args[0],
            )
        ) from None


def check_part(path: Path) -> Path:
    if not {path.suffix.lower(), path.resolve().suffix.lower()} <= {*VIDEO_ENDINGS}:
        raise UsageError(
            Message.error(
                "not-a-video",
                "{file} is named as a video in survey.toml, but its ending is not a video's.",
                file=path.name,
            )
        )
    if not path.is_file():
        raise DataError(
            Message.error(
                "video-missing",
                "The video {path} is not there. Connect its drive, or choose the video again.",
                path=path,
            )
        )
    return path


def videos_at_hand(folder: SurveyFolder, sheet: str | None = None) -> list[str]:
    """Those in the folder and those that survey.toml names, as it would name them. Part 2 comes before part 10."""
    survey = survey_file(folder, sheet)
    inside = {Path(os.path.relpath(path, survey.parent)).as_posix() for path in _videos_in(folder.root)}
    rules = read_editable(survey, Survey).sheets
    named = {name for rule in rules for name in rule.video if (survey.parent / name).is_file()}
    return sorted(inside | named, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()))


def _videos_in(root: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(root):
        folders[:] = [name for name in folders if not name.startswith(".")]
        paths = [Path(parent, name) for name in names if not name.startswith(".")]
        videos = [path for path in paths if path.suffix.lower() in VIDEO_ENDINGS]
        yield from (path for path in videos if path.resolve().is_relative_to(root))


def conversion_command(path: Path) -> str:
    """To H.264, which every browser plays. Each frame keeps its time, and frequent key frames make stepping quick."""
    source, copy = (os.path.normpath(each) for each in (path, path.with_name(f"{path.stem}-converted.mp4")))
    options = "-an -c:v libx264 -pix_fmt yuv420p -g 15 -fps_mode passthrough -movflags +faststart"
    return command_line(["ffmpeg", "-i", source, *options.split(), copy])


def command_line(words: list[str]) -> str:
    """Quoted so that it can be pasted into this computer's terminal."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
