"""Points that stray, and road users whose ids change. The true times are those of the steady drives."""

import numpy as np
import pandas as pd
import pytest

from drives import LANE_1, LANE_2, MISSED, cut, drive, passages, passing, queueing, shaken, signals
from readings import codes, facts, reports


def renamed(track, *times, unseen=0.0):
    """It takes a new id at each time, after it has been unseen for so long."""
    for time in times:
        track = track[~track["time"].between(time - unseen, time, inclusive="left")]
        track = track.assign(id=track["id"].mask(track["time"] >= time, f"after {time}"))
    return track


@pytest.mark.parametrize("place", [(0, 0), (3, 0), (900, 900)])
def test_a_stray_point_neither_crosses_nor_hides_the_queue(tmp_path, place):
    track = queueing("a", -3, 10, 30)
    track.loc[[100, 245], ["x", "y"]] = place
    reading = cut(tmp_path, track)
    assert passages(reading, "time", "queued") == [(30.3, "yes")]
    assert reports(reading, "stray-point", row=102, number=2)


def test_a_corner_between_rows_far_apart_is_no_stray(tmp_path):
    track = drive("a", (0, -20, -30), (5, -20, 0), (10, 20, 0), (15, 20, 30), step=2.5)
    reading = cut(tmp_path, track)
    assert passages(reading, "time") == [7.5] and "stray-point" not in codes(reading)


@pytest.mark.parametrize(
    ("times", "unseen"), [((31,), 0), ((31.8,), 0.7), ((27,), 12), ((8, 20, 31, 33), 0.3)], ids=str
)
def test_a_vehicle_that_changes_its_id_keeps_its_queue(tmp_path, times, unseen):
    reading = cut(
        tmp_path, renamed(queueing("a", -20, 10, 30), *times, unseen=unseen), passing("b", 1), passing("c", 50)
    )
    assert passages(reading, "time", "queued") == [(1, "no"), (32, "yes"), (50, "no")]
    (problem,) = (each for each in reading.problems if each.code == "track-changes-id")
    first = problem.message.values["pairs"].parts[0].values
    assert (facts(problem)["count"], first) == (len(times), {"first": "a", "second": f"after {times[0]}"})
    assert MISSED.isdisjoint(codes(reading))


def test_ids_that_are_swapped_are_put_back(tmp_path):
    one, two = queueing("a", -3, 10, 30), queueing("b", -23, 12, 30, kind="truck")
    one.loc[one["time"] > 30.5, "id"], two.loc[two["time"] > 30.5, "id"] = "b", "a"
    reading = cut(tmp_path, shaken(one, 0.001), two)
    assert passages(reading, "time", "class", "queued") == [(30.3, "car", "yes"), (32.3, "heavy", "yes")]


def test_no_passage_is_timed_between_two_ids(tmp_path):
    reading = cut(tmp_path, passing("a", 5), renamed(passing("b", 15), 15.2, unseen=0.4), passing("c", 25))
    assert passages(reading, "time") == [5, 25]
    assert reports(reading, "track-ends-at-line", number=1) and "track-changes-id" not in codes(reading)


@pytest.mark.parametrize(
    "other",
    [
        drive("next lane", (14.1, -9, 3.5), (20, 50, 3.5)),
        drive("behind", (14.1, -16), (20.7, 50)),
        drive("later", (17, -9), (22.9, 50)),
        drive("slower", (14.1, -9.5), (34.1, 30.5)),
        drive("motorcycle", (14.1, -9), (20, 50), kind="motorcycle"),
    ],
    ids=lambda other: other["id"].iat[0],
)
def test_another_road_user_does_not_take_up_a_broken_track(tmp_path, other):
    tracks = (passing("a", 5), passing("b", 5, y=3.5), drive("broken", (10, -50), (14, -10)), other)
    reading = cut(tmp_path, *tracks, lines=LANE_1 + LANE_2)
    assert len(passages(reading, "time")) == 3
    assert reports(reading, "track-ends-at-line", count=1, ids="broken") and "track-changes-id" not in codes(reading)


def test_one_who_fades_into_the_distance_is_not_the_next_who_comes(tmp_path):
    leaves, comes = drive("a", (0, -50), (10, 50), (12, 52)), drive("b", (12.5, 52), (14.5, 50), (24.5, -50, 9))
    assert "track-changes-id" not in codes(cut(tmp_path, leaves, comes))


def test_two_who_cross_on_foot_are_not_joined_at_the_kerb(tmp_path):
    there = drive("a", (0, -5), (8, 5), (14, 5, 8), kind="pedestrian")
    back = drive("b", (14.5, 5, 8.5), (19, 5, 14), (30, 12, 0), (44, -5), kind="pedestrian")
    assert passages(cut(tmp_path, there, back), "class") == ["pedestrian"] * 2


def test_what_was_seen_but_not_followed_is_no_vehicle(tmp_path):
    reading = cut(tmp_path, passing(1, 5), passing(-1, 7))
    assert passages(reading, "time") == [5]
    assert reports(reading, "untracked-detection", row=103, cell="A103", column="id", value="-1", count=101, rows=202)


def test_a_clock_that_starts_again_for_each_track_is_refused(tmp_path):
    reading = cut(tmp_path, *(passing(name, 5 + name / 20) for name in range(8)))
    assert not reading.usable and reports(reading, "clock-for-each-track", name="time")


def test_a_queue_that_is_all_in_view_at_the_start_is_read(tmp_path):
    queue = (drive(place, (0, -20 * place), (20, 200 - 20 * place)) for place in range(1, 9))
    assert passages(cut(tmp_path, *queue), "time") == [2, 4, 6, 8, 10, 12, 14, 16]


def test_one_who_waits_out_of_sight_and_keeps_its_id_is_queued(tmp_path):
    reading = cut(tmp_path, passing("a", 5), queueing("b", -20, 15, 50).query("abs(x + 20) > 4"), passing("c", 70))
    assert passages(reading, "time", "queued") == [(5, "no"), (52, "yes"), (70, "no")]
    assert MISSED.isdisjoint(codes(reading))


def test_a_few_ids_that_two_classes_share_are_told_apart(tmp_path):
    cars = (passing(number, 5 * number) for number in range(1, 60))
    reading = cut(tmp_path, *cars, passing(1, 7, kind="truck").query("time > 5.5"))
    assert len(passages(reading, "time")) == 60 and "track-in-two-places" not in codes(reading)


def test_columns_with_our_own_names_need_no_mapping(tmp_path):
    """Two clips have the same traffic. A track has no state once it has passed the line."""
    one = pd.concat([queueing(1, -3, 10, 30), queueing(2, -20, 12, 31)])
    one["signal"] = pd.Series(np.where(one["time"] < 29, "red", "green"), one.index).where(one["x"] < 0)
    reading = cut(tmp_path, one.assign(recording="a"), one.assign(recording="b", id=one["id"] + 2))
    assert sorted(passages(reading, "time", "recording")) == [(30.3, "a"), (30.3, "b"), (33, "a"), (33, "b")]
    assert signals(reading) == [(29, "green")] * 2
