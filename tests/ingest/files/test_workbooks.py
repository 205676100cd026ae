"""What a workbook holds beyond its cells' values."""

import datetime as dt
import struct

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, style, table
from python_calamine import CalamineError, CalamineWorkbook

from readings import ROWS, read, seconds, values
from workbooks import ods, xlsx

HEADER = ["time", "class"]


def hidden_rows(reading):
    """How many, and the first."""
    found = values(reading, "hidden-rows")
    return found["rows"].values["number"], found["first"]


def faults(folder):
    return [(p.cell, p.value) for p in read(folder).problems if p.severity == "error"]


def test_errors_and_formulas_with_no_result_in_xlsx(tmp_path):
    xlsx(tmp_path / "a.xlsx", {"Log": [HEADER, [1, "car"], ["#N/A", "#REF!"], [5, "car"], ["=A4+2", "=B4"]]})
    assert faults(tmp_path) == [("A3", "#N/A"), ("B3", "#REF!"), ("A5", "#FORMULA!"), ("B5", "#FORMULA!")]


@pytest.mark.parametrize(("result", "expected"), [(0, [("A3", "#FORMULA!")]), (3, [])])
def test_the_zero_that_xlsxwriter_saves_is_not_a_result(tmp_path, result, expected):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        tab = book.add_worksheet()
        for number, own in enumerate([HEADER, [1, "car"], [None, "car"]]):
            tab.write_row(number, 0, own)
        tab.write_formula("A3", "=A2+2", None, result)
    assert faults(tmp_path) == expected


def test_errors_that_are_not_read_do_no_harm(tmp_path):
    rows = [[*HEADER, "queued", "headway"], [0, "green", "#N/A", "#VALUE!"], [3, "car", "yes", "=A3-A2"]]
    xlsx(tmp_path / "a.xlsx", {"Log": rows})
    assert read(tmp_path).problems == ()


def old_workbook(rows):
    book = xlwt.Workbook()
    tab = book.add_sheet("Log")
    for number, own in enumerate(rows):
        for column, cell in enumerate(own):
            tab.write(number, column, cell)
    return book, tab


def test_errors_hidden_rows_and_hidden_tabs_in_xls(tmp_path):
    book, tab = old_workbook([HEADER, [1, "car"], [], [xlwt.Formula("A2+4"), xlwt.Formula("B2")], [7, "car"]])
    tab.row(2).set_cell_error(0, "#REF!")
    tab.row(4).hidden = True
    book.add_sheet("Old").visibility = 1
    book.get_sheet(1).write(0, 0, "time")
    book.save(tmp_path / "a.xls")
    assert ("A3", "#REF!") in faults(tmp_path)
    reading = read(tmp_path)
    assert hidden_rows(reading) == (1, 5)
    assert {("Log", "A4", "unsaved-formula"), ("Old", None, "tab-hidden")} <= {
        (p.tab, p.cell, p.code) for p in reading.problems
    }


@pytest.mark.parametrize("calculated", [False, True])
def test_an_empty_result_in_xls_is_a_blank_only_if_other_formulas_have_results(tmp_path, calculated):
    rows = [[*HEADER, "queued"], [xlwt.Formula("1+1"), "car", "yes"], [4, "car", xlwt.Formula("C2")]]
    old_workbook(rows)[0].save(tmp_path / "a.xls")
    if calculated:  # [MS-XLS] 2.5.133: the result is eight bytes, either a number or this mark of an empty string
        data = (tmp_path / "a.xls").read_bytes()
        (tmp_path / "a.xls").write_bytes(data.replace(b"\3\0\0\0\0\0\xff\xff", struct.pack("<d", 2), 1))
    assert [p.cell for p in read(tmp_path).problems] == ([] if calculated else ["A2", "C3"])


def test_errors_formulas_hidden_rows_and_hidden_tabs_in_ods(tmp_path):
    ods(tmp_path / "a.ods", {"Log": [HEADER, [1, "car"], [0, "car"], [None, "car"]], "Old": ROWS})
    book = opendocument.load(tmp_path / "a.ods")
    log, old = book.spreadsheet.getElementsByType(table.Table)
    _, hidden, error, unsaved = log.getElementsByType(table.TableRow)
    hidden.setAttribute("visibility", "collapse")
    error.firstChild.firstChild.firstChild.data = "#DIV/0!"
    for line in (error, unsaved):
        line.firstChild.setAttribute("formula", "of:=1/0")
    unseen = style.Style(name="unseen", family="table")
    unseen.addElement(style.TableProperties(display="false"))
    book.automaticstyles.addElement(unseen)
    old.setAttribute("stylename", "unseen")
    book.save(tmp_path / "a.ods")
    assert faults(tmp_path) == [("A3", "#DIV/0!"), ("A4", "#FORMULA!")]
    assert hidden_rows(read(tmp_path)) == (1, 2)
    assert values(read(tmp_path), "tab-hidden") == {"tab": "Old"}


def test_filtered_rows_count_with_a_warning(tmp_path):
    book = openpyxl.Workbook()
    for each in ROWS:
        book.active.append(each)
    book.active.row_dimensions[5].hidden = True
    book.save(tmp_path / "a.xlsx")
    assert (read(tmp_path).rows, hidden_rows(read(tmp_path))) == (33, (1, 5))


def test_times_past_midnight_in_the_1904_system(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = dt.datetime(1904, 1, 1)
    book.active.append(HEADER)
    for time in (86_398, 86_401):
        book.active.append([time / 86_400, "car"])
        book.active.cell(book.active.max_row, 1).number_format = "hh:mm:ss"
    book.save(tmp_path / "a.xlsx")
    assert seconds(read(tmp_path)) == [86_398, 86_401]


def test_an_xls_that_calamine_refuses_is_read_by_xlrd(tmp_path):
    book, tab = old_workbook([HEADER])
    tab.write(1, 0, 83.4 / 86_400, xlwt.easyxf(num_format_str="m:ss.000"))
    tab.write(1, 1, "car")
    book.save(tmp_path / "a.xls")
    data = bytearray((tmp_path / "a.xls").read_bytes())
    directory = 512 + 512 * int.from_bytes(data[48:52], "little")
    data[directory + 2 * 128 + 66] = 9  # a spare entry of the container's directory gets a type that does not exist
    (tmp_path / "a.xls").write_bytes(data)
    with pytest.raises(CalamineError, match="Malformed directory"):
        CalamineWorkbook.from_path(tmp_path / "a.xls")
    assert seconds(read(tmp_path)) == [83.4]
