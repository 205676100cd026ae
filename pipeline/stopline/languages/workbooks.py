"""Translate the exported workbook's tabs, headers, codes and warnings."""

from collections.abc import Mapping

import pandas as pd

from stopline.languages.translator import Translator
from stopline_schemas.papers import HEADINGS, PAPER_TABLES, WORDS

# The columns of Stopline's own words. Any other holds numbers, a method's name or a user's text.
_CODES = {"name", "unit", "kind", "fate", "left_out_for", "suspect", "timed_from", "period", "stream", "movement"}
_CODES |= {"class", "leader_class", "opening_class", "closing_class", "vehicle_type", "position", *WORDS}
_MAY_BE_A_NAME = {"stream", "period"}
_PROSE = {"warnings", "text", "reason", "note"}


def translate_tables(tables: Mapping[str, pd.DataFrame], translator: Translator) -> dict[str, pd.DataFrame]:
    return {translator.text(name): _table(name, table, translator) for name, table in tables.items()}


def _table(name: str, table: pd.DataFrame, translator: Translator) -> pd.DataFrame:
    table = table.copy()
    for column in (_CODES | _PROSE).intersection(table.columns):
        worded = WORDS.get(column, {}) if name in PAPER_TABLES else {}
        say = translator.text if column in _MAY_BE_A_NAME else translator.prose
        cells = table[column].astype(object)
        table[column] = [say(worded.get(cell, cell)) if isinstance(cell, str) else cell for cell in cells]
    labelled = HEADINGS if name in PAPER_TABLES else {}
    return table.rename(
        columns=lambda column: translator.word(
            labelled[column].label if column in labelled and "ci_" not in column else column
        )
    )
