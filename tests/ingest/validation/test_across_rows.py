"""Rows that clash with each other."""

import pytest

from readings import codes, cycles, read
from surveys import cells, problems


@pytest.mark.parametrize(
    ("log", "cell", "code", "other"),
    [
        ("time,class\n0,green\n3,car\n3.1,car", "A4", "double-key-press", 3),
        ("time,class\n0,green\n30,red\n33,yellow", "B4", "signal-out-of-turn", 3),
        ("time,class\n0,green\n30,yellow\n33,red\n60,green\n120,green", "B6", "signal-out-of-turn", 5),
        ("time,class\n0,green\n0.2,green\n60,green", "B3", "signal-keyed-twice", 2),
        ("time,class\n0,green\n0,red", "B3", "signals-at-one-time", 2),
        ("time,class,arrival_time\n5,car,6", "C2", "arrival-after-passage", None),
        ("time,class,arrival_time\n,car,6\n20,car,9", "A2", "time-blank-yet-overtaken", None),
        ("time,class,green_time\n5,car,0\n65,car,0\n67,car,60", "C3", "green-time-stale", None),
        ("time,class,green_time\n5,car,100", "C2", "green-after-passage", None),
        ("time,class,id,line\n5,car,a,upstream\n4,car,a,stop", "A2", "upstream-after-stop-line", 3),
        ("time,class,id,line\n5,car,a,stop\n9,car,a,stop", "C3", "id-crosses-line-twice", 2),
        ("time,class,lane\n5,car,2\n9,car,", "C3", "lane-blank", None),
        ("time,class,lane\n5,car,A\n7,car,A\n9,car,a", "C4", "label-case-differs", None),
        ("time,class,site\n5,car,a\n7,car,b\n9,car,", "C4", "label-blank", None),
        ("gap,accepted,driver\n5,yes,1\n6,yes,1", "C3", "driver-accepts-twice", 2),
        ("gap,accepted\n-5,no", "A2", "gap-negative", None),
        ("gap,entered\n5,1.5", "B2", "not-a-count", None),
    ],
)
def test_checks_across_rows_and_columns(tmp_path, log, cell, code, other):
    (problem,) = [p for p in problems(tmp_path, {"north.csv": log}) if p.severity == "error"]
    assert (problem.cell, problem.code) == (cell, code)
    assert other is None or problem.message.values["other"].values == {"row": other}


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
    assert "column-on-another-clock" in codes(read(tmp_path, {"a.csv": cycles().assign(rear_time=0.6)}))
