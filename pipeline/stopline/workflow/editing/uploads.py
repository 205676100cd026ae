"""Take a file into a survey folder. All that can refuse it is asked before its first byte is read."""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from stopline.common.errors import DataError, OutputError, UsageError
from stopline.common.messages import Message, joined
from stopline.common.writing import write_file
from stopline.ingest import limits
from stopline.ingest.files.kinds import ENDINGS, ending
from stopline.workflow.editing.folder import SurveyFolder
from stopline.workflow.editing.overview import is_video
from stopline.workflow.editing.replaced_choices import receive_toml

VIDEO_BYTES = 50_000_000_000
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_BESIDE_SHEETS = (".txt", ".tab", ".dat", ".xml", ".toml", ".otflow")
_TOML_BYTES = 10_000_000
_PIECE_BYTES = 1 << 20
# What Windows cannot hold, so that the folder can be copied anywhere; and what would never be read as a sheet.
_BAD_NAME = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^\.|^~\$|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)\.', re.IGNORECASE)


class Exists(UsageError):
    """The folder has a file of that name, and leave to replace it was not given."""


class TooLarge(UsageError):
    """The file is over the limit for its kind, or the disk has no room for it."""


def place_for(folder: SurveyFolder, name: str, size: int, replace: bool) -> Path:
    if _BAD_NAME.search(name) or len(name.encode()) > 200:
        raise UsageError(
            Message.error(
                "upload-name-not-allowed",
                '"{name}" cannot be the name of a sheet. Rename it, and add it again.',
                name=name,
            )
        )
    path = folder.path(name)
    if not (ending(path) in (*ENDINGS, *_BESIDE_SHEETS) or is_video(path)):
        raise UsageError(
            Message.error(
                "upload-kind-not-read",
                "{name} is not a kind of file that Stopline reads. Sheets end in {endings}.",
                name=name,
                endings=joined(ENDINGS),
            )
        )
    if size > (most := _limit(path)):
        raise TooLarge(
            Message.error(
                "upload-too-large",
                "{name} is {size:,.0f} MB, and the limit for its kind is {most:,.0f} MB. Split it.",
                name=name,
                size=size / 1e6,
                most=most / 1e6,
            )
        )
    if size > shutil.disk_usage(next(home for home in path.parents if home.exists())).free:
        raise TooLarge(
            Message.error(
                "no-room-for-upload",
                "{name} is {size:,.0f} MB, and the disk has no room for it.",
                name=name,
                size=size / 1e6,
            )
        )
    if path.exists() and not replace:
        raise Exists(Message.error("upload-exists", "The survey already has {name}.", name=name))
    return path


def receive(folder: SurveyFolder, name: str, size: int, replace: bool, stream: IO[bytes]) -> str:
    """Returns a note for the user, if the file replaced saved choices."""

    def pieces() -> Iterator[bytes]:
        arrived = 0
        while piece := stream.read(_PIECE_BYTES):
            arrived += len(piece)
            yield piece
        if arrived != size:
            raise DataError(
                Message.error(
                    "upload-cut-short", "Only part of {name} arrived, so it was not kept. Add it again.", name=name
                )
            )
        place_for(folder, name, 0, replace)  # a file of that name may have come meanwhile

    path = place_for(folder, name, size, replace)
    if path.suffix.lower() == ".toml":
        return receive_toml(folder, path, b"".join(pieces()))
    try:
        write_file(path, pieces(), replace=replace)
    except OutputError:
        while stream.read(_PIECE_BYTES):  # a browser shows no answer until it has sent everything
            pass
        raise
    return ""


def _limit(path: Path) -> int:
    if is_video(path):
        return VIDEO_BYTES
    return {".toml": _TOML_BYTES, **dict.fromkeys(_WORKBOOKS, limits.WORKBOOK_BYTES)}.get(
        ending(path), limits.FILE_BYTES
    )
