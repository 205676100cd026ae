"""A note far from a workbook's table."""

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

import stopline
from readings import ROWS, codes, values
from stopline.ingest.files import read_grids
from stopline.ingest.files.grid import all_rows
from stopline.ingest.files.stray_cells import find_strays
from stopline_schemas.sheets import SheetRule
from workbooks import ods, xlsx


def with_note(path, row, column):
    if path.suffix == ".xlsx":
        xlsx(path, {"Log": ROWS})
        book = openpyxl.load_workbook(path)
        book["Log"].cell(row, column, "check this")
    elif path.suffix == ".xls":
        book = xlwt.Workbook()
        tab = book.add_sheet("Log")
        for number, cells in enumerate(ROWS):
            for at, cell in enumerate(cells):
                tab.write(number, at, cell)
        tab.write(row - 1, column - 1, "check this")
    else:
        ods(path, {"Log": ROWS})
        book, note, line = opendocument.load(str(path)), table.TableCell(valuetype="string"), table.TableRow()
        blank, tab = table.TableRow(numberrowsrepeated=row - len(ROWS) - 1), book.getElementsByType(table.Table)[0]
        note.addElement(text.P(text="check this"))
        for parent, child in [(blank, table.TableCell()), (line, table.TableCell(numbercolumnsrepeated=column - 1))]:
            parent.addElement(child)
            tab.addElement(parent)
        line.addElement(note)
    book.save(str(path))


@pytest.mark.parametrize(
    ("name", "row", "column", "cell"),
    [("a.xlsx", 49_000, 1000, "ALL49000"), ("a.xlsx", 1_048_576, 16_384, "XFD1048576"),
     ("a.xls", 65_536, 256, "IV65536"), ("a.ods", 49_000, 1000, "ALL49000")],
)  # fmt: skip
def test_it_is_named_and_the_table_is_read_without_it(tmp_path, name, row, column, cell):
    with_note(tmp_path / name, row, column)
    (rows,) = ([cells for _, cells in all_rows(grid)] for grid in read_grids(tmp_path / name, SheetRule()))
    assert (len(rows), len(rows[0])) == (len(ROWS), len(ROWS[0]))
    intake = stopline.check(tmp_path / name)
    assert (intake.files[0].rows, codes(intake)) == (len(ROWS) - 1, ["stray-cells"])
    assert values(intake, "stray-cells")["first"] == cell


def test_a_second_table_far_below_the_first_is_no_stray():
    assert find_strays([(row, column) for row in (*range(30), *range(900_000, 900_030)) for column in (0, 1)]) == []
