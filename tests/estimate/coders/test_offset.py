from itertools import combinations

import pytest
from pytest import approx

from coders import coded, events
from stopline.estimate.coders.offset import find_offset
from stopline.simulate import Approach, simulate_approach
from surveys import FULL, full_greens

LOG = simulate_approach(Approach(heavy_share=0.1), cycles=20, seed=1)  # a fixed cycle of 140 s


@pytest.mark.parametrize(
    ("offset", "first", "second"),
    [
        (0.0, {}, {}),
        (-3 * 140.0, {}, {}),
        (1_772_609_401.25, {}, {}),  # a clock that counts from 1970
        (12.5, {"whole_seconds": True}, {"whole_seconds": True}),
        (-7.3, {"missed": 0.15, "sd": 0.2}, {"missed": 0.15, "sd": 0.2}),
        (61.2, {}, {"lanes": {"1": "2", "2": "1"}}),
        (61.2, {}, {"lanes": {"1": "all", "2": "all"}}),
        (-1500.0, {"part": (0, 0.6)}, {"part": (0.45, 1)}),  # a shift by whole cycles would pair far more rows
        (900.0, {}, {"part": (0.5, 0.6)}),
    ],
)
def test_a_known_offset_is_found(offset, first, second):
    found = find_offset(events(coded(LOG, 1, **first)), events(coded(LOG, 2, offset=offset, **second)))
    assert found == (approx(offset, abs=0.06), "sure")


def test_a_stray_time_and_a_lane_that_one_coder_left_out_do_no_harm():
    one, other = coded(LOG, 1), coded(LOG[LOG["lane"].astype("str") != "1"], 2, offset=33.0)
    one.iloc[-1, 0] = 4e8
    assert find_offset(events(one), events(other)) == (approx(33, abs=0.03), "sure")


@pytest.mark.parametrize("approach", [Approach(), FULL])
def test_another_day_under_the_same_signal_is_not_the_same_recording(approach):
    one, other = (events(coded(simulate_approach(approach, cycles=20, seed=seed), seed)) for seed in (1, 2))
    assert find_offset(one, other).verdict == "none"


def test_cycles_that_are_all_alike_leave_a_doubt_and_the_most_pairs_decide():
    log = full_greens()
    assert find_offset(events(log), events(log.assign(time=log["time"] + 200))) == (200, "doubtful")


def test_one_cycle_of_another_day_is_never_a_sure_match():
    regular = Approach(lanes=1, headway_sd=0.15, cycle_sd=0.02)
    days = [events(coded(simulate_approach(regular, cycles=1, seed=seed), seed, part=(0, 0.4))) for seed in range(12)]
    assert "sure" not in {find_offset(one, other).verdict for one, other in combinations(days, 2)}
