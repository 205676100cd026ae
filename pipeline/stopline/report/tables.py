"""Write tables as CSV or xlsx. A user's text stays text."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from stopline.common.errors import DataError
from stopline.common.messages import as_message, joined
from stopline.common.records import Scenario
from stopline.common.wording import text_width
from stopline.common.writing import write_file
from stopline.languages.showing import shown

_EXCEL_ROWS = 1_048_575


def scenario_table(scenarios: Sequence[Scenario]) -> pd.DataFrame:
    """A row for each scenario: its inputs, its results with any intervals, each input's source, and its warnings."""
    rows = []
    for each in scenarios:
        row: dict[str, Any] = {given.name: given.value for given in each.inputs}
        for result in each.results:
            name = f"resulting_{result.name}" if result.name in row else result.name
            row[name] = result.value
            if result.ci_low is not None:
                row |= {f"{name}_ci_low": result.ci_low, f"{name}_ci_high": result.ci_high}
        row |= {f"{given.name}_source": given.source for given in each.inputs}
        rows.append(row | {"warnings": warnings_cell(each.warnings), "messages": codes_cell(each.warnings)})
    return pd.DataFrame(rows)


def warnings_cell(warnings: Iterable[str]) -> str:
    return shown(joined(warnings, " "))


def codes_cell(warnings: Iterable[str]) -> str:
    """What a table of text has in the column `messages`: the warnings' codes, in order and parted by spaces."""
    return " ".join(as_message(warning).code for warning in warnings)


def csv_text(frame: pd.DataFrame) -> str:
    """CSV in which no cell can start a formula: text that would gets a leading apostrophe."""
    safe = {name: cells if cells.dtype.kind in "biufmM" else cells.map(_defuse) for name, cells in frame.items()}
    return pd.DataFrame(safe).rename(columns=_defuse).to_csv(index=False, lineterminator="\r\n")


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """The byte-order mark makes Excel read the file as UTF-8."""
    return csv_text(frame).encode("utf-8-sig")


@contextmanager
def workbook_in(content: io.BytesIO) -> Iterator[Any]:
    """Built in memory, since XlsxWriter would otherwise use temporary files of its own."""
    import xlsxwriter

    with xlsxwriter.Workbook(content, {"in_memory": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}) as book:
        yield book


@contextmanager
def new_workbook(path: Path) -> Iterator[Any]:
    with workbook_in(content := io.BytesIO()) as book:
        yield book
    write_file(path, content.getvalue())


def write_workbook(tabs: Mapping[str, pd.DataFrame], path: Path) -> None:
    for name, frame in tabs.items():
        if len(frame) > _EXCEL_ROWS:
            raise DataError(f"{name} has {len(frame):,} rows, more than Excel holds. Export one site, or use Parquet.")
    with new_workbook(path) as book:
        bold = book.add_format({"bold": True})
        for name, frame in tabs.items():
            tab = book.add_worksheet(name)
            tab.write_row(0, 0, frame.columns, bold)
            for column, (header, cells) in enumerate(frame.items()):
                texts = (each for each in (header, *cells.unique()) if isinstance(each, str) and not each.isascii())
                if widest := max(map(text_width, texts), default=0):  # autofit takes a Japanese letter for a Latin one
                    tab.set_column(column, column, min(widest + 1, 56))
                for row, cell in enumerate(cells.astype(object).where(cells.notna(), None), 1):
                    if cell is not None:
                        (tab.write_string if isinstance(cell, str) else tab.write)(row, column, cell)
            tab.freeze_panes(1, 0)
            tab.autofit(400)


def _defuse(cell: object) -> object:
    if isinstance(cell, str) and (cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))):
        return "'" + cell
    return cell
