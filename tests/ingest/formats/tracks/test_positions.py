"""Cells that cannot be read are named, and times that cannot be right are refused."""

import pytest

from drives import cut, passages, passing, queueing
from readings import codes, reports
from stopline.workflow.editing.overview import asked_key

TRACK = queueing(1, -3, 10, 30)
FRAMES = (TRACK["time"] * 10).round()


@pytest.mark.parametrize(
    ("tracks", "keys", "code", "values"),
    [
        (TRACK.drop(columns="time"), "", "track-column-missing", {"missing": "time"}),
        (TRACK.assign(time=0), "", "track-time-constant", {"name": "time"}),
        (TRACK.assign(time=""), "", "track-cell-blank", {"row": 2, "cell": "B2", "column": "time"}),
        (TRACK.assign(time="noon"), "", "not-a-time", {"row": 2, "cell": "B2", "column": "time", "value": "noon"}),
        (TRACK.assign(time=TRACK["time"].round()), "", "tracks-often-in-two-places", {"name": "time"}),
        (TRACK.assign(time=FRAMES), "", "frames-or-seconds-in-tracks", {}),
        (TRACK.assign(time=FRAMES * 100), "", "track-step-unlikely", {"step": 100}),
        (TRACK.assign(time=FRAMES), 'time_format = "milliseconds"', "track-step-unlikely", {"step": 0.001}),
        (TRACK.assign(time=FRAMES).rename(columns={"time": "frame"}), "", "frames-without-fps", {}),
        (TRACK, 'columns.time = "tmie"', "named-column-missing", {"name": "tmie"}),
        (TRACK.assign(id=range(len(TRACK))), "", "one-row-for-each-id", {"name": "id"}),
        (TRACK.rename(columns={"x": "e", "y": "n"}), 'format = "tracks"', "no-track-columns", {}),
    ],
)
def test_tracks_with_no_usable_time_or_place(tmp_path, tracks, keys, code, values):
    reading = cut(tmp_path, tracks, keys=keys)
    assert codes(reading) == [code] and reports(reading, code, **values) and not reading.usable


def test_frames_with_no_rate_ask_for_its_field(tmp_path):
    (problem,) = cut(tmp_path, TRACK.assign(time=FRAMES).rename(columns={"time": "frame"})).problems
    assert asked_key(problem) == "fps"


def test_a_few_bad_cells_are_gaps(tmp_path):
    track = passing(1, 5).astype({"x": object})
    track.loc[50, "x"], track.loc[20, "y"] = "0.O", None
    reading = cut(tmp_path, track)
    assert passages(reading, "time") == [5]
    assert reports(reading, "not-a-number", row=52, cell="D52", column="x", value="0.O")
    assert reports(reading, "track-cell-blank", cell="E22", column="y")


def test_an_unknown_class_is_named_where_its_track_crosses(tmp_path):
    reading = cut(tmp_path, passing(1, 4.95, kind="hovercraft"))
    assert reports(reading, "word-unknown", row=51, cell="C51", column="class", value="hovercraft")
    assert passages(cut(tmp_path, passing(1, 5, kind=3), keys='values.class = { 3 = "bus" }'), "class") == ["heavy"]
