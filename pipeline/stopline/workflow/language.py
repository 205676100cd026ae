"""The language of a report, a workbook or a page."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from stopline.languages.catalogue import fingerprint


class Language:
    """TEMPORARY: it translates nothing. Replace each use with `languages.showing`, and then delete it."""

    def __init__(self, code: str = "en", out: Path | None = None) -> None:
        self.code, self.is_english, self.fingerprint = code, code == "en", fingerprint(code)

    def kind(self, name: str) -> str:
        return name if self.is_english else f"{name}-{self.code}"

    def text(self, english: Any) -> Any:
        return english

    page = figure = tables = text

    def picture(self, exhibit: Any) -> dict[str, str]:
        return exhibit.picture()


ENGLISH = Language()


def first_known(codes: Iterable[str]) -> str:
    """Of codes such as "ja-JP", in order of preference."""
    for code in (each.lower().replace("_", "-").split("-")[0] for each in codes):
        if code == "en":
            break
        from stopline.languages.catalogue import available

        if code in available():
            return code
    return "en"
