"""Rows that clash with each other."""

import pytest

from readings import cycles, read, said
from surveys import cells, problems


@pytest.mark.parametrize(
    ("log", "cell", "words"),
    [
        ("time,class\n0,green\n3,car\n3.1,car", "A4", "row 3 in the same lane: a double key press"),
        ("time,class\n0,green\n30,red\n33,yellow", "B4", "cannot follow red in row 3"),
        ("time,class\n0,green\n30,yellow\n33,red\n60,green\n120,green", "B6", "cannot follow green in row 5"),
        ("time,class\n0,green\n0.2,green\n60,green", "B3", "double key press"),
        ("time,class\n0,green\n0,red", "B3", "same time"),
        ("time,class,arrival_time\n5,car,6", "C2", "after the vehicle passed"),
        ("time,class,arrival_time\n,car,6\n20,car,9", "A2", "came later in this lane went"),
        ("time,class,green_time\n5,car,0\n65,car,0\n67,car,60", "C3", "not the last green"),
        ("time,class,green_time\n5,car,100", "C2", "after the vehicle passed"),
        ("time,class,id,line\n5,car,a,upstream\n4,car,a,stop", "A2", "not before this vehicle reached"),
        ("time,class,id,line\n5,car,a,stop\n9,car,a,stop", "C3", "already crossed"),
        ("time,class,lane\n5,car,2\n9,car,", "C3", "blank, while other vehicles have one"),
        ("time,class,lane\n5,car,A\n7,car,A\n9,car,a", "C4", "only in case"),
        ("time,class,site\n5,car,a\n7,car,b\n9,car,", "C4", "Enter the site"),
        ("gap,accepted,driver\n5,yes,1\n6,yes,1", "C3", "already taken a gap"),
        ("gap,accepted\n-5,no", "A2", "negative"),
        ("gap,entered\n5,1.5", "B2", "whole number"),
    ],
)
def test_checks_across_rows_and_columns(tmp_path, log, cell, words):
    (problem,) = [p for p in problems(tmp_path, {"north.csv": log}) if p.severity == "error"]
    assert problem.cell == cell
    assert words in problem.message


@pytest.mark.parametrize(
    "log",
    [
        "time,class\n0,green\n3,motorcycle\n3,motorcycle\n3,car\n4,pedestrian\n4,pedestrian",
        "time,class,lane\n0,green,\n3,car,1\n3,car,2",
        "time,class,exclude\n0,green,\n3,car,\n3.1,car,pressed twice",
        "time,class\n0,green\n60,green\n120,green",
        "time,class\n0,yellow\n3,red\n60,green",
    ],
)
def test_what_can_happen_passes(tmp_path, log):
    assert problems(tmp_path, {"north.csv": log}) == ()


def test_one_row_that_names_an_earlier_green_is_set_aside(tmp_path):
    log = cycles().query("`class` == 'car'").assign(green_time=lambda log: log["time"] // 90 * 90)
    log.loc[20, "green_time"] = 0
    reading = read(tmp_path, {"a.csv": log})
    assert (reading.usable, cells(reading.passages.dropna(subset="exclude"), "time")) == (True, [105_600])


def test_a_column_of_durations_is_not_blamed_on_the_video(tmp_path):
    assert "may hold something else" in said(read(tmp_path, {"a.csv": cycles().assign(rear_time=0.6)}))
