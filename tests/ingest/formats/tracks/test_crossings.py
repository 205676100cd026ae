"""Each track passes once, in the direction of travel. Expected times are worked out from the waypoints."""

import numpy as np
import pandas as pd
from pytest import approx

from drives import LANE_1, LANE_2, cut, drive, passages, passing, queueing, shaken
from readings import reports


def test_times_are_interpolated_and_each_passage_keeps_its_row(tmp_path):
    reading = cut(tmp_path, passing(1, 5.237), passing(2, 7.75, y=3.5, kind="bus"), lines=LANE_1 + LANE_2)
    assert passages(reading, "time", "lane", "class", "vehicle_type", "row") == [
        (5.237, "1", "car", None, 54),
        (7.75, "2", "heavy", "bus", 150),
    ]
    assert passages(reading, "rear_time", "queued", "movement") == [(None, None, "through")] * 2
    assert reports(reading, "tracks-timed", point="centre")


def test_the_commoner_direction_counts_unless_one_is_given(tmp_path):
    tracks = (passing(1, 5), passing(2, 8), drive(3, (10, 50), (20, -50)))
    reading = cut(tmp_path, *tracks)
    assert passages(reading, "time") == [5, 8]
    assert reports(reading, "line-crossed-both-ways", against=1, vehicles=3, line='line 1 (lane "1")')
    assert passages(cut(tmp_path, *tracks, lines=LANE_1 + "towards = [-1, 0.3]"), "time") == [15]
    assert reports(tie := cut(tmp_path, *tracks[1:]), "line-direction-unknown") and not tie.usable


def test_jitter_on_the_line_gives_one_passage_as_it_moves_off(tmp_path):
    standing = [shaken(queueing(n, x, 60 * n + 10, 60 * n + 40), 0.15, n) for n, x in enumerate([0, -0.2, 0.3, 1])]
    reading = cut(tmp_path, *standing)
    assert passages(reading, "time") == approx([40, 100, 160, 220], abs=0.25)
    assert passages(reading, "queued") == ["yes"] * 4


def test_jitter_alone_is_no_passage(tmp_path):
    parked = shaken(drive("parked", (0, 0), (60, 0)), 0.2)
    other_way = shaken(drive("other", (0, 50), (5, 0), (20, 0), (25, -50)), 0.2)
    backs_off = shaken(drive("backs", (30, -30), (33, 0), (40, 0), (50, -30)), 0.2)
    assert passages(cut(tmp_path, parked, other_way, backs_off, passing(1, 55), passing(2, 58)), "time") == [55, 58]


def test_a_lane_change_over_two_lines_counts_once(tmp_path):
    wavers = drive(1, (0, -50, 0), (5, 0.3, 1.5), (5.2, -0.3, 1.8), (5.4, 0.3, 2), (10, 50, 3.5))
    assert len(passages(cut(tmp_path, wavers, passing(2, 9), passing(3, 9, 3.5), lines=LANE_1 + LANE_2), "time")) == 3
    staggered = LANE_1 + LANE_2.replace("[0,", "[6,")
    changes = drive(1, (0, -50, 0), (5, 0, 1), (5.6, 6, 2.5), (10, 50, 3.5))
    reading = cut(tmp_path, changes, passing(2, 9, 3.5), lines=staggered)
    assert passages(reading, "time", "lane") == [(5, "1"), (9.6, "2")]
    assert reports(reading, "track-crosses-two-lines", first='line 1 (lane "1")', second='line 2 (lane "2")')


def test_a_track_counts_at_each_site(tmp_path):
    lines = LANE_1 + LANE_1.replace("[0,", "[30,") + 'site = "next"'
    assert passages(cut(tmp_path, passing(1, 5), lines=lines), "time", "site") == [(5, "a"), (8, "next")]


def test_pedestrians_count_both_ways_and_a_line_may_choose_its_classes(tmp_path):
    crosswalk = '[[sheets.lines]]\nlane = "walk"\nstart = [4, 0]\nend = [8, 0]\nclasses = ["pedestrian"]\n'
    walkers = [drive(f"P{way}", (0, 6, -6 * way), (10, 6, 4 * way), kind="person") for way in (1, -1)]
    swerves = drive(1, (0, -50, -1), (5, 0, -1), (6, 10, 1), (10, 50, 1))
    reading = cut(tmp_path, *walkers, swerves, passing(2, 5.1, 1.5, kind="motorbike"), lines=LANE_1 + crosswalk)
    assert passages(reading, "time", "class", "lane") == [
        (5, "car", "1"),
        (5.1, "motorcycle", "1"),
        *[(6, "pedestrian", "walk")] * 2,
    ]


def test_turning_scaling_and_shuffling_the_scene_changes_nothing(tmp_path):
    tracks = pd.concat([queueing(1, -2, 10, 30), queueing(2, -9, 12, 31.5), passing(3, 40.04)]).assign(length=4.0)
    expected = [(30, 30.4, "yes"), (32.2, 32.6, "yes"), (39.84, 40.24, "no")]
    for turn in (1, 17 * np.exp(2j), 0.004 * np.exp(-0.7j)):
        place, *ends = (z * turn + (700 + 900j) for z in (tracks["x"] + 1j * tracks["y"], -1.75j, 1.75j))
        moved = tracks.assign(x=np.real(place), y=np.imag(place), length=4 * abs(turn)).sample(frac=1, random_state=1)
        lines = "[[sheets.lines]]\nstart = [{0.real}, {0.imag}]\nend = [{1.real}, {1.imag}]".format(*ends)
        assert passages(cut(tmp_path, moved, lines=lines), "time", "rear_time", "queued") == expected


def test_degrees_go_with_lengths_in_metres(tmp_path):
    """At 60 degrees north, a degree of longitude is 55,800 m."""
    track = passing(1, 5, length=10.0)
    track = track.assign(lon=10 + track.pop("x") / 55_800, lat=60 + track.pop("y"))
    reading = cut(tmp_path, track, lines="[[sheets.lines]]\nstart = [10, 59.99998]\nend = [10, 60.00002]")
    assert passages(reading, "time", "rear_time")[0] == approx((4.5, 5.5), abs=0.005)


def test_tracks_with_no_class_and_two_abreast_in_one_lane_are_pointed_out(tmp_path):
    tracks = pd.concat([passing(1, 5, y=-1), passing(2, 5.1, y=1), passing(3, 8)])
    reading = cut(tmp_path, tracks.drop(columns="class"))
    assert reports(reading, "tracks-without-class") and reports(reading, "tracks-cross-together", count=1, ids="2")
