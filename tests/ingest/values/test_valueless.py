"""A spreadsheet's errors are never blanks, in any layout."""

import pytest

from readings import codes, read


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#DIV/0!", "#NAME?", "#¡VALOR!", "#NV", "Err:502", "#####"])
def test_a_row_of_errors_in_a_csv(tmp_path, error):
    reading = read(tmp_path, {"a.csv": f"time,class\n1,car\n{error},{error}\n5,car"})
    assert [(p.cell, p.severity, p.code) for p in reading.problems] == [
        ("A3", "error", "spreadsheet-error-value"),
        ("B3", "error", "spreadsheet-error-value"),
    ]


@pytest.mark.parametrize(
    "files",
    [
        {"a.csv": "time,class,site\n1,car,#REF!"},
        {"a.csv": "time,class,exclude\n1,car,#N/A"},
        {"a.csv": "gap,accepted\n#DIV/0!,no"},
        {"a.csv": "Position,Cycle 1,Cycle 2\n1,3,3\n2,#DIV/0!,5"},
        {"a.csv": "green,yellow\n0,30\n#N/A,90"},
        {"a.csv": "Time,Subject,Behavior,Status\n1,,car,#REF!"},
        {"a.csv": "road_user_type,occurrence,event_type,section_name\ncar,1,#REF!,a"},
        {"a.csv": "time,class,arm\n1,car,#N/A\n3,car,n", "survey.toml": '[[sheets]]\nonly = { arm = "n" }'},
    ],
)
def test_in_every_layout(tmp_path, files):
    reading = read(tmp_path, files)
    assert (reading.usable, "spreadsheet-error-value" in codes(reading)) == (False, True)
