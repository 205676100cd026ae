"""Vehicles with two tracks at once, and pairs of vehicles that look like them."""

import pytest

from drives import LANE_1, LANE_2, MISSED, cut, drive, passages, passing, queueing, shaken
from readings import codes, reports


def moved(track, name, x=0.0, y=0.0, **columns):
    return track.assign(id=name, x=track["x"] + x, y=track["y"] + y, **columns)


def test_a_vehicle_that_is_detected_twice_counts_once(tmp_path):
    whole, past, handed = passing("whole", 15), passing("past", 25), queueing("handed", -20, 40, 60)
    tracks = (
        *(passing("first", 5), whole.drop([3, 4, 30, 49, 50, 77]), shaken(moved(whole, "again", 0.4), 0.1)),
        *(past, moved(past, "ghost", 0.3).query("5 < x < 20")),
        *(handed.query("time < 61.5"), moved(handed, "on").query("time > 61")),
    )
    reading = cut(tmp_path, *tracks)
    assert passages(reading, "time", "queued") == [(5, "no"), (15, "no"), (25, "no"), (62, "yes")]
    assert reports(reading, "tracks-overlap", count=3) and MISSED.isdisjoint(codes(reading))


def test_a_trailer_is_part_of_its_vehicle(tmp_path):
    """Each rig is 14 m long, so its rear passes 1.4 s after its front. The last has 10 m between its two tracks."""
    rolling, queued = passing("a", 5.15, length=3), queueing("b", -4.5, 20, 40, length=3)
    trailers = (
        moved(rolling, "a's", -6.5, length=12, **{"class": "truck"}),
        moved(queued, "b's", -10, length=5, **{"class": "truck"}),
    )
    reading = cut(tmp_path, rolling, queued, *trailers)
    assert passages(reading, "time", "rear_time", "class") == [(5, 6.4, "heavy"), (40.3, 41.7, "heavy")]
    assert reports(reading, "track-is-trailer", count=2, ids="a's, b's")


@pytest.mark.parametrize(
    "pair",
    [
        (passing("a", 15), passing("close behind", 15.9)),
        (queueing("a", -3, 20, 40), queueing("next in the queue", -10, 21, 41)),
        (passing("a", 15, y=-1.3), passing("abreast", 15.1, y=1.3)),
        (passing("a", 15), drive("overtakes", (11, -40), (17, 50))),
        (passing("a", 15, kind="motorcycle"), passing("b", 15, y=0.8, kind="motorcycle")),
    ],
    ids=lambda pair: pair[1]["id"].iat[0],
)
def test_two_vehicles_stay_two(tmp_path, pair):
    assert len(passages(cut(tmp_path, passing("first", 5), *pair), "time")) == 3


def test_two_that_seem_to_be_in_one_place_but_cross_two_lines_stay_two(tmp_path):
    tracks = (passing("first", 5), passing("a", 15, y=1.5), passing("b", 15, y=2))
    assert sorted(passages(cut(tmp_path, *tracks, lines=LANE_1 + LANE_2), "lane")) == ["1", "1", "2"]
