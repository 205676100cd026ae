"""Put the pages together."""

import json
import mimetypes
from pathlib import Path
from typing import Any

from flask import Flask, Response, render_template
from flask.json.provider import DefaultJSONProvider
from werkzeug import Request
from werkzeug.exceptions import HTTPException

from stopline.common import wording
from stopline.common.clock import clock_text
from stopline.common.counts import hour_words
from stopline.common.errors import StoplineError, StoreError, UsageError, error_text
from stopline.common.messages import Message
from stopline.languages.showing import set_up_templates, showing_to
from stopline.workbench import agreement, coding, labels, live, results, survey
from stopline.workbench.guard import guard
from stopline.workbench.readers import input_name, prose, reader_of, term
from stopline.workbench.views import show, wants_json
from stopline.workbench.watcher import Watcher
from stopline.workflow.editing.folder import OutsideError, SurveyFolder
from stopline.workflow.editing.stale_forms import ChangedSince
from stopline.workflow.editing.uploads import Exists, TooLarge
from stopline_schemas.derived import REASONS
from stopline_schemas.parameters import PARAMETERS

PAGES = (live.pages, survey.pages, results.pages, coding.pages, agreement.pages)
_REQUEST_BYTES = 1_000_000  # a route that takes a file sets its own limit
_STATUSES = {
    OutsideError: 404,
    Exists: 409,
    ChangedSince: 409,
    TooLarge: 413,
    UsageError: 400,
    StoreError: 503,
    StoplineError: 422,
    OSError: 422,
}
_REFUSALS = {
    403: Message.error(
        "earlier-start",
        "This page is from an earlier start of Stopline. Use the address that “stopline open” printed last.",
    ),
    404: Message.error("no-such-page", "There is no such page or file. It may have been renamed or removed."),
    413: Message.error("request-too-large", "That is more than Stopline takes at once."),
    500: Message.error(
        "internal-fault", "Stopline has met a fault of its own. The window in which it was started has the details."
    ),
}
_NOT_UNDERSTOOD = Message.error(
    "request-not-understood", "Stopline did not understand that request. Load the page again, and try once more."
)


class _Json(DefaultJSONProvider):
    sort_keys = False

    @staticmethod
    def default(value: Any) -> Any:
        return str(value) if isinstance(value, Path) else DefaultJSONProvider.default(value)


class _App(Flask):
    def wsgi_app(self, environ: dict[str, Any], start_response: Any) -> Any:
        with showing_to(reader_of(Request(environ))):
            return super().wsgi_app(environ, start_response)


def create_app(folder: SurveyFolder, token: str, port: int) -> Flask:
    mimetypes.add_type("text/javascript", ".js")  # Windows may call it plain text, and a module must not be
    app = _App(__name__)
    app.json = _Json(app)
    app.config.update(FOLDER=folder, MAX_CONTENT_LENGTH=_REQUEST_BYTES)
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    set_up_templates(app.jinja_env)
    app.jinja_env.filters.update(prose=prose, term=term)
    app.jinja_env.globals.update(
        survey_folder=folder,
        wording=wording,
        labels=labels,
        input_name=input_name,
        clock_text=clock_text,
        hour_words=hour_words,
        definitions=PARAMETERS,
        reasons=REASONS,
    )
    app.extensions["watcher"] = Watcher(folder)
    guard(app, token, port)
    app.after_request(_varies_by_language)
    for pages in PAGES:
        app.register_blueprint(pages)
    for kind in _STATUSES:
        app.register_error_handler(kind, _explain)
    app.register_error_handler(HTTPException, _refuse)
    return app


def _varies_by_language(response: Response) -> Response:
    if response.mimetype in ("text/html", "application/json"):
        response.vary.add("Accept-Language")
    return response


def _explain(error: Exception) -> tuple[Response, int]:
    status = next(status for kind, status in _STATUSES.items() if isinstance(error, kind))
    again = {"shown": json.dumps(error.shown)} if isinstance(error, ChangedSince) else {}
    return show("error.html", error=error_text(error), of_store=status == 503, **again), status


def _refuse(error: HTTPException) -> tuple[Response | str, int]:
    """A stranger is told nothing of the survey, not even its folder's name."""
    status = error.code or 500
    if status == 403 and not wants_json():
        return render_template("locked.html"), status
    return show("error.html", error=_REFUSALS.get(min(status, 500), _NOT_UNDERSTOOD)), status
