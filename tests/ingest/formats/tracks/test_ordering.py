"""One track for each road user, whatever the file does with its ids and rows."""

import pandas as pd
import pytest

from drives import cut, drive, passages, passing, queueing
from readings import codes, reports


@pytest.mark.parametrize("pause", [0.1, 1, 8, 400])
def test_a_reused_id_is_another_vehicle(tmp_path, pause):
    again = drive(7, (10 + pause, -50), (20 + pause, 50), kind="truck")
    reading = cut(tmp_path, passing(7, 5), again)
    assert passages(reading, "time", "class") == [(5, "car"), (15 + pause, "heavy")]
    assert "line-crossed-both-ways" not in codes(reading)


def test_no_passage_is_made_up_between_two_holders_of_an_id(tmp_path):
    turns_off, comes_in = drive(7, (0, -90), (5, -40)), drive(7, (60, 40), (65, 90))
    assert passages(cut(tmp_path, turns_off, comes_in, passing(8, 30)), "time") == [30]


def test_a_gap_is_bridged_and_pointed_out(tmp_path):
    short, long = passing(1, 5).query("abs(time - 5) > 0.3"), passing(2, 15).query("abs(time - 15) > 1.5")
    hidden = queueing(3, -3, 30, 70).query("time < 31 or time > 69")
    reading = cut(tmp_path, short, long, hidden)
    assert passages(reading, "time", "queued") == [(5, "no"), (15, "no"), (70.3, "yes")]
    assert reports(reading, "track-gap-at-line", count=1, ids="2")


def test_one_point_far_out_of_place_crosses_nothing(tmp_path):
    track = passing(1, 5)
    track.loc[10, "x"] = 45
    assert passages(cut(tmp_path, track), "time") == [5]


def test_a_track_takes_the_class_that_most_of_its_rows_have(tmp_path):
    track = passing(1, 5, kind="truck")
    track.loc[[0, *range(45, 60), 100], "class"] = "car"
    assert passages(cut(tmp_path, track), "class") == ["heavy"]


def test_repeated_rows_and_ids_that_each_class_has_for_itself(tmp_path):
    tracks = (passing(1, 5), passing(1, 5), passing(1, 6, kind="motorcycle"))
    assert passages(cut(tmp_path, *tracks), "time", "class") == [(5, "car"), (6, "motorcycle")]


def test_clips_whose_ids_and_clocks_start_again(tmp_path):
    clips = (passing(1, 5, clip="one"), passing(1, 6, clip="two"))
    assert reports(cut(tmp_path, *clips), "tracks-often-in-two-places", track="1", first=12, second=103)
    reading = cut(tmp_path, *clips, keys='columns.recording = "clip"')
    assert passages(reading, "time", "recording") == [(5, "one"), (6, "two")]


def test_a_clock_may_pass_midnight(tmp_path):
    track = passing(1, 5)
    clock = pd.Timestamp("2026-03-04 23:59:57") + pd.to_timedelta(track["time"], "s").dt.round("ms")
    assert passages(cut(tmp_path, track.assign(time=clock.dt.strftime("%H:%M:%S.%f"))), "time") == [86_402]
