"""The Results page: a site's capacity, what if, its parameters, and the rows behind them."""

import io
import threading
from typing import Any

from flask import Blueprint, Response, abort, g, jsonify, request, send_file

from stopline.common.errors import DataError, UsageError
from stopline.common.records import Answer
from stopline.common.wording import doubtful
from stopline.languages.showing import Reader, reader, showing_to
from stopline.workbench import row
from stopline.workbench.live import current_state
from stopline.workbench.views import folder, show
from stopline.workflow.calibration.params import listing, plots
from stopline.workflow.models.answers import answers
from stopline.workflow.models.site_results import answer_if, calibrated_sites, counted_peaks, what_ifs
from stopline.workflow.outputs.export import export
from stopline.workflow.outputs.report import report

pages = Blueprint("results", __name__, url_prefix="/results")
pages.register_blueprint(row.pages)
_writing = threading.Lock()  # matplotlib is not for several threads, and each download has one place


@pages.get("")
def index() -> Response:
    state, out = current_state(), folder().out
    logged, counted = calibrated_sites(out), counted_peaks(out)
    sites = sorted({*logged, *counted})
    rejected = [each.name for each in state.overview.sheets if each.result.status == "rejected"]
    if not sites:
        return show("results.html", site=None, rejected=rejected)
    site = request.args["site"] if request.args.get("site") in sites else [*logged, *sites][0]
    surveyed = answers(logged, out)
    return show(
        "results.html",
        site=site,
        sites={name: _in_brief(surveyed.get(name)) for name in sites},
        rejected=rejected,
        sheets=[each for each in state.overview.sheets if site in each.result.sites],
        peak_hours=counted.get(site),
        **(_calibration(site, surveyed[site], working=bool(state.task)) if site in surveyed else {}),
    )


def _in_brief(answer: Answer | None) -> dict[str, Any]:
    """A site that was only counted has no answer."""
    return {"capacity": answer and answer.results.get("capacity"), "doubtful": bool(answer and doubtful(answer))}


def _calibration(site: str, surveyed: Answer, working: bool) -> dict[str, Any]:
    found = listing([site], None, folder().out, (), 1)
    return {
        "stale": bool(found.stale) and not working,
        "what_ifs": what_ifs(surveyed),
        "parameters": [each for each in found.parameters if each["lane"] is None and each["preferred"]],
        "notes": found.notes,
        **_answer(site, surveyed),
    }


@pages.get("/capacity")
def capacity() -> Response:
    """The part of the page that a what-if changes."""
    site = request.args["site"]
    return show("results/capacity.html", **_answer(site, answers([site], folder().out)[site]))


def _answer(site: str, surveyed: Answer) -> dict[str, Any]:
    """Shares are typed as percentages."""
    typed = {each: text for each in what_ifs(surveyed) if (text := request.args.get(each.name, "").strip())}
    given = {each.name: text.removesuffix("%") + "%" * each.is_share for each, text in typed.items()}
    g.site, g.trying = site, bool(given)
    try:
        answer, refusal = answer_if(site, given, folder().out) if given else surveyed, ""
    except (UsageError, DataError) as error:
        answer, refusal = None, error.message
    return {"answer": answer, "refusal": refusal, "given": given, "surveyed": surveyed.results.get("capacity")}


@pages.get("/points")
def points() -> Response:
    return jsonify(plots(request.args["site"], folder().out))


@pages.get("/download/<name>")
def download(name: str) -> Response:
    current_state()
    out, language = folder().out, reader().language
    with _writing, showing_to(Reader(language)):  # a file outlives the server, so it must not link to a field
        if name == "report.html":
            path = report(to=folder().inside(out / name), language=language, out=out)
        elif name == "stopline.xlsx":
            (path,) = export(folder().inside(out / "export" / name).parent, format="xlsx", language=language, out=out)
        else:
            abort(404)
        return send_file(io.BytesIO(path.read_bytes()), as_attachment=True, download_name=name)
