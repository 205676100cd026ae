"""Clocks that fold or jump. The truth is the log before its times were written."""

import numpy as np
import pandas as pd
import pytest

from readings import clock, cycles, read, said, seconds


def intervals(reading):
    assert reading.usable, said(reading)
    return np.round(np.array(seconds(reading)) - reading.passages["time"].min() / 1000, 3).tolist()


def cause(reading, code):
    """The words for a jump's cause, which have no code of their own."""
    found = next(problem.message.values for problem in reading.problems if problem.code == code)
    return found["seen"].values["cause"] if "seen" in found else found["cause"]


def truth(log):
    return (log["time"] - log["time"].min()).round(3).tolist()


@pytest.mark.parametrize("pattern", ["%I:%M:%S.%f", "%Y-%m-%d %I:%M:%S.%f", "%I:%M:%S.%f AM"])
@pytest.mark.parametrize("shuffled", [False, True])
def test_a_twelve_hour_clock(tmp_path, pattern, shuffled):
    log = cycles(start=13 * 3600 - 100)
    log = log.sample(frac=1, random_state=1) if shuffled else log
    reading = read(tmp_path, {"a.csv": clock(log, pattern)})
    assert intervals(reading) == truth(log)


def test_a_twelve_hour_clock_all_day(tmp_path):
    log = cycles(49, start=7 * 3600, cycle=900)
    assert intervals(read(tmp_path, {"a.csv": clock(log, "%I:%M:%S.%f")})) == truth(log)


def test_a_rear_and_a_green_on_the_other_side_of_one_oclock(tmp_path):
    log = "time,class,rear_time,green_time\n12:59:59.8,car,1:00:00.4,12:59:57\n1:00:02,car,1:00:02.6,12:59:57"
    reading = read(tmp_path, {"a.csv": log})
    assert (seconds(reading, "rear_time"), seconds(reading, "green_time")) == ([46_800.4, 46_802.6], [46_797] * 2)


def test_lost_hours_are_restored_from_the_order_of_the_rows(tmp_path):
    log = cycles(100, start=1800)
    reading = read(tmp_path, {"a.csv": clock(log, "%M:%S.%f")})
    assert (intervals(reading), "lost their hours" in cause(reading, "clock-jump-undone")) == (truth(log), True)


def test_lost_hours_are_refused_where_the_signals_are_elsewhere(tmp_path):
    reading = read(tmp_path, {"a.csv": clock(cycles(50).query("`class` == 'car'"), "%M:%S.%f")})
    assert [(p.severity, p.code) for p in reading.problems] == [("error", "clock-jumps-back")]
    assert "lost their hours" in cause(reading, "clock-jumps-back")


def test_an_hours_video_coded_lane_by_lane_has_no_fold(tmp_path):
    first = cycles(40).assign(lane=lambda log: log["class"].map({"car": "1"}))
    log = pd.concat([first, cycles(40, 0.4).query("`class` == 'car'").assign(lane="2")])
    reading = read(tmp_path, {"a.csv": clock(log, "%M:%S.%f")})
    assert (intervals(reading), reading.problems) == (truth(log), ())


@pytest.mark.parametrize(("day", "change"), [("2026-11-01 ", -3600), ("2026-03-08 ", 3600), ("", -3600)])
def test_daylight_saving(tmp_path, day, change):
    log = cycles(60, start=2 * 3600 - 1000)
    shown = log.assign(time=log["time"] + change * (log["time"] >= 7200))
    reading = read(tmp_path, {"a.csv": clock(shown, f"{day}%H:%M:%S.%f")})
    assert (intervals(reading), "daylight saving" in cause(reading, "clock-jump-undone")) == (truth(log), True)


def test_several_days_without_dates(tmp_path):
    log = cycles(200, cycle=900)
    assert intervals(read(tmp_path, {"a.csv": clock(log)})) == truth(log)


@pytest.mark.parametrize(
    ("second", "code"), [(cycles(start=0.5), "clock-restarts"), (cycles(), "stretch-pasted-twice")]
)
def test_a_second_stretch_laid_over_the_first_has_one_message(tmp_path, second, code):
    (problem,) = read(tmp_path, {"a.csv": pd.concat([cycles(), second])}).problems
    assert (problem.row, problem.severity, problem.code) == (54, "error", code)


def test_rows_sorted_by_something_else_are_not_an_overlay(tmp_path):
    assert read(tmp_path, {"a.csv": pd.concat([cycles()[::2], cycles()[1::2]])}).problems == ()


def test_one_mistyped_time_is_named(tmp_path):
    log = cycles()
    log.loc[18, "time"] += 1000
    assert [(p.cell, p.severity) for p in read(tmp_path, {"a.csv": log}).problems] == [("A20", "warning")]
