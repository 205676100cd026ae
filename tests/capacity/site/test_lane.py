"""A lane's formulas, against a queue stepped through random gaps."""

import numpy as np
import pytest
from pytest import approx

from stopline.capacity.site.lane import lane_capacity
from stopline.capacity.site.lane_inputs import Discharge, LaneInputs, Mix, Priority, Turners, lane_inputs
from stopline.capacity.site.layout import Lane, Stream, Turn

T_C, T_F, HEADWAY = 5.0, 2.5, 2.0
CARS = Mix(0.0, 0.0)


def stepped(flow, share, seconds=400_000):
    """Vehicles an hour. A turner goes once t_c is clear, and holds the line for t_f; the others hold it for h."""
    rng = np.random.default_rng(1)
    users = np.cumsum(rng.exponential(3600 / flow, int(flow * seconds / 3000)))
    now, passed, coming = 0.0, 0, 0
    while now < seconds:
        turns = rng.random() < share
        while turns and users[coming] < now + T_C:
            now, coming = max(now, users[coming]), coming + 1
        now, passed = now + (T_F if turns else HEADWAY), passed + 1
    return 3600 * passed / now


@pytest.mark.parametrize(
    ("flow", "share", "within"), [(300, 1, 0.01), (900, 1, 0.02), (400, 0.3, 0.04), (900, 0.15, 0.04)]
)
def test_a_lane_with_no_signal(flow, share, within):
    priority = Priority(Stream("walk", ("pedestrian",)), flow, T_C, T_F)
    lane = LaneInputs(
        CARS, CARS, None, Discharge(HEADWAY) if share < 1 else None, (Turners("left", share, (priority,)),)
    )
    assert lane_capacity(lane) == approx(stepped(flow, share), rel=within)


def test_a_lane_reads_its_inputs_by_their_public_names_and_its_own_come_first():
    walk = Stream("walk", ("pedestrian",))
    lane = Lane("1", False, {"car": 100}, {"left": 1.0}, (Turn("left", 1.0, (walk,)),))
    site = {"heavy_share": 0.2, "motorcycle_share": 0.0, "demand": 500, "demand_factor": 2, "2.demand": 400}
    of_lane = {"1.heavy_share": 0.1, "1.surveyed_heavy_share": 0.0, "1.demand": 100, "1.left.share": 1.0}
    gaps = {"1.left.walk.priority_flow": 300, "1.left.walk.critical_gap": T_C, "1.left.walk.follow_up_gap": T_F}
    turners = Turners("left", 1.0, (Priority(walk, 300, T_C, T_F),))
    assert lane_inputs(lane, site | of_lane | gaps) == LaneInputs(Mix(0.1, 0.0), CARS, None, None, (turners,), 200)
