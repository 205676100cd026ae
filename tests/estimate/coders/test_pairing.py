import pytest

from coders import events
from stopline.estimate.coders.pairing import pair, same_lanes


def paired(first, second, within=1.0, scatter=0.15):
    first, second = events(first), events(second)
    pairs = pair(first, second, 0.0, within, same_lanes(first, second, 0.0, within), scatter)
    return list(zip(first.time[pairs.first], second.time[pairs.second], strict=True))


def test_a_row_pairs_once_and_with_the_nearest():
    assert paired([(10.0, "car", "1"), (10.7, "car", "1")], [(10.6, "car", "1")]) == [(10.7, 10.6)]


def test_a_motorcycle_beside_a_car_is_not_taken_for_it():
    first, second = [(10.0, "car", "1"), (10.2, "motorcycle", "1")], [(10.0, "motorcycle", "1"), (10.2, "car", "1")]
    assert paired(first, second) == [(10.0, 10.2), (10.2, 10.0)]


@pytest.mark.parametrize(
    ("other", "pairs"), [((10.1, "car", "2"), 1), ((10.8, "car", "2"), 0), ((10.0, "green", None), 0)]
)
def test_only_a_close_row_of_another_lane_is_a_slip_and_a_signal_never_is(other, pairs):
    both = [(time, "car", lane) for time in (20.0, 23.0, 29.0) for lane in "12"]
    assert len(paired([(10.0, "car", "1"), *both], [other, *both])) == 6 + pairs


@pytest.mark.parametrize(("time", "pairs"), [(10.4, 1), (10.401, 0)])
def test_the_limit_itself_is_within(time, pairs):
    assert len(paired([(10.1, "car", "1")], [(time, "heavy", "1")], within=0.3)) == pairs


def test_a_long_coding_is_paired_whole():
    rows = [(2.0 * number, "car", "1") for number in range(5000)]
    assert paired(rows, rows[1:]) == [(time, time) for time, *_ in rows[1:]]
