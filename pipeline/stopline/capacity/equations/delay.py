"""Delay and level of service (HCM), and Webster's cycle."""

import numpy as np

from stopline.capacity.equations.arithmetic import Values, ratio

_LEVELS, _LEVEL_ENDS = np.array(list("ABCDEF")), (10, 20, 35, 55, 80)


def uniform_delay(cycle: Values, green: Values, degree_of_saturation: Values) -> Values:
    """The HCM's d1, in seconds a vehicle, from the cycle and effective green in seconds."""
    return ratio(0.5 * cycle * (1 - green / cycle) ** 2, 1 - np.minimum(1, degree_of_saturation) * green / cycle, 0.0)


def incremental_delay(degree_of_saturation: Values, capacity: Values, period: Values = 0.25) -> Values:
    """The HCM's d2, in seconds a vehicle, at a fixed-time, isolated signal. `capacity` is veh/h and `period` hours."""
    excess = degree_of_saturation - 1
    return 900 * period * (excess + np.sqrt(excess**2 + 4 * degree_of_saturation / (capacity * period)))


def level_of_service(delay: Values, degree_of_saturation: Values = 0.0) -> str | np.ndarray:
    """The HCM's letter, A to F, for a delay in seconds at a signal. A degree of saturation over 1 is F."""
    return _LEVELS[np.where(np.greater(degree_of_saturation, 1), 5, np.searchsorted(_LEVEL_ENDS, delay))]


def webster_cycle(lost_time: Values, demand_ratio: Values) -> Values:
    """Webster's cycle of least delay (s), from a cycle's lost time (s). It is infinite from a demand ratio of 1."""
    return ratio(1.5 * lost_time + 5, np.maximum(1 - demand_ratio, 0), np.inf)
