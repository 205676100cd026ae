"""The Coding page: log passages by key while a video plays."""

from pathlib import Path

from flask import Blueprint, Response, current_app, jsonify, redirect, request, url_for
from flask.typing import ResponseReturnValue
from pydantic import ValidationError

from stopline.common.errors import DataError, UsageError
from stopline.common.messages import Message
from stopline.languages import showing
from stopline.workbench import forms, videos
from stopline.workbench.views import folder, show
from stopline.workflow.editing.coding import keys, setup
from stopline.workflow.editing.coding.log import CodingLog
from stopline.workflow.editing.coding.progress import coding_progress
from stopline.workflow.editing.coding.rows import Change, is_coding
from stopline.workflow.editing.stale_forms import ChangedSince, Fields, merged
from stopline.workflow.editing.toml_editing import one_editor
from stopline.workflow.editing.videos import command_line, sheet_in, videos_at_hand

pages = Blueprint("coding", __name__)
pages.register_blueprint(videos.pages)
_MOST_PROBLEMS = 50


@pages.route("/coding", methods=["GET", "POST"])
def index() -> ResponseReturnValue:
    form, error = request.form, ""
    if request.method == "POST":
        try:
            details = (form.getlist("video"), form.get("start", ""), form.get("site", ""), "second" in form)
            return redirect(url_for(".desk", sheet=setup.start_coding(folder(), form["name"], *details)), 303)
        except (UsageError, DataError) as fault:
            error = fault.message
    codings = [sheet for sheet in setup.list_sheets(folder()) if sheet.coded_here]
    return show("coding.html", codings=codings, videos=videos_at_hand(folder()), error=error), 400 if error else 200


@pages.route("/coding/video", methods=["GET", "POST"])
def video() -> ResponseReturnValue:
    name, error = request.args["sheet"], ""
    sheet = sheet_in(folder(), name)
    chosen, start = list(sheet.rule().video), sheet.rule().video_offset
    back = url_for(".desk", sheet=name) if is_coding(sheet.path) else url_for("results.index")
    shown: Fields | None = _saved_video(name)
    if request.method == "POST":
        chosen, start = request.form.getlist("video"), request.form.get("start", "")
        shown = forms.shown(request.form)
        try:
            with one_editor:
                wanted = merged(shown, {"video": chosen, "start": start}, _saved_video(name))
                setup.set_video(folder(), name, wanted["video"], wanted["start"])
            return redirect(back, 303)
        except ChangedSince as fault:
            error, shown = fault.message, fault.shown
        except (UsageError, DataError) as fault:
            error = fault.message
    at_hand = videos_at_hand(folder(), name)
    listed = list(
        dict.fromkeys([*(each for each in chosen if each in at_hand), *at_hand])
    )  # the parts keep their order
    page = show(
        "coding_video.html", sheet=name, videos=listed, chosen=chosen, start=start, back=back, error=error, shown=shown
    )
    return page, 400 if error else 200


def _saved_video(name: str) -> Fields:
    rule = sheet_in(folder(), name).rule()
    return {"video": list(rule.video), "start": str(rule.video_offset)}


@pages.get("/coding/desk")
def desk() -> Response:
    name = request.args["sheet"]
    survey = sheet_in(folder(), name).survey
    setup.open_log(folder(), name)  # survey.toml may have changed since the log was opened
    _log().presses()
    chosen, usual = keys.read_keys(folder(), survey), keys.usual_keys(survey)
    restart = command_line(["stopline", "open", str(folder().root), "--port", request.environ["SERVER_PORT"]])
    classes = keys.classes_of(survey)
    return show("coding_desk.html", sheet=name, keys=chosen, usual_keys=usual, classes=classes, restart=restart)


@pages.get("/coding/rows")
def rows() -> Response:
    return jsonify(_log().state(request.args.get("known", "")))


@pages.post("/coding/rows")
def press() -> Response:
    try:
        change = Change.model_validate_json(request.get_data())
    except ValidationError as error:
        place = ".".join(map(str, error.errors()[0]["loc"][-1:]))
        raise UsageError(
            Message.error(
                "press-not-valid",
                'That was not saved: "{cell}" cannot hold it. '
                "Text must be one short line, and not start with = + - or @.",
                cell=place,
            )
        ) from None
    return jsonify(_log().apply(change))


@pages.get("/coding/progress")
def progress() -> Response:
    presses = dict(enumerate(_log().presses(), 2))
    found = coding_progress(folder(), request.args["sheet"])
    problems = [
        {
            "row": each.row,
            "press": presses.get(each.row or 0),
            "text": showing.shown(each.fault),
            "severity": each.severity,
        }
        for each in found.problems[:_MOST_PROBLEMS]
    ]
    return jsonify(goals=found.goals, problems=problems, problem_count=len(found.problems))


@pages.post("/coding/keys")
def save_keys() -> Response:
    sent = request.get_json()
    shown = forms.shown({"shown": sent.pop("shown")}) if isinstance(sent, dict) and "shown" in sent else None
    return jsonify(keys=keys.save_keys(folder(), sent, shown))


def _log() -> CodingLog:
    """One for each file, so that all its tabs take turns."""
    if request.args.get("folder", root := str(folder().root)) != root:  # a tab left open from an earlier start
        raise DataError(Message.error("another-survey", "This address now serves another survey, {root}.", root=root))
    logs: dict[Path, CodingLog] = current_app.extensions.setdefault("coding", {})
    path = folder().path(request.args["sheet"]).resolve()
    return logs.get(path) or logs.setdefault(path, setup.open_log(folder(), request.args["sheet"]))
