"""How well a capacity serves a demand. A site, an intersection and a movement that gives way all take it from here."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stopline.capacity.equations.arithmetic import Values, ratio
from stopline.capacity.equations.delay import incremental_delay, level_of_service, uniform_delay
from stopline.capacity.equations.give_way import give_way_delay, give_way_level_of_service, give_way_queue
from stopline.capacity.equations.signal import signal_queue


@dataclass(frozen=True)
class Timing:
    cycle: Values
    effective_green: Values


@dataclass(frozen=True)
class Performance:
    degree_of_saturation: Values
    delay: Values  # s a vehicle
    queue_95: Values  # vehicles
    level_of_service: str | np.ndarray


def performance(
    demand: Values, capacity: Values, period: Values, timing: Timing | None = None, roundabout: bool = False
) -> Performance:
    """The HCM's delay, queue and level of service. Flows are an hour, and `timing` is None where there is no signal."""
    degree = demand / capacity
    if timing:
        cycle, green = timing.cycle, timing.effective_green
        delay = uniform_delay(cycle, green, degree) + incremental_delay(degree, capacity, period)
        queue = signal_queue(demand, capacity, cycle, green, period)
        return Performance(degree, delay, queue, level_of_service(delay, degree))
    # At a roundabout nobody need stop, so the HCM charges the 5 s of stopping only as the entry fills.
    delay = give_way_delay(demand, capacity, period, 5 * (np.minimum(degree, 1) if roundabout else 1))
    queue = give_way_queue(demand, capacity, period)
    return Performance(degree, delay, queue, give_way_level_of_service(delay, degree))


def above_zero(capacity: Values) -> Values:
    """At least 0.01 veh/h, so that a lane that is all but stopped still has a delay, however long."""
    return np.maximum(capacity, 0.01)


def mean_delay(demands: Sequence[Values], delays: Sequence[Values], with_no_demand: Values) -> Values:
    """The mean over the vehicles of several lanes."""
    waited = sum(demand * delay for demand, delay in zip(demands, delays, strict=True))
    return ratio(waited, sum(demands), with_no_demand)
