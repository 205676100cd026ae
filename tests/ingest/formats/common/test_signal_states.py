"""Logs of a signal's state. The signal is red until 2 s, green until 8 s, yellow until 11 s, and then red."""

import numpy as np
import pandas as pd
import pytest

import stopline
from drives import LANE_1, LANE_2, cut, passing, signals
from readings import read, reports, said
from surveys import write

TIMES = np.arange(150) / 10
CHANGES = [(2, "green"), (8, "yellow"), (11, "red")]


def states(red, green, yellow, times=TIMES):
    return np.array([red, green, yellow, red])[np.searchsorted([2, 8, 11], times, side="right")]


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("state", ("RED", "GREEN", "AMBER")),
        ("signal", ("R", "G", "Y")),
        ("North", ("red-amber", "flashing green", "yellow")),
        ("eventState", ("stop-And-Remain", "protected-Movement-Allowed", "permissive-clearance")),
        ("Traffic light 1", (0, 1, 3)),
    ],
)
def test_the_usual_names(tmp_path, header, words):
    reading = read(tmp_path, {"a.csv": pd.DataFrame({"timestamp_ms": TIMES * 1000, header: states(*words)})})
    assert (signals(reading), said(reading)) == (CHANGES, "")
    assert reading.passages["lane"].isna().all()


def test_several_lights_in_one_column_in_any_order(tmp_path):
    log = pd.concat(
        pd.DataFrame({"time": TIMES + late, "signal_id": light, "state": states("r", "g", "y")})
        for light, late in (("K1", 0), ("K2", 30))
    )
    files = {"a.csv": log.sample(frac=1, random_state=1), "survey.toml": "[[sheets]]\nvalues.lane = { K1 = 1, K2 = 2 }"}
    reading = read(tmp_path, files)
    assert signals(reading, "1") == CHANGES and signals(reading, "2")[0] == (32, "green")


def test_a_change_that_nobody_saw_is_no_onset(tmp_path):
    log = pd.DataFrame({"time": TIMES, "state": states("r", "g", "y")})
    assert signals(read(tmp_path, {"a.csv": log.query("time > 3")})) == CHANGES[1:]
    assert signals(read(tmp_path, {"a.csv": log.query("time < 1 or time > 3")})) == CHANGES[1:]
    log.loc[15:25, "state"] = "unknown"
    assert signals(read(tmp_path, {"a.csv": log})) == CHANGES[1:]


def test_an_unknown_state_is_named(tmp_path):
    log = pd.DataFrame({"time": TIMES, "state": states("red", "green", "blinking")})
    assert reports(read(tmp_path, {"a.csv": log}), "unknown-signal-state", word="blinking", cell="B82")
    assert signals(read(tmp_path, {"survey.toml": '[[sheets]]\nvalues.class = { blinking = "yellow" }'})) == CHANGES


def test_passages_with_a_colour_are_not_a_signal(tmp_path):
    log = pd.DataFrame({"time": TIMES * 20, "type": "car", "colour": states("red", "green", "yellow")})
    assert reports(read(tmp_path, {"a.csv": log}), "columns-guessed", missing="class")


def test_each_line_takes_its_light_from_the_log_beside_the_tracks(tmp_path):
    log = pd.DataFrame({"time": TIMES, "A": states("red", "green", "yellow"), "B": states("green", "red", "red")})
    lines = f'{LANE_1}signal = "A"\n{LANE_2}signal = "B"'
    tracks = passing(1, 5), passing(2, 7, y=3.5)
    reading = cut(tmp_path, *tracks, lines=lines, keys='signals = "lights.csv"', files={"lights.csv": log})
    assert signals(reading, "1") == CHANGES and signals(reading, "2") == [(2, "red"), (11, "green")]


def test_lights_that_are_not_told_apart(tmp_path):
    log = pd.concat(pd.DataFrame({"time": TIMES, "arm": arm, "state": state}) for arm, state in ("1r", "2g"))
    assert reports(read(tmp_path, {"a.csv": log}), "two-signal-states", first=2, second=152)


def test_sinds_blank_first_time_and_its_changes_that_are_given_twice(tmp_path):
    rows = ["42,,1", "99,2000,1", "300,8000,3", "400,11000,0", "303,8100,3", "403,11100,0"]
    reading = read(tmp_path, {"a.csv": "RawFrameID,timestamp(ms),Vehicle Traffic light 1\n" + "\n".join(rows)})
    assert signals(reading) == CHANGES


@pytest.mark.parametrize("unit", [1, 1000])
def test_a_plain_log_beside_tracks_in_milliseconds(tmp_path, unit):
    log = pd.DataFrame(CHANGES, columns=["time", "class"]).assign(time=lambda own: own["time"] * unit, lane="")
    track = passing(1, 7).assign(time=lambda own: own["time"] * 1000)
    keys = 'signals = "lights.csv"\ntime_format = "milliseconds"'
    assert signals(cut(tmp_path, track, keys=keys, files={"lights.csv": log}), "1") == CHANGES


def test_nothing_is_timed_from_a_green_whose_onset_was_not_seen(tmp_path):
    """The cycle is 60 s with 30 s of green. The log begins 20 s into one green, and is silent as the fifth begins."""
    steps = [time for time in range(20, 500) if not 235 < time < 250]
    states = [f"{time},{'G' if time % 60 < 30 else 'Y' if time % 60 < 33 else 'R'}" for time in steps]
    cars = [f"{green + 2 * place},car" for green in range(60, 480, 60) for place in range(1, 11)]
    files = {"lights.csv": "\n".join(["time,state", *states]), "cars.csv": "\n".join(["time,class", *cars])}
    write(tmp_path, files | {"survey.toml": '[[sheets]]\nsite = "a"\nrecording = "one"\n'})
    assert stopline.ingest(tmp_path, out=tmp_path / "out").ok
    found = stopline.calibrate(out=tmp_path / "out").parameters
    for name, truth in (("cycle", 60), ("displayed_green", 30)):
        assert set(found["value"][found["name"] == name]) == {truth}
