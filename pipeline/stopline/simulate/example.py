"""The example survey: a simulated site of each kind, and a simulated count."""

from stopline.simulate.count import simulate_count
from stopline.simulate.discharge import Approach, simulate_approach
from stopline.simulate.stream import Stream, simulate_stream
from stopline.simulate.turners import Crossing, simulate_crossing

MIXED = Approach(within_lane_motorcycles=0.35, between_lane_motorcycles=0.28, within_lane_delay=0.65)
BOX = Approach(lanes=1, queue=10, within_lane_motorcycles=0.18, between_lane_motorcycles=0.2, box_motorcycles=5.0)
RIGHT_TURN = Approach(
    lanes=1, movement="right", saturation_headway=2.1, occupancy=0.9, heavy_share=0.2, heavy_occupancy=1.7
)
LEFT_TURN = Crossing(pedestrians=350, bicycles=150, turners=200, follow_up_gap=3.7, cycle=120, green=54)
GIVE_WAY = Crossing(pedestrians=0, vehicles=600, turners=260, critical_gap=5.5, follow_up_gap=3.2, entry_time=1.0)
MARKET = Stream(
    {"motorcycle": (0.66, 0.28), "car": (0.24, 1.0), "tuk-tuk": (0.07, 0.7), "bus": (0.03, 2.4)},
    cycle=90,
    green=40,
    queue=(25, 50),
    saturation_headway=0.9,
    arrivals=600,
    behind=0.4,
    abreast=0.3,
)

_SURVEY = f"""\
# A simulated survey: no road was observed. Replace these sheets with your own.

[sites.simulated-mixed]
lanes = 2
lane_width = 3.25

[sites.simulated-box]
lanes = 3  # only the lane with the box is coded
lane_width = 3.5
box_width = {BOX.box_width}
cycle = {BOX.cycle}
green = {BOX.green}

[sites.simulated-right-turn]
lane_width = 3.0

[sites.simulated-left-turn]
cycle = {LEFT_TURN.cycle}
green = {LEFT_TURN.green}
pedestrian_green = 51

[[sites.simulated-give-way.conflicts]]  # a side road, with no signal
name = "major road"
lanes = ["1"]
priority_lanes = ["major"]

[sites.simulated-market]
lane_free = true
road_width = 7.5
"""


INTERSECTION = """\
# A made-up crossroads, some of whose lanes take their values from the simulated survey.
# After `stopline run`, try: stopline capacity intersection data/intersection.toml
driving_side = "left"

phases = [
    { name = "main", green = 48, lost_time = 4 },
    { name = "arrow", green = 12, lost_time = 4 },
    { name = "side", green = 28, lost_time = 4 },
]

[[approaches]]
name = "north"
lane_groups = [
    { name = "through", phase = "main", demand = 1100, lanes = 2, site = "simulated-mixed" },
    { name = "right", phase = "arrow", demand = 130, right_share = 1, site = "simulated-right-turn" },
]

[[approaches]]
name = "south"
lane_groups = [
    { name = "shared", phase = "main", demand = 520, left_share = 0.3, pedestrian_reduction = 0.3 },
    { name = "through", phase = "main", demand = 600, heavy_share = 0.1 },
]

[[approaches]]
name = "east"
opposing = "west"
lane_groups = [{ name = "all", phase = "side", demand = 380, left_share = 0.1, right_share = 0.1 }]

[[approaches]]
name = "west"
opposing = "east"
lane_groups = [{ name = "all", phase = "side", demand = 400, grade = -0.02 }]
"""


def example_files() -> dict[str, str]:
    """Each file's name and text."""
    logs = {
        "mixed": simulate_approach(MIXED, cycles=20, seed=1),
        "box": simulate_approach(BOX, cycles=30, seed=2),
        "right-turn": simulate_approach(RIGHT_TURN, cycles=30, seed=3),
        "left-turn": simulate_crossing(LEFT_TURN, drivers=200, seed=4),
        "give-way": simulate_crossing(GIVE_WAY, drivers=200, seed=5),
        "market": simulate_stream(MARKET, cycles=25, seed=6),
    }
    sheets = {
        f"simulated-{name}.csv": log.dropna(axis=1, how="all").to_csv(index=False, lineterminator="\n")
        for name, log in logs.items()
    }
    return {**sheets, "simulated-count.csv": simulate_count(seed=7), "survey.toml": _SURVEY}
