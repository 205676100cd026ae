"""Many vehicles too close together have one cause, which is not a double key press."""

import pandas as pd
import pytest

from readings import codes, cycles, read

CARS = cycles().query("`class` == 'car'")


@pytest.mark.parametrize(
    ("log", "code"),
    [
        (
            pd.concat([cycles(), cycles(headway=2.23).query("`class` == 'car'")]).sort_values("time"),
            "lanes-read-as-one",
        ),
        (pd.concat([cycles(), CARS]).sort_values("time"), "every-passage-twice"),
        (cycles().assign(time=(cycles()["time"] / 60).round(4)), "times-not-in-seconds"),
    ],
)
def test_the_one_cause(tmp_path, log, code):
    (problem,) = read(tmp_path, {"a.csv": log}).problems
    assert (problem.severity, problem.code) == ("error", code)


def test_many_true_double_presses_are_each_named(tmp_path):
    log = pd.concat([cycles(), CARS[::7].assign(time=CARS["time"] + 0.1)]).sort_values("time")
    assert codes(read(tmp_path, {"a.csv": log})).count("double-key-press") == 6


def test_lanes_read_as_one_are_refused_though_the_signals_are_in_another_file(tmp_path):
    log = pd.concat([CARS, cycles(headway=2.23).query("`class` == 'car'")]).sort_values("time")
    assert not read(tmp_path, {"a.csv": log.assign(recording="am")}).usable


def test_a_turner_timed_at_the_conflict_point_is_no_double_of_a_through_car(tmp_path):
    log = "time,class,movement,arrival_time\n5,pedestrian,,\n10,car,left,4\n10.1,car,{},\n"
    for movement, doubles in (("through", 0), ("left", 1)):
        assert codes(read(tmp_path / movement, {"a.csv": log.format(movement)})).count("double-key-press") == doubles


def test_a_block_pasted_twice(tmp_path):
    (problem,) = read(tmp_path, {"a.csv": pd.concat([cycles()[:22], cycles()[16:]])}).problems
    assert (problem.row, problem.code) == (24, "block-pasted-twice")
    assert (problem.message.values["rows"], problem.message.values["other"].values) == (6, {"row": 18})
