"""Each tab is read, refused, or named as not read."""

import openpyxl
import pytest

import stopline
from readings import ROWS, read
from surveys import write
from workbooks import xlsx


@pytest.mark.parametrize(
    ("tab", "code"), [(ROWS, "tab-copied"), ([["t", "type"], [1, "car"], [3, "car"]], "columns-guessed")]
)
def test_a_second_tab_is_neither_counted_twice_nor_dropped(tmp_path, tab, code):
    xlsx(tmp_path / "a.xlsx", {"Log": ROWS, "Other": tab})
    (problem,) = stopline.check(tmp_path).problems
    assert (problem.tab, problem.code) == ("Other", code)


def test_a_tab_of_data_is_never_passed_over_as_notes(tmp_path):
    xlsx(
        tmp_path / "a.xlsx", {"Mon": [["time", "class"], [3, "car"]], "Tue": [["time", "clas"], [3, "car"], [5, "car"]]}
    )
    (problem,) = stopline.check(tmp_path).problems
    assert (problem.tab, problem.message.remedy.key) == ("Tue", "columns")
    write(tmp_path, {"survey.toml": '[[sheets]]\ntabs = "Tue"\nignore = true'})
    assert stopline.check(tmp_path).ok


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_tab_is_read_only_when_named(tmp_path, state):
    xlsx(tmp_path / "a.xlsx", {"Log": ROWS, "Old": ROWS[:9]})
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    book["Old"].sheet_state = state
    book.save(tmp_path / "a.xlsx")
    assert (read(tmp_path).rows, [(p.tab, p.code) for p in read(tmp_path).problems]) == (33, [("Old", "tab-hidden")])
    assert read(tmp_path, {"survey.toml": '[[sheets]]\ntabs = "Old"'}).rows == 33 + 8


def test_a_tab_of_notes_is_named(tmp_path):
    xlsx(tmp_path / "a.xlsx", {"Notes": [["Weather", "fine"]], "Log": ROWS, "Sheet3": []})
    assert stopline.check(tmp_path).files[0].note == 'Tabs not read: "Notes".'


WORKSHEET = [["Position", *(f"Cycle {n}" for n in range(1, 5))], *([n, *[2.1 * n] * 4] for n in range(1, 9))]


@pytest.mark.parametrize("rows", [ROWS, WORKSHEET])
def test_a_copied_tab_is_known_after_a_correction(tmp_path, rows):
    xlsx(tmp_path / "a.xlsx", {"Log": rows, "Log (2)": rows[:-1]})
    assert [(p.tab, p.severity) for p in read(tmp_path).problems] == [("Log (2)", "error")]


def test_a_tab_of_counts_beside_a_log_is_only_warned_of(tmp_path):
    xlsx(tmp_path / "a.xlsx", {"Log": ROWS, "Sum": [["Start", "Cars"], *([f"7:{m:02}", 9] for m in (0, 15, 30, 45))]})
    assert [(p.tab, p.severity) for p in read(tmp_path).problems] == [("Sum", "warning")]
