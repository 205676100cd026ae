"""The Two coders page: compare two codings of one recording."""

import json
from functools import cache
from typing import Any

from flask import Blueprint, Response, request, url_for

from stopline.common.clock import clock_text
from stopline.common.errors import DataError, UsageError
from stopline.common.messages import Message
from stopline.common.wording import label_of, rounded
from stopline.workbench.views import folder, show
from stopline.workflow.editing.coding.setup import list_sheets
from stopline.workflow.editing.videos import sheet_in, video_of
from stopline_schemas.parameters import HEADLINES

pages = Blueprint("agreement", __name__)
pages.context_processor(lambda: {"clock": clock_text, "label_of": label_of, "rounded": rounded, "main": HEADLINES})


@pages.get("/agreement")
def index() -> tuple[Response, int]:
    sheets, found, error = list_sheets(folder()), None, ""
    first, second = request.args.get("first", ""), request.args.get("second", "")
    if first and second:
        try:
            found = _compare(first, second)
        except (DataError, UsageError) as fault:
            error = fault.message
    else:  # two sheets of one video are the likely pair
        alike = (
            (a.name, b.name) for a in sheets for b in sheets if a != b and a.video and a.video == b.video and a.counted
        )
        first, second = next(alike, (first, second))
    page = show(
        "agreement.html", sheets=[each.name for each in sheets], first=first, second=second, found=found, error=error
    )
    return page, 422 if error else 200


def _compare(first: str, second: str) -> dict[str, Any]:
    from stopline.workflow.calibration.agree import agree

    try:
        options = {name: float(text) for name in ("within", "offset") if (text := request.args.get(name))}
    except ValueError:
        raise UsageError(
            Message.error(
                "pairing-not-numbers", "The time within which rows pair, and the offset, must be numbers of seconds."
            )
        ) from None
    found = agree(sheet_in(folder(), first).path, sheet_in(folder(), second).path, **options)
    tables = {
        name: json.loads(getattr(found, name).to_json(orient="records")) for name in ("differences", "parameters")
    }
    video = cache(lambda sheet, tab: video_of(folder(), sheet, tab))

    def frame(row: dict[str, Any]) -> str | None:
        """In the video of a coder who has the row; or else in the other's, at the same moment."""
        sides = [(first, "first", 0.0), (second, "second", found.offset)]
        for sheet, side, offset in sorted(sides, key=lambda each: row[f"{each[1]}_row"] is None):
            if recorded := video(sheet, tab := row[f"{side}_tab"]):
                time = row[f"{side}_time"] if row[f"{side}_row"] else row["time"] + offset - recorded.clock_offset
                return url_for("coding.videos.frame", sheet=sheet, tab=tab, time=round(time, 3))
        return None

    return vars(found) | tables | {"differences": [row | {"frame": frame(row)} for row in tables["differences"]]}
