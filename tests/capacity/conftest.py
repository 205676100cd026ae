import numpy as np
import pytest

from stopline.simulate import Approach, Crossing, simulate_approach, simulate_crossing
from surveys import calibrated, full_greens, queues, sheet


def with_slower_heavy_pairs():
    """Cars take 2 s, and a heavy vehicle 3 s behind a car and 4 s behind another: at a share p, h = 2 + p + p^2."""
    heavy = np.random.default_rng(0).random((60, 15)) < 0.3
    log = queues((2 + heavy[:, 1:] * (1 + heavy[:, :-1])).tolist(), queued="yes")
    log.loc[log["class"] == "car", "class"] = np.where(heavy.ravel(), "heavy", "car")
    return log


@pytest.fixture(scope="session")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sites")
    files = {
        "north.csv": sheet(2.2),
        "loops.csv": queues([[2.4] * 8] * 3).replace("car", "vehicle"),
        "uncoded.csv": simulate_approach(Approach(within_lane_motorcycles=0.5), 20, 1).drop(columns="position"),
        "box.csv": simulate_approach(Approach(lanes=1, box_motorcycles=6), 20, 2),
        "right.csv": simulate_approach(Approach(lanes=1, movement="right", heavy_share=0.2), 30, 3),
        "turn.csv": simulate_crossing(Crossing(), 200, 4),
        "timed.csv": full_greens(),
        "heavies.csv": with_slower_heavy_pairs(),
        "empty.csv": "time,class\n1,car",
        "survey.toml": "sites.north = {lane_width = 2.75, grade = 0.03, cycle = 100, green = 50}\nsites.box.lanes = 1",
    }
    calibrated(folder, files)
    return folder / "out"
