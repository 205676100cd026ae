"""A copy of a sheet with each problem cell coloured and explained."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from xlsxwriter.utility import xl_cell_to_rowcol

from stopline.common.records import ANNOTATION_TAB, Problem
from stopline.report.tables import new_workbook

_FILLS = {"error": "#F4A582", "warning": "#FFF2A8"}
_MOST_NOTES = 5_000  # Excel slows with more; the tab of problems lists them all

Rows = Sequence[tuple[int, Sequence[str]]]


def write_annotated(tabs: Sequence[tuple[str | None, Rows]], problems: Sequence[Problem], path: Path) -> None:
    """Every cell is written as text, exactly as it was read."""
    with new_workbook(path) as book:
        text = book.add_format({"num_format": "@"})
        fills = {kind: book.add_format({"num_format": "@", "bg_color": fill}) for kind, fill in _FILLS.items()}
        for number, (name, rows) in enumerate((tab for tab in tabs if tab[0] != ANNOTATION_TAB), 1):
            allowed = name and len(name) <= 31 and not set(name) & set("[]:*?/\\") and name == name.strip("'")
            tab = book.add_worksheet(name if allowed else f"Sheet {number}")
            tab.set_column(0, max((len(cells) for _, cells in rows), default=1), 13, text)
            for row, cells in rows:
                for column, cell in enumerate(cells):
                    if cell:
                        tab.write_string(row - 1, column, cell, text)
            _mark(tab, dict(rows), [problem for problem in problems if problem.tab == name and problem.row], fills)

        listing = book.add_worksheet(ANNOTATION_TAB)
        listing.write_row(0, 0, ["tab", "cell", "kind", "column", "value", "what to do"], book.add_format({"bold": 1}))
        for row, p in enumerate(problems, 1):
            place = p.cell or (f"row {p.row}" if p.row else "")
            for column, words in enumerate([p.tab, place, p.severity, p.column, p.value, p.message]):
                listing.write_string(row, column, words or "", fills[p.severity] if column == 2 else text)
        listing.set_column(0, 4, 13)
        listing.set_column(5, 5, 110)


def _mark(tab: Any, rows: dict[int, Sequence[str]], problems: list[Problem], fills: dict[str, Any]) -> None:
    at = defaultdict(list)
    for problem in problems:
        at[xl_cell_to_rowcol(problem.cell or f"A{problem.row}")].append(problem)
    for count, ((row, column), in_cell) in enumerate(at.items()):
        cells = rows.get(row + 1, [])
        fill = fills[min(problem.severity for problem in in_cell)]
        tab.write_string(row, column, cells[column] if column < len(cells) else "", fill)
        if count < _MOST_NOTES:
            tab.write_comment(
                row, column, "\n".join(problem.fault for problem in in_cell), {"width": 320, "height": 110}
            )
