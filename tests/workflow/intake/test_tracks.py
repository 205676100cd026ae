"""Tracks as a user meets them: the picture, the lines that miss, and the real file."""

import json

import pandas as pd
import pytest
from pytest import approx

import stopline
from drives import LANE_1, LANE_2, passages, passing, signals
from readings import read, said
from stopline.report.track_figure import track_figure
from stopline.workflow.intake.tracks import track_picture
from stopline_schemas.tracks import Line
from surveys import write

TRACKS = pd.concat([passing(1, 5), passing(2, 8), passing(3, 8, y=3.5)])
# From the README of the field data: the ends, the number of tracks, and the first crossings.
DRONE = {
    "west inner": ((500, 535), (500, 600), 6, [73.217, 76.285, 79.311]),
    "west outer": ((500, 600), (500, 680), 2, [70.908, 75.671]),
    "east inner": ((1400, 480), (1400, 530), 17, [1.208, 6.075, 8.742]),
    "east outer": ((1400, 435), (1400, 480), 7, [1.444, 4.417, 13.755]),
    "south inner": ((985, 880), (1045, 880), 8, [25.816, 31.867, 116.960]),
    "south outer": ((1045, 880), (1125, 880), 13, [17.739, 25.292, 30.767]),
    "north inner": ((905, 210), (970, 210), 6, [25.628, 30.383, 32.908]),
    "north outer": ((850, 210), (905, 210), 5, [28.941, 31.783, 124.117]),
}


def test_check_says_that_there_are_no_lines_and_draws_the_tracks(cli, tmp_path):
    write(tmp_path / "raw", {"a.csv": TRACKS.sample(frac=1, random_state=1)})
    result = cli("check", "raw", "--json")
    outcome = json.loads(result.stdout)
    assert result.exit_code == 1 and "holds tracks (3 in all), but no lines" in outcome["problems"][0]["message"]
    assert (tmp_path / outcome["written"][0]).read_bytes().startswith(b"\x89PNG")


def test_the_picture_has_labelled_axes_and_each_lines_count(tmp_path):
    write(tmp_path, {"a.csv": TRACKS, "survey.toml": f'[[sheets]]\ny_axis = "down"\n{LANE_1}{LANE_2}'})
    picture, _ = track_picture(tmp_path / "a.csv")
    assert picture.bounds == (-50, 0, 50, 3.5) and [line.towards for line in picture.lines] == [(1, 0)] * 2
    assert (picture.tracks[0].points[0], picture.tracks[0].points[-1]) == ((-50, 0), (50, 0))
    (axes,) = track_figure(picture, "a.csv").axes
    assert [text.get_text() for text in axes.texts if text.get_text()] == ["1: 2", "2: 1"]
    assert axes.get_xlabel().startswith("x") and axes.yaxis_inverted()
    tried, _ = track_picture(tmp_path / "a.csv", [Line(start=(9, -9), end=(9, 9))])
    assert [line.count for line in tried.lines] == [3]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (LANE_1 + LANE_2.replace("[0,", "[80,"), 'line 2 (lane "2"), from (80, 1.75) to (80, 5.25). The tracks lie'),
        (LANE_1 + LANE_2 + "towards = [-1, 0]", 'line 2 (lane "2") in the direction of its towards'),
        (LANE_1 + LANE_2.replace("[0, 1.75]", "[9, -1]").replace("[0, 5.25]", "[9, 1]"), "nobody to count at line 2"),
        (LANE_1 + LANE_2 + "towards = [0, 1]", "towards must point across the line"),
    ],
)
def test_a_line_that_nothing_crosses_is_named_and_the_store_loses_nothing(tmp_path, lines, words):
    raw = write(tmp_path / "raw", {"a.csv": TRACKS, "survey.toml": f"[[sheets]]\n{LANE_1}{LANE_2}"})
    assert stopline.ingest(raw, out=tmp_path).ok
    intake = stopline.ingest(write(raw, {"survey.toml": f"[[sheets]]\n{lines}"}), out=tmp_path, skip_bad_rows=True)
    assert not intake.ok and any(words in problem.message for problem in intake.problems)
    (file,) = stopline.ingest(write(raw, {"survey.toml": f"[[sheets]]\n{LANE_1}{LANE_2}"}), out=tmp_path).files
    assert (file.status, file.rows) == ("unchanged", 3)


def test_a_line_may_be_empty(tmp_path):
    survey = f"[[sheets]]\n{LANE_1}{LANE_2}may_be_empty = true"
    assert passages(read(tmp_path, {"a.csv": passing(1, 5), "survey.toml": survey}), "time") == [5]


def test_real_drone_tracks(shared, tmp_path):
    survey = """
        [[sheets]]
        files = "drone.txt"
        time_format = "frames"
        fps = 30
        columns = { time = 1, id = 2, x = 3, y = 4, light = 5, signal = 8 }
        values.class = { 0 = "green", 1 = "red", 2 = "yellow" }
        """
    for lane, (start, end, *_) in DRONE.items():
        survey += f'[[sheets.lines]]\nlane = "{lane}"\nstart = {list(start)}\nend = {list(end)}\n'
    text = (shared / "field-data/trajectories/DJI_0590_0.txt").read_text()
    reading = read(tmp_path, {"drone.txt": text, "survey.toml": survey})
    for lane, (*_, count, first) in DRONE.items():
        times = [time for time, own in passages(reading, "time", "lane") if own == lane]
        assert (len(times), times[:3]) == (count, approx(first, abs=0.02)), lane
    for lane, greens in (("west inner", [67.2, 157.2]), ("north outer", [22.2, 112.2, 202.2])):
        assert [time for time, colour in signals(reading, lane) if colour == "green"] == greens
    assert 'begins past line 2 (lane "west outer")' in said(reading)
