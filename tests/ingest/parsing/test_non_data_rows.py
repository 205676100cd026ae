"""Rows that are not data."""

import pytest

from readings import cycles, read
from surveys import problems


@pytest.mark.parametrize("table", ["time,class\n1,car\nTotal,1", "site,gap,accepted\nn,5,yes\nTotal,5,"])
def test_a_total_row_is_passed_over_with_a_warning(tmp_path, table):
    assert [(p.row, p.severity) for p in problems(tmp_path, {"a.csv": table})] == [(3, "warning")]


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("Coded by the survey team,,\n", "note-or-total-row"),
        ("Checked on 4 March, twice", "note-or-total-row"),
        (",Weather: fine,\n", "note-or-total-row"),
        ("調査終了,,\n", "note-or-total-row"),
        ("360.", "last-row-cut-off"),
        ("363.1,ca", "last-row-cut-off"),
        ("363.1,car", "last-row-cut-off"),
    ],
)
def test_a_last_line_that_is_no_row_is_set_aside(tmp_path, line, code):
    reading = read(tmp_path, {"a.csv": cycles().assign(lane=1).to_csv(index=False) + line})
    assert (reading.rows, [(p.row, p.severity, p.code) for p in reading.problems]) == (52, [(54, "warning", code)])


@pytest.mark.parametrize(
    ("lines", "usable"),
    [("360,green", True), ("363,car,1", True), ("363,hevy,1", False), ("new video,,\n363,car,1", False)],
)
def test_other_last_lines_are_not(tmp_path, lines, usable):
    reading = read(tmp_path, {"a.csv": cycles().assign(lane=1).to_csv(index=False) + lines})
    assert (reading.usable, {p.severity for p in reading.problems}) == (usable, set() if usable else {"error"})
