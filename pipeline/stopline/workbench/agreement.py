"""The Two coders page: compare two codings of one recording."""

from flask import Blueprint, Response

from stopline.workbench.views import show

pages = Blueprint("agreement", __name__)


@pages.get("/agreement")
def index() -> Response:
    return show("agreement.html")
