import pytest

import stopline
from stopline.simulate import Approach, Crossing, simulate_approach, simulate_crossing
from surveys import FULL, ODD, calibrated, queues, write


@pytest.fixture(scope="session")
def out(tmp_path_factory):
    """Calibrations 1 to 4 are of ODD, full, right and turn; 5 is of full, with a file added and a setting changed."""
    folder = tmp_path_factory.mktemp("record")
    right = Approach(lanes=1, movement="right", heavy_share=0.2, occupancy=0.9, heavy_occupancy=2.0)
    files = {
        "full.csv": simulate_approach(FULL, 40, seed=1),
        "right.csv": simulate_approach(right, 40, seed=2),
        "turn.csv": simulate_crossing(Crossing(cycle=100), 200, seed=3),
        "odd.csv": queues([[2] * 8] * 2, queued="yes").assign(site=ODD),
    }
    calibrated(folder, files)
    stopline.ingest(
        write(folder / "raw", {"more.csv": simulate_approach(FULL, 10, seed=4).assign(site="full")}), out=folder / "out"
    )
    stopline.calibrate("full", settings={"first_saturated_position": 5}, out=folder / "out")
    return folder / "out"
