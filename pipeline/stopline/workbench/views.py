"""What every page's module needs."""

from dataclasses import fields, is_dataclass
from typing import Any

from flask import Response, current_app, jsonify, make_response, render_template, request

from stopline.common.messages import as_message, messages_json
from stopline.languages.showing import shown
from stopline.workflow.editing.folder import SurveyFolder


def folder() -> SurveyFolder:
    return current_app.config["FOLDER"]


def wants_json() -> bool:
    return request.args.get("format") == "json" or request.accept_mimetypes.best == "application/json"


def show(template: str, **data: Any) -> Response:
    """A page, or the same data as JSON. Of those only `error` is for the reader, since a page's script shows it."""
    if not wants_json():
        return make_response(render_template(template, **data))
    if error := data.get("error"):
        data |= {"error": shown(error), "error_code": as_message(error).code}
    return jsonify(_with_messages(data))


def _with_messages(data: Any) -> Any:
    """The same data, with `messages` beside any `warnings`."""
    if is_dataclass(data):
        data = {each.name: getattr(data, each.name) for each in fields(data)}
    if isinstance(data, list | tuple):
        return [*map(_with_messages, data)]
    if not isinstance(data, dict):
        return data
    beside = {"messages": messages_json(data["warnings"])} if isinstance(data.get("warnings"), list | tuple) else {}
    return {key: _with_messages(value) for key, value in data.items()} | beside
