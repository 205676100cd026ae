"""Write tables as CSV, xlsx or Parquet. A user's text stays text."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from stopline.errors import DataError

EXCEL_ROWS = 1_048_575


def csv_text(frame: pd.DataFrame) -> str:
    """CSV in which no cell can start a formula: text that would gets a leading apostrophe."""
    safe = pd.DataFrame({name: _defuse_column(column) for name, column in frame.items()})
    return safe.rename(columns=_defuse).to_csv(index=False, lineterminator="\n")


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """The byte-order mark makes Excel read the file as UTF-8."""
    path.write_text(csv_text(frame), encoding="utf-8-sig", newline="\r\n")


def write_workbook(tabs: Mapping[str, pd.DataFrame], path: Path) -> None:
    for name, frame in tabs.items():
        if len(frame) > EXCEL_ROWS:
            raise DataError(f"{name} has {len(frame):,} rows, more than Excel holds. Export one site, or use Parquet.")
    options = {"strings_to_formulas": False, "strings_to_urls": False}
    with pd.ExcelWriter(path, engine="xlsxwriter", engine_kwargs={"options": options}) as writer:
        for name, frame in tabs.items():
            tab = writer.book.add_worksheet(name)
            # XlsxWriter would still take "{=...}" for an array formula.
            tab.add_write_handler(str, lambda tab, *cell: tab.write_string(*cell) if cell[2] else None)
            frame.to_excel(writer, sheet_name=name, index=False, freeze_panes=(1, 0))
            tab.autofit()


def _defuse(cell: object) -> object:
    if isinstance(cell, str) and (cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))):
        return "'" + cell
    return cell


def _defuse_column(column: pd.Series) -> pd.Series:
    return column if column.dtype.kind in "biufmM" else column.map(_defuse)
