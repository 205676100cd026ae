"""Read a user's own table of runs, from any kind of file that a sheet may be."""

from pathlib import Path

import pandas as pd

from stopline.common.errors import DataError
from stopline.common.messages import Message
from stopline.ingest.files import read_grids
from stopline.ingest.files.grid import all_rows, grid_of_rows
from stopline.ingest.values.times import Unreadable, parse_number
from stopline_schemas.sheets import SheetRule

_LABELS = ("run", "no", "no.", "trial")


def read_runs(path: Path) -> pd.DataFrame:
    """The first visible tab, from its first full row. A column that numbers the runs is dropped."""
    try:
        grids = iter(read_grids(path, SheetRule()))
        grid = next((each for each in grids if not each.hidden), grid_of_rows(None, []))
        rows = [[cell.strip() for cell in cells] for _, cells in all_rows(grid) if "".join(cells).strip()]
    except DataError as error:
        raise DataError(error.message.within("{place}: {message}", place=path)) from None
    filled = [sum(map(bool, row)) for row in rows]
    header, *body = rows[filled.index(max(filled)) :] if rows else [[]]
    names = [name for name in header if name]
    if not body or len(set(names)) < len(names):
        raise DataError(
            Message.error(
                "run-table-without-header",
                "{path} needs a header of distinct names, and below it a row for each run.",
                path=path,
            )
        )
    columns = {
        name: [row[at] for row in body] for at, name in enumerate(header) if name and name.lower() not in _LABELS
    }
    return pd.DataFrame({name: _typed(cells, grid.semicolons) for name, cells in columns.items()})


def _typed(cells: list[str], semicolons: bool) -> list[float | str | None]:
    try:
        decimal = "," if semicolons and any("," in cell for cell in cells) else None
        return [parse_number(cell, decimal) if cell else None for cell in cells]
    except Unreadable:
        return [cell or None for cell in cells]
