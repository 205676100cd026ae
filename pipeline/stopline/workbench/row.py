"""The row behind a point of a plot, and leaving it out."""

from typing import Any

from flask import Blueprint, Response, request, url_for

from stopline.workbench.live import saved
from stopline.workbench.views import folder, show
from stopline.workflow.editing.exclusions import exclude, exclusion_of, stored_row
from stopline.workflow.editing.sheet_cells import sheet_at, tab_cells

pages = Blueprint("row", __name__, url_prefix="/row/<int(max=999999999999):passage>")


@pages.get("")
def index(passage: int) -> Response:
    """A sheet outside the folder, or one saved since, is not opened: the stored values stand in for its cells."""
    row = stored_row(passage, folder().out)
    sheet = sheet_at(folder(), row.path)
    cells = None
    if sheet and row.row and sheet.sha256 == row.sha256:
        tabs = tab_cells(sheet, {row.tab: [row.row - 1, row.row, row.row + 1]})
        cells = next((each for each in tabs if each.tab == row.tab and row.row in each.rows), None)
    exclusion = exclusion_of(folder(), row) if sheet else None
    return show(
        "results/row.html",
        row=row,
        name=sheet and sheet.path.relative_to(folder().raw).as_posix(),
        has_video=bool(sheet and sheet.rule(row.tab).video),
        cells=cells,
        exclusion=exclusion and exclusion.model_dump(),
    )


@pages.post("/exclude")
def leave_out(passage: int) -> Any:
    exclude(folder(), passage, request.form["reason"])
    return saved(url_for("results.index"))
