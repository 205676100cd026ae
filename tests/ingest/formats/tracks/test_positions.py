"""Cells that cannot be read are named, and times that cannot be right are refused."""

import pytest

from drives import cut, passages, passing, queueing
from readings import said

TRACK = queueing(1, -3, 10, 30)
FRAMES = (TRACK["time"] * 10).round()


@pytest.mark.parametrize(
    ("tracks", "keys", "words"),
    [
        (TRACK.drop(columns="time"), "", "no column for time"),
        (TRACK.assign(time=0), "", '"time" is the same in every row'),
        (TRACK.assign(time=""), "", "row 2 (B2): time has no value"),
        (TRACK.assign(time="noon"), "", 'row 2 (B2): time "noon" is not a time'),
        (TRACK.assign(time=TRACK["time"].round()), "", 'If "time" is rounded'),
        (TRACK.assign(time=FRAMES), "", "may be frames or seconds"),
        (TRACK.assign(time=FRAMES * 100), "", "rows are 100 s apart"),
        (TRACK.assign(time=FRAMES), 'time_format = "milliseconds"', "rows are 0.001 s apart"),
        (TRACK.assign(time=FRAMES).rename(columns={"time": "frame"}), "", "Set fps"),
        (TRACK, 'columns.time = "tmie"', 'no column "tmie"'),
        (TRACK.assign(id=range(len(TRACK))), "", 'one row for each id in "id"'),
        (TRACK.rename(columns={"x": "e", "y": "n"}), 'format = "tracks"', "no columns for the x and y"),
    ],
)
def test_tracks_with_no_usable_time_or_place(tmp_path, tracks, keys, words):
    reading = cut(tmp_path, tracks, keys=keys)
    (problem,) = reading.problems
    assert words in str(problem) and not reading.usable


def test_a_few_bad_cells_are_gaps(tmp_path):
    track = passing(1, 5).astype({"x": object})
    track.loc[50, "x"], track.loc[20, "y"] = "0.O", None
    reading = cut(tmp_path, track)
    assert passages(reading, "time") == [5]
    assert 'row 52 (D52): x "0.O" is not a number' in said(reading) and "(E22): y has no value" in said(reading)


def test_an_unknown_class_is_named_where_its_track_crosses(tmp_path):
    assert 'row 51 (C51): class "hovercraft" is unknown' in said(cut(tmp_path, passing(1, 4.95, kind="hovercraft")))
    assert passages(cut(tmp_path, passing(1, 5, kind=3), keys='values.class = { 3 = "bus" }'), "class") == ["heavy"]
