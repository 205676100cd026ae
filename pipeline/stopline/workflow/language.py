"""The language of a report, a workbook or a page. English changes nothing, and loads nothing."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from stopline.store import connection

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from stopline.languages.translator import Translator
    from stopline.report.exhibits import Exhibit

_USERS_NAMES = """
    SELECT site FROM stored.setups UNION SELECT recording FROM passages UNION SELECT file FROM files
    UNION SELECT approach FROM turning_counts
    UNION SELECT stream FROM parameters WHERE NOT regexp_full_match(stream, '(pedestrian|bicycle|[+])+')
"""


class Language:
    """The store in `out`, if any, says which words are the survey's own names, which are never translated."""

    def __init__(self, code: str = "en", out: Path | None = None) -> None:
        self.code, self._out, self.is_english = code, out, code == "en"
        self.fingerprint = ""
        if not self.is_english:
            from stopline.languages.catalogue import fingerprint

            self.fingerprint = fingerprint(code)

    @cached_property
    def translator(self) -> Translator:
        from stopline.languages.translator import Translator

        if self._out is None:
            return Translator(self.code)
        with connection.reading(self._out) as db:
            return Translator(self.code, [name for (name,) in db.execute(_USERS_NAMES).fetchall()])

    def kind(self, name: str) -> str:
        """Of a memo, so that each language keeps its own."""
        return name if self.is_english else f"{name}-{self.code}"

    def text(self, english: str) -> str:
        return english if self.is_english else self.translator.text(english)

    def page(self, html: str) -> str:
        if self.is_english:
            return html
        from stopline.languages.pages import translate_page

        return translate_page(html, self.code, self.translator.names)

    def figure(self, figure: Figure) -> Figure:
        if not self.is_english:
            from stopline.languages.figures import translate_figure

            translate_figure(figure, self.translator)
        return figure

    def picture(self, exhibit: Exhibit) -> dict[str, str]:
        """Its caption is translated with the page."""
        self.figure(exhibit.figure)
        return exhibit.picture()

    def tables(self, tables: Mapping[str, pd.DataFrame]) -> Mapping[str, pd.DataFrame]:
        if self.is_english:
            return tables
        from stopline.languages.workbooks import translate_tables

        return translate_tables(tables, self.translator)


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
