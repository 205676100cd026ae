"""A site's known facts, as a form."""

from typing import Any

from flask import Blueprint, Response, abort, request, url_for

from stopline.workbench import forms
from stopline.workbench.live import current_state, saved
from stopline.workbench.views import folder, show
from stopline.workbench.watcher import watcher
from stopline.workflow.editing.describe import describe_site, survey_file
from stopline.workflow.editing.stale_forms import merged
from stopline.workflow.editing.toml_editing import one_editor, read_editable
from stopline_schemas.sheets import Survey
from stopline_schemas.sites import Conflict, SiteFacts

pages = Blueprint("site", __name__, url_prefix="/site")
_FACTS, _CONFLICT = forms.fields(SiteFacts), forms.fields(Conflict)


@pages.get("")
def index() -> Response:
    name, state = request.args["name"], current_state()
    facts = _saved_facts(name, state.overview.sites.get(name))
    if name not in state.overview.sites and not state.task:
        abort(404)
    return show("site.html", name=name, facts=facts, fields=_FACTS, conflict_fields=_CONFLICT)


@pages.post("")
def save() -> Any:
    name, form = request.args["name"], request.form
    entered = (forms.values(form, _CONFLICT, f"{number}.") for number in form.getlist("conflict"))
    conflicts = [{key: value for key, value in each.items() if value} for each in entered if any(each.values())]
    facts = forms.values(form, _FACTS) | {"conflicts": conflicts or None}
    sheet = watcher().state.overview.sites.get(name)
    with one_editor:
        describe_site(folder(), name, merged(forms.shown(form), facts, _saved_facts(name, sheet)), sheet)
    return saved(url_for(".index", name=name), facts)


def _saved_facts(site: str, sheet: str | None) -> dict[str, Any]:
    known = read_editable(survey_file(folder(), sheet), Survey).sites.get(site, SiteFacts())
    return known.model_dump(mode="json", exclude_defaults=True)
