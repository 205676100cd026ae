"""The Survey page: the files, their status and their problems."""

from flask import Blueprint, Response

from stopline.workbench.views import show

pages = Blueprint("survey", __name__)


@pages.get("/")
def index() -> Response:
    return show("survey.html")
