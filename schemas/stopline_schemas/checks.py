"""Pandera models of the parsed sheets.

Cells are parsed before they get here, so nothing is coerced and one bad cell cannot hide another.
Times are whole milliseconds.
"""

from collections.abc import Callable, Mapping

import pandas as pd
import pandera.pandas as pa

from stopline_schemas.columns import GAP_TABLE, PASSAGES, Column
from stopline_schemas.row_rules import GAP_RULES, PASSAGE_RULES


def _rule(column: str, message: str, broken: Callable[[pd.DataFrame], pd.Series]) -> pa.Check:
    """A check across a row. Its title is the column to blame, and its error follows the value that was seen."""
    return pa.Check(lambda rows: ~broken(rows), title=column, error=message, ignore_na=False, n_failure_cases=1)


def _column(column: Column) -> pa.Column:
    if column.kind in ("time", "number"):
        return pa.Column(float, nullable=True)
    if column.codes:
        known = pa.Check(lambda cells: set(cells.cat.categories) <= set(column.codes), ignore_na=False)
        return pa.Column("category", known, nullable=True)
    return pa.Column("category" if column.kind == "label" else None, nullable=True)


def _schema(name: str, columns: Mapping[str, Column], *rules: pa.Check) -> pa.DataFrameSchema:
    return pa.DataFrameSchema({key: _column(column) for key, column in columns.items()}, list(rules), name=name)


PASSAGE_LOG = _schema("passage log", PASSAGES, *(_rule(*rule[:3]) for rule in PASSAGE_RULES))
GAP_ROWS = _schema("gap table", GAP_TABLE, *(_rule(*rule[:3]) for rule in GAP_RULES))
