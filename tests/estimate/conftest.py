import pytest

from stopline.simulate import simulate_approach, simulate_crossing
from surveys import FULL, PLAIN, TURN, calibrated


@pytest.fixture(scope="session")
def survey(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    files = {
        "full.csv": simulate_approach(FULL, cycles=400, seed=11),
        "plain.csv": simulate_approach(PLAIN, cycles=400, seed=12),
        "turn.csv": simulate_crossing(TURN, drivers=3000, seed=13),
        "survey.toml": "[sites.full]\nbox_width = 3.0",
    }
    return calibrated(folder, files).parameters, folder / "out"
