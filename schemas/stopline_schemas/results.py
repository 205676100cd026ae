"""Each result of the capacity models and of the bicycle's study, as the terminal, pages and report show it."""

from dataclasses import dataclass
from itertools import permutations


@dataclass(frozen=True)
class ResultDefinition:
    label: str
    unit: str = ""  # a model that counts in cars gives its capacities another
    decimals: int = 0
    short: str = ""  # the heading of a narrow column, where the label is too long


def _flow(label: str, short: str = "") -> ResultDefinition:
    return ResultDefinition(label, "veh/h", 0, short)


def _fraction(label: str) -> ResultDefinition:
    return ResultDefinition(label, "fraction", 3)


def _factor(label: str) -> ResultDefinition:
    return ResultDefinition(label, "factor", 3)


LAYOUT_LABELS = {"mixed": "A: mixed", "motorcycle_box": "B: box", "motorcycle_lane": "C: own lane"}
LANE_METHODS = ("signal", "giving way", "giving way at a signal", "shared lane", "shared lane at a signal")
UNSHOWN_UNITS = ("fraction", "factor", "ratio")

# The results that show how a site's capacity is made up, in order.
MAKE_UP = {
    "saturation_flow": ResultDefinition("Cars alone, at their headway", "veh/h green"),
    "lost_to_red": _flow("Time that is not green"),
    "lost_to_start_up": _flow("Lost time, less the end gain"),
    "lost_to_heavy_vehicles": _flow("Heavy vehicles"),
    "lost_to_motorcycles": _flow("Motorcycles"),
    "lost_to_giving_way": _flow("Giving way"),
}

# Those of the bicycle's study that are means over 100 m.
BICYCLE_RESULTS = {
    "alone_time": ResultDefinition("Time alone", "s/100 m", 2),
    "followed_time": ResultDefinition("Time followed", "s/100 m", 2),
    "shoulder_time": ResultDefinition("Time on the shoulder", "s/100 m", 2),
    "stopped_time": ResultDefinition("Time stopped", "s/100 m", 2),
    "travel_time": ResultDefinition("Travel time", "s/100 m", 2),
    "followed_count": ResultDefinition("Times followed", "per 100 m", 2),
    "shoulder_count": ResultDefinition("Times on the shoulder", "per 100 m", 2),
    "stop_count": ResultDefinition("Stops", "per 100 m", 2),
    "following_cars": ResultDefinition("Following cars", "per 100 m", 2),
    "followed_share": _fraction("Share of the time followed"),
}

RESULTS = {
    "capacity": _flow("Capacity"),
    "capacity_with_defaults": _flow("With the manual's defaults", "Defaults"),
    "difference_from_defaults": _fraction("Difference from the defaults"),
    "motor_vehicle_capacity": _flow("Capacity with motorcycles"),
    "observed_capacity": _flow("Counted while a queue stood", "Counted"),
    "predicted_for_observed": _flow("Predicted for those times"),
    "method": ResultDefinition("Method"),
    "demand": _flow("Demand"),
    "demand_ratio": ResultDefinition("Demand ratio", "ratio", 2),
    "degree_of_saturation": ResultDefinition("Degree of saturation", "ratio", 2, "X"),
    "delay": ResultDefinition("Delay", "s", 1),
    "queue_95": ResultDefinition("Queue", "veh", 1),
    "level_of_service": ResultDefinition("Level of service", short="Level"),
    "effective_green": ResultDefinition("Effective green", "s", 1),
    "cycle": ResultDefinition("Cycle", "s", 1),
    "webster_cycle": ResultDefinition("Webster's cycle", "s", 1),
    **MAKE_UP,
    "saturation_flow": ResultDefinition("Saturation flow", "veh/h green", short="Sat. flow"),
    "width_factor": _factor("Factor for width"),
    "grade_factor": _factor("Factor for grade"),
    "heavy_factor": _factor("Factor for heavy vehicles"),
    "crosswalk_turn_factor": _factor("Factor for turns across the crosswalk"),
    "opposed_turn_factor": _factor("Factor for opposed turns"),
    "turn_lane_factor": _factor("Factor for a flow measured in a turn lane"),
    "pedestrian_passing_probability": _fraction("Probability of passing the pedestrians"),
    "bicycle_passing_probability": _fraction("Probability of passing the bicycles"),
    "crossing_factor": _fraction("Factor for those who cross"),
    "capacity_1978": ResultDefinition("Capacity by the method of 1978", "pcu/h"),
    "hcm_factor": _fraction("Factor by the HCM"),
    "best_layout": ResultDefinition("Best layout"),
    "motorcycles": ResultDefinition("Motorcycles", "veh/lane/h green"),
    "persons": ResultDefinition("Persons", "persons/lane/h green"),
    "motorcycle_lane_width": ResultDefinition("Width of the motorcycle lane", "m", 2),
    "car_lane_width": ResultDefinition("Width of a car lane", "m", 2),
    **{f"capacity_{name}": ResultDefinition(label, "pcu/lane/h green") for name, label in LAYOUT_LABELS.items()},
    **{f"persons_{name}": ResultDefinition(label, "persons/lane/h green") for name, label in LAYOUT_LABELS.items()},
    **{f"change_{a}_to_{b}": _fraction("Share at which the best layout changes") for a, b in permutations("ABC", 2)},
    **BICYCLE_RESULTS,
    "followed_duration": ResultDefinition("Mean episode", "s", 1),
    "cars_per_episode": ResultDefinition("Cars in an episode", "cars", 2),
    "cars_at_limit": _flow("Cars at the limit"),
    "pedestrians_at_limit": ResultDefinition("Pedestrians at the limit", "ped/h"),
}


def definition_of(name: str) -> ResultDefinition:
    """The result of a lane or a lane group is named after it, with a dot."""
    return RESULTS[name.rpartition(".")[2]]
