"""What every page's module needs."""

from typing import Any

from flask import Response, current_app, jsonify, make_response, render_template, request

from stopline.workflow.editing.folder import SurveyFolder


def folder() -> SurveyFolder:
    return current_app.config["FOLDER"]


def wants_json() -> bool:
    return request.args.get("format") == "json" or request.accept_mimetypes.best == "application/json"


def show(template: str, **data: Any) -> Response:
    """A page, or the same data as JSON."""
    return jsonify(data) if wants_json() else make_response(render_template(template, **data))
