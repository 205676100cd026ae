"""Runs the steps in sql/, in a database of their own in memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from stopline.derive.arrays import BLANK, Columns, Mask, take
from stopline.derive.codes import CODED_COLUMNS, codes_of
from stopline_schemas.derived import REASONS
from stopline_schemas.settings import Settings

_ANSWERS = ("queued", "abreast", "has_box")


@dataclass(frozen=True)
class Database:
    """Tables stay for later steps. In SQL, `$name` is a setting, and `$name_ms` the same in milliseconds."""

    connection: duckdb.DuckDBPyConnection
    settings: Settings

    def add(self, **tables: pa.Table) -> None:
        for name, table in tables.items():
            self.connection.from_arrow(table).create(name)

    def run(self, *steps: str) -> None:
        for step in steps:
            text = files(__package__).joinpath("sql", f"{step}.sql").read_text("utf-8")
            for statement in self.connection.extract_statements(text):
                self.connection.execute(statement, {name: self._setting(name) for name in statement.named_parameters})

    def frame(self, step: str) -> pd.DataFrame:
        """The result of a step that ends in a SELECT."""
        self.run(step)
        return self.connection.df()

    def arrays(self, query: str) -> list[NDArray[Any]]:
        """The query's columns, with words as codes. Only those and DOUBLE columns may hold nulls."""
        table = self.connection.sql(query).to_arrow_table()
        return [
            codes_of(table[name], CODED_COLUMNS[name]) if name in CODED_COLUMNS else table[name].to_numpy()
            for name in table.column_names
        ]

    def _setting(self, name: str) -> float:
        value = getattr(self.settings, name.removesuffix("_ms"))
        return milliseconds(value) if name.endswith("_ms") else value


@contextmanager
def database(settings: Settings) -> Iterator[Database]:
    with duckdb.connect(config={"threads": 1}) as connection:
        connection.register("reasons", pa.table({"reason": list(REASONS)}))
        connection.execute("CREATE TYPE reason AS ENUM (SELECT reason FROM reasons)")
        yield Database(connection, settings)


def milliseconds(seconds: float) -> int:
    return round(seconds * 1000)


def for_sql(table: Columns, rows: Mask, *names: str) -> pa.Table:
    """These rows and columns, with codes as words, times as integers, and blanks as null."""
    at = np.flatnonzero(rows)
    return pa.table({name: _as_arrow(name, take(table.column(name), at)) for name in names})


def _as_arrow(name: str, cells: NDArray[Any]) -> pa.Array:
    if cells.dtype == float:
        return pa.array(cells, from_pandas=True).cast(pa.int64())
    numbers = pa.array(cells, mask=None if cells.dtype == bool else cells == BLANK)
    if name in CODED_COLUMNS:
        return pa.array(list(CODED_COLUMNS[name])).take(numbers)
    return numbers.cast(pa.bool_()) if name in _ANSWERS else numbers
