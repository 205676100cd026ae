"""Signal rows out of order or sampled, and vehicles that stand on the line."""

import pandas as pd

from readings import codes, cycles, read, seconds, values
from surveys import cells, problems


def places(found, severity="error"):
    return [(p.cell, p.column, p.value) for p in found if p.severity == severity]


def test_a_misspelt_green_is_not_also_a_broken_sequence(tmp_path):
    found = problems(tmp_path, {"a.csv": "time,class\n0,green\n27,yellow\n30,red\n60,gren\n87,yellow\n90,red"})
    assert places(found) == [("B5", "class", "gren")]


def test_a_sampled_state_gives_its_changes(tmp_path):
    states = ["green"] * 5 + ["yellow"] * 3 + ["red"] * 12 + ["green"] * 10 + ["yellow"] * 3
    reading = read(tmp_path, {"a.csv": pd.DataFrame({"time": range(33), "signal": states})})
    assert cells(reading.passages, "time", "class", "exclude") == [
        (0, "green", "its onset was not seen"),
        (5000, "yellow", None),
        (8000, "red", None),
        (20_000, "green", None),
        (30_000, "yellow", None),
    ]
    assert (reading.usable, values(reading, "signal-state-sampled")) == (True, {"seconds": 1})


def test_red_with_amber_is_one_cause(tmp_path):
    log = pd.concat([cycles(8), pd.DataFrame({"time": range(88, 700, 90), "class": "yellow"})]).sort_values("time")
    (problem,) = read(tmp_path, {"a.csv": log}).problems
    assert problem.code == "signals-out-of-order" and "red with amber" in problem.message.values["cause"]


def test_a_vehicle_that_stands_on_the_line_heads_its_queue(tmp_path):
    log = "time,class,rear_time\n5,car,23.6\n20,green,\n25.5,car,26.1\n27.5,car,28.1"
    assert seconds(read(tmp_path, {"a.csv": log})) == [23, 20, 25.5, 27.5]
    assert "stood-on-the-line" in codes(read(tmp_path))


def test_signals_that_clash_where_the_clock_starts_again(tmp_path):
    assert "signal-clock-restarts" in codes(read(tmp_path, {"a.csv": pd.concat([cycles(), cycles(1, 30)])}))
