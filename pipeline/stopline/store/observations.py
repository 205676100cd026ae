"""Read the derived tables."""

from collections.abc import Sequence

import pandas as pd

from stopline.languages.showing import shown
from stopline.store import queries
from stopline.store.connection import Connection
from stopline_schemas.derived import DERIVED


def derived_tables(db: Connection, numbers: Sequence[int]) -> dict[str, pd.DataFrame]:
    """In the order and types in which the estimators saw them, with each row's origin."""
    tables = {}
    for name, columns in DERIVED.items():
        query = f"SELECT * EXCLUDE (place) FROM {name} WHERE {queries.among(numbers)} ORDER BY site, calibration, place"
        table = db.execute(query).df()
        table = table.astype({column: "str" for column in ("file", "tab", "exclude") if column in table})
        for column in (column.name for column in columns.values() if column.kind in ("code", "label")):
            words = table[column].astype("str")
            table[column] = words.astype(pd.CategoricalDtype(sorted(words.dropna().unique())))
        tables[name] = table
    return tables


def skipped_rows(db: Connection, numbers: Sequence[int]) -> pd.DataFrame:
    """Their reasons are in the reader's language."""
    kinds = {"calibration": "int32", "site": "str", "file": "str", "tab": "str", "row": "int32", "reason": "str"}
    rows = [row | {"reason": shown(row["reason"])} for row in queries.skipped_rows(db, numbers)]
    return pd.DataFrame(rows, columns=list(kinds)).astype(kinds)
