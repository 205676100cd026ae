"""The Results page: each site's capacity and parameters."""

from flask import Blueprint, Response

from stopline.workbench.views import show

pages = Blueprint("results", __name__)


@pages.get("/results")
def index() -> Response:
    return show("results.html")
