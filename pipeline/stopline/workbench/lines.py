"""Draw the lines that cut a file's tracks into passages."""

from typing import Any

from flask import Blueprint, Response, abort, jsonify, render_template, request
from pydantic import BaseModel, ValidationError

from stopline.workbench import forms
from stopline.workbench.views import folder, show
from stopline.workflow.editing.describe import describe_sheet
from stopline.workflow.editing.sheet_cells import Sheet, sheet_at
from stopline.workflow.editing.stale_forms import merged
from stopline.workflow.editing.toml_editing import one_editor, refusal
from stopline.workflow.intake.tracks import track_picture
from stopline_schemas.tracks import Line
from stopline_schemas.vocabulary import MOVEMENTS

pages = Blueprint("lines", __name__, url_prefix="/lines")


class _Drawing(BaseModel):
    lines: tuple[Line, ...]
    y_axis: str | None = None  # given only if the user has turned the picture over


@pages.get("")
def index() -> Response:
    return show("lines.html", name=request.args["name"], lines=_saved_lines(), movements=list(MOVEMENTS))


@pages.post("/try")
def try_lines() -> Response:
    """What these lines would count. Nothing is written."""
    picture, problems = track_picture(_sheet().path, _drawing().lines)
    return jsonify(picture=picture, problems=render_template("sheet/line-problems.html", problems=problems))


@pages.post("")
def save() -> Response:
    drawing = _drawing()
    drawn = {"lines": [*map(_written, drawing.lines)]}
    with one_editor:
        keys = merged(forms.shown(request.get_json()), drawn, {"lines": _saved_lines()})
        describe_sheet(folder(), request.args["name"], keys | ({"y_axis": drawing.y_axis} if drawing.y_axis else {}))
    return jsonify(saved=True)


def _saved_lines() -> list[dict[str, Any]]:
    return [_written(line) for line in _sheet().rule().lines]


def _written(line: Line) -> dict[str, Any]:
    return line.model_dump(mode="json", exclude_defaults=True)


def _drawing() -> _Drawing:
    try:
        return _Drawing.model_validate(request.get_json())
    except ValidationError as error:
        raise refusal(error, _Drawing) from None


def _sheet() -> Sheet:
    return sheet_at(folder(), folder().path(request.args["name"])) or abort(404)
