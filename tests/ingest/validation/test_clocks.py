"""A whole column in the wrong unit, or with its seconds lost."""

import pytest

from readings import clock, codes, cycles, read, traffic
from surveys import full_greens


@pytest.mark.parametrize("scale", [25, 1000])
def test_frames_or_milliseconds_under_a_bare_header(tmp_path, scale):
    (problem,) = read(tmp_path, {"a.csv": cycles().assign(time=(cycles()["time"] * scale).round())}).problems
    assert (problem.severity, problem.code) == ("error", "too-far-apart-for-seconds")


def test_lost_seconds_are_the_only_complaint(tmp_path):
    (problem,) = read(tmp_path, {"a.csv": clock(cycles(8), "%Y-%m-%d %H:%M")}).problems
    assert (problem.code, problem.message.remedy.key) == ("whole-minutes-only", "")  # no setting restores them


def test_a_clock_without_its_colons(tmp_path):
    assert "clock-without-colons" in codes(read(tmp_path, {"a.csv": clock(cycles(start=27_000), "%H%M%S.%f")}))


def test_minutes_and_seconds_without_a_colon(tmp_path):
    assert "clock-without-colons" in codes(read(tmp_path, {"a.csv": clock(traffic(), "%M%S.%f")}))


def test_a_true_cycle_of_100_seconds_is_not_that(tmp_path):
    assert read(tmp_path, {"a.csv": cycles(12, cycle=100)}).problems == ()


@pytest.mark.parametrize("parts", [10, 25, 60])
def test_minutes_seconds_and_frames(tmp_path, parts):
    log = traffic()
    log["time"] = [f"{time // 60:02.0f}:{time % 60 // 1:02.0f}:{time % 1 * parts:.0f}" for time in log["time"]]
    (problem,) = read(tmp_path, {"a.csv": log}).problems
    assert (problem.severity, problem.code) == ("error", "too-far-apart-for-clock")


@pytest.mark.parametrize("rows", ["time >= 0", "lane != ''"])
def test_hours_and_minutes_alone(tmp_path, rows):
    (problem,) = read(tmp_path, {"a.csv": clock(traffic().query(rows), "%H:%M", "2026-03-04 07:50")}).problems
    assert (problem.severity, problem.code) == ("error", "hours-and-minutes-only")


@pytest.mark.parametrize("pattern", ["%M:%S", "%H:%M:%S"])
def test_a_clock_in_whole_seconds_is_ordinary(tmp_path, pattern):
    assert read(tmp_path, {"a.csv": clock(full_greens(), pattern)}).problems == ()


@pytest.mark.parametrize(
    ("rows", "columns"), [("time >= 0", ["cycle"]), ("time >= 0", []), ("`class` == 'car'", ["cycle"])]
)
def test_times_counted_from_each_green(tmp_path, rows, columns):
    log = traffic().query(rows)
    log = log.assign(time=(log["time"] % 90).round(1), cycle=log["time"] // 90)[["time", "class", "lane", *columns]]
    (problem,) = read(tmp_path, {"a.csv": log}).problems
    assert (problem.severity, problem.code) == ("error", "times-from-each-green")


def test_a_cycle_column_is_harmless_on_one_clock_or_as_the_recording(tmp_path):
    log = traffic().assign(cycle=traffic()["time"] // 90)
    assert read(tmp_path, {"a.csv": log}).problems == ()
    toml = '[[sheets]]\ncolumns.recording = "cycle"'
    assert read(tmp_path, {"a.csv": log.assign(time=(log["time"] % 90).round(1)), "survey.toml": toml}).problems == ()
