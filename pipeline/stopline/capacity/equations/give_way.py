"""Giving way to a priority stream: capacity (Harders), and the HCM's delay and queue. Flows are an hour."""

import numpy as np

from stopline.capacity.equations.arithmetic import Values, ratio
from stopline.capacity.equations.turns import passing_probability

_LEVELS, _LEVEL_ENDS = np.array(list("ABCDEF")), (10, 15, 25, 35, 50)
# t_c and t_f (s). A far turn crosses the oncoming traffic: it is the left turn where traffic keeps right.
HCM_GAPS = {
    "turn-from-major": (4.1, 2.2),
    "near-turn-from-minor": (6.2, 3.3),
    "across-from-minor": (6.5, 4.0),
    "far-turn-from-minor": (7.1, 3.5),
    "turn-at-signal": (4.5, 2.5),
    "roundabout": (3600 * 0.00102 + 1800 / 1380, 3600 / 1380),  # so that c = 1380 exp(-0.00102 v)
}


def give_way_capacity(
    priority_flow: Values,
    critical_gap: Values,
    follow_up_gap: Values,
    follower_gain: Values = 0.0,
    minimum_headway: Values = 0.0,
) -> Values:
    """Capacity (veh/h) across a `priority_flow` (an hour) that arrives at random. Gaps are seconds.

    With the defaults it is Harders' formula. A gap of t_c + k t_f - `follower_gain` admits k followers. Priority
    vehicles in one lane keep a `minimum_headway`, which leaves fewer long gaps in a heavy flow (Tanner).
    """
    flow = priority_flow / 3600
    together = np.maximum(np.floor(follower_gain / follow_up_gap), 0) + 1  # those whom the critical gap itself admits
    next_needs = critical_gap + together * follow_up_gap - follower_gain
    rest = 3600 / follow_up_gap * passing_probability(flow, next_needs, follow_up_gap)
    tanner = np.maximum(1 - flow * minimum_headway, 0) * np.exp(flow * minimum_headway)
    return (together * priority_flow * np.exp(-flow * critical_gap) + rest) * tanner


def roundabout_capacity(priority_flow: Values, critical_gap: Values, follow_up_gap: Values) -> Values:
    """The HCM's capacity (veh/h) of a one-lane roundabout entry, against the circulating flow (veh/h)."""
    return 3600 / follow_up_gap * np.exp(-priority_flow * (critical_gap - follow_up_gap / 2) / 3600)


def admitted(gap: Values, critical_gap: Values, follow_up_gap: Values, follower_gain: Values = 0.0) -> Values:
    """Vehicles of a standing queue that a gap lets through: none under t_c, and then one more for each t_f."""
    followers = np.maximum(np.floor((gap - critical_gap + follower_gain) / follow_up_gap), 0)
    return np.where(gap >= critical_gap, 1 + followers, 0)


def wait_for_a_gap(priority_flow: Values, critical_gap: Values) -> Values:
    """Adams' mean wait (s) of one who comes alone to a random stream."""
    flow = priority_flow / 3600
    return ratio(np.expm1(np.minimum(flow * critical_gap, 50)), flow, critical_gap) - critical_gap


def give_way_delay(demand: Values, capacity: Values, period: Values = 0.25, stop: Values = 5.0) -> Values:
    """The HCM's control delay (s) where there is no signal. `stop` (s) is for slowing down and moving off."""
    return 3600 / capacity + _overflow(demand / capacity, capacity, period, 450) + stop


def give_way_queue(demand: Values, capacity: Values, period: Values = 0.25) -> Values:
    """The HCM's 95th-percentile queue (vehicles) where there is no signal. Flows are veh/h, and `period` hours."""
    return _overflow(demand / capacity, capacity, period, 150) * capacity / 3600


def _overflow(degree: Values, capacity: Values, period: Values, constant: float) -> Values:
    return 900 * period * (degree - 1 + np.sqrt((degree - 1) ** 2 + 3600 / capacity * degree / (constant * period)))


def give_way_level_of_service(delay: Values, degree_of_saturation: Values = 0.0) -> str | np.ndarray:
    """The HCM's letter, A to F, for a delay in seconds with no signal. A degree of saturation over 1 is F."""
    return _LEVELS[np.where(np.greater(degree_of_saturation, 1), 5, np.searchsorted(_LEVEL_ENDS, delay))]
