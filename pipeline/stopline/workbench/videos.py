"""Serve a sheet's video by range, and show one frame of it."""

from pathlib import Path
from typing import Any

from flask import Blueprint, Response, abort, jsonify, request, send_file, url_for

from stopline.common.errors import DataError
from stopline.common.messages import Message
from stopline.workbench.views import folder, show
from stopline.workflow.editing.videos import Video, check_part, conversion_command, video_of

pages = Blueprint("videos", __name__)
_RANGE_BYTES = 4 << 20  # a browser stops reading when it has enough, which would hold a thread until it timed out


@pages.get("/video")
def describe() -> Response:
    """What the player needs. A part's address changes with its file, so that the browser may keep what it learns."""
    video, parts = _video(), []
    for number, path in enumerate(map(check_part, video.paths)):
        url = url_for(".part", **_which(), number=number, version=_version(path))
        parts.append({"name": path.name, "url": url, "convert": conversion_command(path)})
    return jsonify(offset=video.offset, parts=parts)


@pages.get("/video/<int:number>")
def part(number: int) -> Response:
    paths = _video().paths
    if number >= len(paths):
        abort(404)
    version = _version(check_part(paths[number]))
    if request.args.get("version", version) != version:  # the page's times were worked out for another file
        abort(404)
    if (wanted := request.range) and len(wanted.ranges) == 1 and wanted.ranges[0][0] >= 0 and not wanted.ranges[0][1]:
        start = wanted.ranges[0][0]
        request.environ["HTTP_RANGE"] = f"bytes={start}-{start + _RANGE_BYTES - 1}"
    return send_file(paths[number], conditional=True, download_name=f"video{paths[number].suffix}")


@pages.get("/frame")
def frame() -> Response:
    return show("frame.html", **_which(), time=request.args.get("time", 0.0, float))


def _which() -> dict[str, Any]:
    return {"sheet": request.args["sheet"], "tab": request.args.get("tab") or None}


def _video() -> Video:
    sheet = request.args["sheet"]
    if video := video_of(folder(), sheet, request.args.get("tab") or None):
        return video
    raise DataError(Message.error("no-video-named", "No video is named for {sheet}.", sheet=sheet))


def _version(path: Path) -> str:
    stat = path.stat()
    return f"{stat.st_size}-{stat.st_mtime_ns}"
