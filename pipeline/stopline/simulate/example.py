"""The example survey: four simulated sites."""

from stopline.simulate.discharge import Approach, simulate_approach
from stopline.simulate.turners import Crossing, simulate_crossing

MIXED = Approach(within_lane_motorcycles=0.35, between_lane_motorcycles=0.28, within_lane_delay=0.65)
BOX = Approach(lanes=1, queue=10, within_lane_motorcycles=0.18, between_lane_motorcycles=0.2, box_motorcycles=5.0)
RIGHT_TURN = Approach(
    lanes=1, movement="right", saturation_headway=2.1, occupancy=0.9, heavy_share=0.2, heavy_occupancy=1.7
)
LEFT_TURN = Crossing(pedestrians=350, bicycles=150, turners=200, follow_up_gap=3.7, cycle=120, green=54)

_SURVEY = f"""\
# A simulated survey: no road was observed. Replace these sheets with your own.

[sites.simulated-mixed]
lanes = 2
lane_width = 3.25

[sites.simulated-box]
lanes = 1
box_width = {BOX.box_width}
cycle = {BOX.cycle}
green = {BOX.green}

[sites.simulated-right-turn]
lane_width = 3.0

[sites.simulated-left-turn]
cycle = {LEFT_TURN.cycle}
green = {LEFT_TURN.green}
pedestrian_green = 51
"""


def example_files() -> dict[str, str]:
    """Each file's name and text."""
    logs = {
        "mixed": simulate_approach(MIXED, cycles=20, seed=1),
        "box": simulate_approach(BOX, cycles=30, seed=2),
        "right-turn": simulate_approach(RIGHT_TURN, cycles=30, seed=3),
        "left-turn": simulate_crossing(LEFT_TURN, drivers=200, seed=4),
    }
    sheets = {
        f"simulated-{name}.csv": log.dropna(axis=1, how="all").to_csv(index=False, lineterminator="\n")
        for name, log in logs.items()
    }
    return {**sheets, "survey.toml": _SURVEY}
