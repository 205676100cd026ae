import pytest

from stopline.simulate import Approach, Crossing, simulate_approach, simulate_crossing
from surveys import calibrated, queues, sheet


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
        "empty.csv": "time,class\n1,car",
        "survey.toml": "sites.north = {lane_width = 2.75, grade = 0.03, cycle = 100, green = 50}\nsites.box.lanes = 1",
    }
    calibrated(folder, files)
    return folder / "out"
