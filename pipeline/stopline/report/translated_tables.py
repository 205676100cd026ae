"""Put the exported workbook's tabs, headers and codes in the reader's language."""

from collections.abc import Callable, Mapping

import pandas as pd

from stopline.common.wording import stream_name
from stopline.languages.showing import gettext, shown
from stopline_schemas.papers import HEADINGS, PAPER_TABLES, WORDS

# The columns of Stopline's own words. Any other holds numbers, a method's name, a user's text or a message's code.
_CODES = {"name", "unit", "kind", "fate", "left_out_for", "suspect", "timed_from", "period", "movement", "severity"}
_CODES |= {"class", "leader_class", "opening_class", "closing_class", "vehicle_type", "position", *WORDS}


def translated_tables(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {gettext(name): _translated(table, name in PAPER_TABLES) for name, table in tables.items()}


def _translated(table: pd.DataFrame, of_a_paper: bool) -> pd.DataFrame:
    """A paper's table has the report's headings and words, in place of the names of its columns and its codes."""
    table = table.copy()
    for column in _CODES.intersection(table.columns):
        words = WORDS.get(column, {}) if of_a_paper else {}
        table[column] = _each_text(table[column], {code: gettext(word) for code, word in words.items()}, gettext)
    if "stream" in table:
        table["stream"] = _each_text(table["stream"], {}, lambda stream: shown(stream_name(stream)))
    labels = {name: each.label for name, each in HEADINGS.items() if of_a_paper and "ci_" not in name}
    return table.rename(columns=lambda column: gettext(labels.get(column) or column))


def _each_text(cells: pd.Series, known: Mapping[str, str], translate: Callable[[str], str]) -> list[object]:
    words = {cell: translate(cell) for cell in cells.unique() if isinstance(cell, str)} | dict(known)
    return [words.get(cell, cell) for cell in cells.astype(object)]
