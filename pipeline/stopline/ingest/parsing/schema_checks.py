"""Validate a table with its pandera schema, and turn the failures into messages about cells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandera.errors import SchemaErrorReason, SchemaErrors
from pandera.pandas import DataFrameSchema

from stopline.common.messages import Message, phrase, remedy
from stopline.ingest.files.grid import letter
from stopline.ingest.table import Findings
from stopline_schemas.checks import COUNT_ROWS
from stopline_schemas.counts import INTERVALS

_FEWEST_FOR_MOST_ROWS = 10
_CHECK_THE_COLUMN = remedy(
    phrase("Check it, or leave it unread under [sheets.columns] in survey.toml."),
    page=phrase("Check it, or leave it unread under {field}."),
    key="columns",
)


class BadCells(NamedTuple):
    column: str
    message: Message
    at: np.ndarray  # the indexes of their rows


def failed_cells(schema: DataFrameSchema, rows: pd.DataFrame, unread: Sequence[BadCells] = ()) -> list[BadCells]:
    """The cells that fail the schema's checks. One that is `unread` has its error, and is not also called blank."""
    try:
        schema.validate(rows, lazy=True, inplace=True)
        return []
    except SchemaErrors as errors:
        failures = errors.schema_errors
        if any(each.reason_code != SchemaErrorReason.DATAFRAME_CHECK or not each.check.title for each in failures):
            raise  # a missing column, a wrong type or an unknown code is the parser's fault, and no cell's
    found = []
    for check, passed in ((each.check, each.check_output.to_numpy()) for each in failures):
        failed = ~passed
        for cells in unread:
            if cells.column == check.title or (check.title, cells.column) == ("accepted", "entered"):
                failed[cells.at] = False
        at = np.flatnonzero(failed)
        if check.description and len(at) >= _FEWEST_FOR_MOST_ROWS and len(at) > rows[check.title].count() / 2:
            message = Message.error("column-on-another-clock", phrase(check.description), remedy=_CHECK_THE_COLUMN)
        else:
            message = Message.error(check.name, phrase(check.error))
        found.append(BadCells(check.title, message, at))
    return found


def check_counts(rows: pd.DataFrame, findings: Findings) -> None:
    """Each row knows the cell of its count. No row can be skipped, for the totals would be wrong."""
    numbers = [name for name in COUNT_ROWS.columns if INTERVALS[name].kind not in ("code", "label")]
    for column, message, at in failed_cells(COUNT_ROWS, rows.astype(dict.fromkeys(numbers, float))):
        for tab, row, col in rows.iloc[at][["tab", "row", "col"]].itertuples(index=False):
            findings.add(message, None if pd.isna(tab) else tab, row, letter=letter(col - 1), column=column)
        findings.unskippable = True
