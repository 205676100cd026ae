"""A site's known facts, as a form."""

from typing import Any

from flask import Blueprint, Response, abort, request, url_for

from stopline.workbench import forms
from stopline.workbench.live import current_state, saved
from stopline.workbench.views import folder, show
from stopline.workbench.watcher import watcher
from stopline.workflow.describe import describe_site, survey_file
from stopline.workflow.toml_editing import read_editable
from stopline_schemas.sheets import Survey
from stopline_schemas.sites import Conflict, SiteFacts

pages = Blueprint("site", __name__, url_prefix="/site")
_FACTS, _CONFLICT = forms.fields(SiteFacts), forms.fields(Conflict)


@pages.get("")
def index() -> Response:
    name, state = request.args["name"], current_state()
    known = read_editable(survey_file(folder(), state.overview.sites.get(name)), Survey).sites.get(name, SiteFacts())
    if name not in state.overview.sites and not state.task:
        abort(404)
    facts = known.model_dump(exclude_defaults=True)
    return show("site.html", name=name, facts=facts, fields=_FACTS, conflict_fields=_CONFLICT)


@pages.post("")
def save() -> Any:
    name, form = request.args["name"], request.form
    entered = (forms.values(form, _CONFLICT, f"{number}.") for number in form.getlist("conflict"))
    conflicts = [{key: value for key, value in each.items() if value} for each in entered if any(each.values())]
    facts = forms.values(form, _FACTS) | {"conflicts": conflicts or None}
    describe_site(folder(), name, facts, watcher().state.overview.sites.get(name))
    return saved(url_for(".index", name=name))
