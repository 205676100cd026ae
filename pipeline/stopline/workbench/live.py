"""Pages that follow the survey as it changes."""

import json
from typing import Any

from flask import Blueprint, Response, g, jsonify, redirect, request

from stopline.workbench.views import wants_json
from stopline.workbench.watcher import State, watcher
from stopline.workflow.editing.stale_forms import Fields

pages = Blueprint("live", __name__)
_PAGE_WAITS = 1.0  # s for a run, after which the page shows its progress
_PROGRAM_WAITS = 600.0


def current_state() -> State:
    """For a page that extends live.html."""
    g.state = watcher().settled(_PROGRAM_WAITS if wants_json() else _PAGE_WAITS)
    g.version = "" if g.state.task else watcher().version(g.state)
    return g.state


def saved(then: str, entered: Fields | None = None) -> Any:
    """The answer to a form, whether a script or the browser itself sent it. The form now shows what was `entered`."""
    again = {} if entered is None else {"shown": json.dumps(entered)}
    return jsonify(saved=True, **again) if wants_json() else redirect(then, 303)


@pages.get("/status")
def status() -> Response:
    state = watcher().news(request.args.get("version", ""))
    return jsonify(version=watcher().version(state), task=state.task, done=state.done, total=state.total)
