"""One sheet: its problems in their rows, and the forms that say how to read it."""

from collections import defaultdict
from typing import Any

from flask import Blueprint, Response, abort, g, request, url_for

from stopline.common.errors import DataError
from stopline.workbench import forms, labels
from stopline.workbench.live import current_state, saved
from stopline.workbench.views import folder, show
from stopline.workflow.editing import exclusions, mapping
from stopline.workflow.editing.coding.rows import is_coding
from stopline.workflow.editing.describe import describe_sheet
from stopline.workflow.editing.sheet_cells import Sheet, problems_of, sheet_at, tab_cells
from stopline.workflow.editing.stale_forms import Fields, merged
from stopline.workflow.editing.toml_editing import one_editor
from stopline_schemas.exclusions import Exclusion
from stopline_schemas.sheets import SheetRule, SignalPlan

pages = Blueprint("sheet", __name__, url_prefix="/sheet")
_ROWS_A_PAGE = 40
_OPTIONS = forms.fields(SheetRule, labels.SHEET_OPTIONS)
_PLAN = forms.fields(SignalPlan)
_SIGNAL = "signal."  # before the names of the plan's fields


@pages.get("")
def index() -> Response:
    name, state = request.args["name"], current_state()
    path, g.sheet = folder().path(name), name
    status = next((each for each in state.overview.sheets if each.name == name), None)
    if not (path.is_file() or state.task):
        abort(404)
    g.site = status and status.only_site
    heading = {"name": name, "status": status, "coded_here": path.is_file() and is_coding(path)}
    if not (status and (sheet := sheet_at(folder(), path))):
        return show("sheet.html", **heading, problems=status.problems if status else ())
    problems = problems_of(status, sheet)
    in_rows = defaultdict(list)
    for problem in sorted((each for each in problems if each.row), key=lambda each: each.severity != "error"):
        in_rows[problem.tab, problem.row or 0].append(problem)
    start = max(0, min(request.args.get("from", 0, int), len(in_rows) - 1))
    shown = list(in_rows)[start : start + _ROWS_A_PAGE]
    wanted: dict[str | None, set[int]] = defaultdict(set)
    for tab, row in shown:
        wanted[tab] |= {row - 1, row, row + 1}
    tabs = tab_cells(sheet, wanted)
    with_cells = {(cells.tab, row) for cells in tabs for row in cells.rows}
    return show(
        "sheet.html",
        **heading,
        problems=[each for each in problems if not each.row]
        + [each for place in shown if place not in with_cells for each in in_rows[place]],
        in_rows=[
            {"cells": cells, "problems": {row: in_rows[tab, row] for tab, row in shown if tab == cells.tab}}
            for cells in tabs
            if cells.tab in wanted
        ],
        paging={"start": start, "size": _ROWS_A_PAGE, "rows": len(in_rows)},
        headers=mapping.headers(sheet, tabs),
        columns=mapping.CHOICES,
        holds_tracks=any(cells.of_tracks for cells in tabs),
        words=mapping.words(sheet, problems),
        codes=mapping.codes(sheet),
        options=_OPTIONS,
        plan=_PLAN,
        rule=sheet.rule().model_dump(exclude_defaults=True),
        saved_options=_saved_options(sheet),
        saved_words=mapping.word_fields(sheet),
        exclusions=_exclusions(sheet),
    )


@pages.post("/columns")
def columns() -> Any:
    form = request.form
    chosen = list(zip(form.getlist("header"), form.getlist("column"), strict=False))
    default_class = form.get("default_class", "")
    with one_editor:
        entered = mapping.map_columns(folder(), _sheet(), form.getlist("tab"), chosen, default_class, forms.shown(form))
    return _saved(entered)


@pages.post("/words")
def words() -> Any:
    listed = zip(*map(request.form.getlist, ("column", "word", "code")), strict=False)
    chosen = {(column, word): code for column, word, code in listed}
    with one_editor:
        entered = mapping.map_words(folder(), _sheet(), chosen, forms.shown(request.form))
    return _saved(entered)


@pages.post("/options")
def options() -> Any:
    plan = forms.values(request.form, _PLAN, _SIGNAL)
    entered = forms.values(request.form, _OPTIONS) | {_SIGNAL + name: value for name, value in plan.items()}
    with one_editor:
        now = _saved_options(_sheet())
        wanted = merged(forms.shown(request.form), entered, now)
        changed = {each.name: wanted[each.name] for each in _OPTIONS if wanted[each.name] != now.get(each.name)}
        plan = {name: wanted[_SIGNAL + name] for name in plan}
        if any(value != now.get(_SIGNAL + name) for name, value in plan.items()):
            changed["signal"] = plan if any(plan.values()) else None
        describe_sheet(folder(), request.args["name"], changed)
    return _saved(entered)


def _saved_options(sheet: Sheet) -> dict[str, Any]:
    """By the names of the form's fields."""
    rule = sheet.rule().model_dump(mode="json", exclude_defaults=True)
    plan = {_SIGNAL + name: value for name, value in rule.get("signal", {}).items()}
    return {each.name: rule[each.name] for each in _OPTIONS if each.name in rule} | plan


@pages.post("/ignore")
def ignore() -> Any:
    if not folder().path(request.args["name"]).is_file():
        abort(404)
    keys = {"ignore": request.form["ignore"] == "yes"}
    describe_sheet(folder(), request.args["name"], keys, request.form.getlist("tab"))
    return _saved()


@pages.post("/take-back")
def take_back() -> Any:
    try:
        exclusion = Exclusion.model_validate_json(request.form["exclusion"])
    except ValueError:
        abort(400)
    exclusions.take_back(folder(), folder().path(request.args["name"]), exclusion)
    return _saved()


def _exclusions(sheet: Sheet) -> list[dict[str, Any]]:
    try:
        return [each.model_dump() for each in exclusions.exclusions(folder(), sheet.path)]
    except DataError:  # the sheet's own problems say why they cannot be read
        return []


def _sheet() -> Sheet:
    return sheet_at(folder(), folder().path(request.args["name"])) or abort(404)


def _saved(entered: Fields | None = None) -> Any:
    return saved(url_for(".index", name=request.args["name"]), entered)
