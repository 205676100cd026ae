"""A lane's formulas, against a queue stepped through random gaps."""

import numpy as np
import pytest
from pytest import approx

from stopline.capacity.site.lane import lane_capacity
from stopline.capacity.site.layout import Lane, Stream, Turn

T_C, T_F, HEADWAY = 5.0, 2.5, 2.0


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
    movements = {"left": share} | ({"through": 1 - share} if share < 1 else {})
    lane = Lane("1", False, {"car": 100}, movements, (Turn("left", share, (Stream("walk", ("pedestrian",)),)),))
    gaps = {"priority_flow": flow, "bunching": 1.0, "critical_gap": T_C, "follow_up_gap": T_F}
    own = {"left.share": share, "mixed_headway": HEADWAY, "heavy_share": 0.0, "surveyed_heavy_share": 0.0}
    own |= {f"left.walk.{name}": value for name, value in gaps.items()}
    assert lane_capacity(lane, own) == approx(stepped(flow, share), rel=within)
