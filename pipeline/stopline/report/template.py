"""A blank coding workbook."""

import io
from collections.abc import Mapping

from stopline.common.messages import joined, phrase
from stopline.common.wording import text_width
from stopline.languages.showing import gettext, shown
from stopline.report.tables import workbook_in
from stopline_schemas.columns import PASSAGES, Column
from stopline_schemas.spelling import fold, lookup

_LAST_ROW = 50_000
_STEPS = [
    phrase(
        "Use one row for each thing seen, in the tab Log. Only time and class are required; rows may come in any order."
    ),
    phrase("Give each signal change a row: its time, and green, yellow or red as the class. Leave its lane blank."),
    phrase("Write times as seconds (83.4) or as the player shows them (1:23.4), to a tenth of a second or better."),
    phrase("The time cells are text, so that Excel leaves them as typed. Paste values only, to keep them so."),
    phrase("Fill in the lane on every vehicle's row. Aim for 20 cycles with queues of 8 or more, or 100 turners."),
    phrase("Name the file after the site, or fill in the site column. Then run: stopline check YOUR-FILE.xlsx"),
]


def blank_workbook() -> bytes:
    """In the reader's language. A header or a code stays in English unless Stopline can read its translation back."""
    headers = _readable({name: column.aliases for name, column in PASSAGES.items()})
    with workbook_in(content := io.BytesIO()) as book:
        heading = book.add_format({"bold": True, "bg_color": "#DDEBF7", "num_format": "@"})
        text = book.add_format({"num_format": "@"})
        wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        log = book.add_worksheet(gettext("Log"))
        log.freeze_panes(1, 0)
        for index, column in enumerate(PASSAGES.values()):
            log.write_string(0, index, headers[column.name], heading)
            log.set_column(index, index, 14, text)
            log.data_validation(0, index, 0, index, {"validate": "any", "input_message": gettext(column.meaning)[:255]})
            if column.codes:
                log.data_validation(1, index, _LAST_ROW, index, {"validate": "list", "source": _codes(column)})

        guide = book.add_worksheet(gettext("Instructions"))
        guide.set_column(0, 0, 14)
        guide.set_column(1, 1, 100)
        guide.set_landscape()
        guide.fit_to_pages(1, 1)
        guide.write_row(0, 0, [gettext("Step"), gettext("How to code a survey")], heading)
        for number, step in enumerate(_STEPS, 1):
            guide.write_row(number, 0, [gettext("Step {number}", number=number), shown(step)], wrapped)
        guide.write_row(len(_STEPS) + 2, 0, [gettext("Column"), gettext("Meaning")], heading)
        for row, column in enumerate(PASSAGES.values(), len(_STEPS) + 3):
            codes = phrase("Codes: {codes}.", codes=joined(_codes(column))) if column.codes else ""
            meaning = shown(joined([phrase(column.meaning), codes], " ")).replace("`", "")
            guide.write_row(row, 0, [headers[column.name], meaning], wrapped)
            guide.set_row(row, 15 * (1 + text_width(meaning) // 110))
    return content.getvalue()


def _codes(column: Column) -> list[str]:
    return list(_readable(column.codes).values())


def _readable(aliases: Mapping[str, str]) -> dict[str, str]:
    known = lookup(aliases)
    return {name: gettext(name) if known.get(fold(gettext(name))) == name else name for name in aliases}
