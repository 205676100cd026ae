"""Fronts and rears, by hand: a 12 m bus at 10 m/s covers the line for 1.2 s."""

import pytest
from pytest import approx

from drives import LANE_1, cut, drive, passages, passing, queueing, shaken
from readings import reports


@pytest.mark.parametrize(("point", "front"), [("centre", 4.4), ("front", 5), ("rear", 3.8)])
def test_front_and_rear_come_from_the_point_that_is_tracked(tmp_path, point, front):
    reading = cut(tmp_path, passing(1, 5, length=12), keys=f'point = "{point}"')
    assert passages(reading, "time", "rear_time") == [approx((front, front + 1.2))]
    assert reports(reading, "tracks-timed", point=point)


def test_a_skewed_line_does_not_lengthen_the_vehicle(tmp_path):
    lines = LANE_1.replace("[0, -1.75]", "[-3, -1.75]").replace("[0, 1.75]", "[3, 1.75]")
    assert passages(cut(tmp_path, passing(1, 5, length=12), lines=lines), "time", "rear_time") == [(4.4, 5.6)]


def test_a_front_that_wavers_on_the_line_is_timed_as_it_leaves(tmp_path):
    reading = cut(tmp_path, shaken(queueing(1, -2, 10, 40, length=4), 0.1), queueing(2, -1, 70, 100, length=4))
    assert passages(reading, "time", "rear_time") == [approx((40, 40.4), abs=0.2), approx((100, 100.3))]
    assert reports(reading, "track-stands-on-line")


def test_a_track_may_begin_or_end_with_the_vehicle_on_the_line(tmp_path):
    late, early = drive(1, (4.8, -2), (10, 50), length=12), drive(2, (10, -50), (15.3, 3), length=12)
    assert passages(cut(tmp_path, late, early), "time", "rear_time") == [(4.4, 5.6), (14.4, None)]


def test_lengths_in_another_unit_than_the_places_are_not_used(tmp_path):
    track = passing(1, 5, length=4.5)
    reading = cut(tmp_path, track.assign(x=track["x"] * 20))
    assert passages(reading, "time", "rear_time") == [(5, None)]
    assert reports(reading, "lengths-do-not-fit")
