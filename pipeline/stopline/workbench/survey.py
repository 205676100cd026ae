"""The Survey page: the files and how each stands, and adding more."""

import io
from typing import Any

from flask import Blueprint, Response, abort, jsonify, request, send_file, url_for

from stopline.languages.showing import reader, shown
from stopline.workbench import lines, sheet, site_facts
from stopline.workbench.live import current_state, saved
from stopline.workbench.views import folder, show
from stopline.workflow.editing.uploads import place_for, receive
from stopline.workflow.outputs.init import init, template_bytes

pages = Blueprint("survey", __name__)
pages.register_blueprint(sheet.pages)
pages.register_blueprint(lines.pages)
pages.register_blueprint(site_facts.pages)


@pages.get("/")
def index() -> Response:
    state = current_state()
    return show("survey.html", overview=state.overview, error=state.error)


@pages.post("/example")
def example() -> Any:
    init(folder().root)
    return saved(url_for(".index"))


@pages.get("/coding-sheet.xlsx")
def blank_sheet() -> Response:
    workbook = template_bytes(reader().language)
    return send_file(io.BytesIO(workbook), as_attachment=True, download_name="coding-sheet.xlsx")


@pages.get("/upload")
def may_upload() -> Response:
    """A browser shows no answer that comes while it is still sending, so the page asks first."""
    place_for(folder(), request.args["name"], request.args.get("size", 0, int), request.args.get("replace") == "yes")
    return jsonify(allowed=True)


@pages.put("/upload")
def upload() -> Response:
    if (size := request.content_length) is None:
        abort(411)
    request.max_content_length = size + 1  # `receive` has the limit for each kind of file
    note = receive(folder(), request.args["name"], size, request.args.get("replace") == "yes", request.stream)
    return jsonify(saved=True, note=shown(note))
