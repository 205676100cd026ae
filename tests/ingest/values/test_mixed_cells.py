"""Cells formatted unlike the rest of their column."""

import datetime as dt

import pytest

from readings import read, seconds
from workbooks import xlsx


def column(folder, times, toml=""):
    xlsx(folder / "a.xlsx", {"Log": [["time", "class"], *([time, "pedestrian"] for time in times)]})
    return read(folder, {"survey.toml": f"[[sheets]]\n{toml}"})


@pytest.mark.parametrize("start", [60, 27_000])
def test_a_general_cell_among_times_is_a_fraction_of_a_day(tmp_path, start):
    times = [dt.timedelta(seconds=start), (start + 2.5) / 86_400, dt.timedelta(seconds=start + 5)]
    assert seconds(column(tmp_path, times)) == [start, start + 2.5, start + 5]


def test_a_fraction_of_a_day_that_was_rounded_is_refused(tmp_path):
    assert [p.cell for p in column(tmp_path, ["7:30:20", "0.3127", "7:30:25"]).problems] == ["A3"]


def test_seconds_in_a_time_format_are_refused(tmp_path):
    assert [p.cell for p in column(tmp_path, [20, dt.timedelta(days=22.5), 25]).problems] == ["A3"]


def test_seconds_before_the_first_minute_are_seconds(tmp_path):
    assert seconds(column(tmp_path, [0.5, 58.2, "1:00.4"])) == [0.5, 58.2, 60.4]


def test_a_whole_minute_past_the_hour_is_judged_by_its_neighbours(tmp_path):
    typed = ["0:58:00", "1:03:00", "1:40:00", "59:58:00", "1:02:58", "1:03:00", "1:03:02"]
    assert seconds(column(tmp_path, typed, 'time_format = "excel_minutes"')) == [58, 63, 100, 3598, 3778, 3780, 3782]
