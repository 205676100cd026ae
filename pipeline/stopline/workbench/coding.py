"""The Coding page: log passages by key while a video plays."""

from flask import Blueprint, Response

from stopline.workbench import videos
from stopline.workbench.views import show

pages = Blueprint("coding", __name__)
pages.register_blueprint(videos.pages)


@pages.get("/coding")
def index() -> Response:
    return show("coding.html")
