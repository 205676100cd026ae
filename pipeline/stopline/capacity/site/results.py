"""Each lane's results, and the site's from them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from stopline.capacity.binding.model import Results
from stopline.capacity.binding.names import prefixed, results_of
from stopline.capacity.equations.arithmetic import Values
from stopline.capacity.equations.delay import level_of_service
from stopline.capacity.equations.give_way import give_way_level_of_service
from stopline.capacity.performance import Performance, Timing, above_zero, mean_delay, performance
from stopline.capacity.site.lane import effective_green, lane_capacity, saturation_flow
from stopline.capacity.site.lane_inputs import LaneInputs, Mix
from stopline_schemas.results import MAKE_UP


@dataclass(frozen=True)
class Served:
    """How a lane or a site serves its demand."""

    demand: Values
    performance: Performance


@dataclass(frozen=True)
class LaneResults:
    capacity: Values
    motor_vehicle_capacity: Values
    method: str
    effective_green: Values | None  # None where there is no signal
    demand_ratio: Values | None = None  # demand over the saturation flow at this mix, at a signal
    served: Served | None = None  # None where the demand is not known


@dataclass(frozen=True)
class SiteResults:
    capacity: Values
    motor_vehicle_capacity: Values
    served: Served | None
    demand_ratio: Values | None


def lane_results(lane: LaneInputs) -> LaneResults:
    capacity = lane_capacity(lane) * lane.method_error
    timing = Timing(lane.signal.cycle, effective_green(lane, lane.signal)) if lane.signal else None
    green = timing.effective_green if timing else None
    results = LaneResults(capacity, capacity / (1 - lane.mix.motorcycle_share), lane.method, green)
    if lane.demand is None:
        return results
    at_demand = performance(lane.demand, above_zero(capacity), lane.period, timing)
    demand_ratio = at_demand.degree_of_saturation * timing.effective_green / timing.cycle if timing else None
    return replace(results, demand_ratio=demand_ratio, served=Served(lane.demand, at_demand))


def site_results(lanes: Mapping[str, LaneInputs]) -> Results:
    """The site's results and then each lane's, by their public names."""
    by_label = {label: lane_results(lane) for label, lane in lanes.items()}
    results = results_of(_together([*by_label.values()], any(lane.signal for lane in lanes.values())))
    for label, lane in by_label.items():
        results |= prefixed(label, results_of(lane))
    return results


def _together(lanes: list[LaneResults], signalled: bool) -> SiteResults:
    """Flows add up, delay is the mean over vehicles, and the queue and the demand ratio are the worst lane's."""
    capacity, with_motorcycles = (
        sum(each.capacity for each in lanes),
        sum(each.motor_vehicle_capacity for each in lanes),
    )
    if not (known := [each.served for each in lanes if each.served]):
        return SiteResults(capacity, with_motorcycles, None, None)
    demands, delays = [each.demand for each in known], [each.performance.delay for each in known]
    degree, delay = sum(demands) / above_zero(capacity), mean_delay(demands, delays, sum(delays) / len(delays))
    queue = reduce(np.maximum, [each.performance.queue_95 for each in known])
    level = (level_of_service if signalled else give_way_level_of_service)(delay, degree)
    ratios = [each.demand_ratio for each in lanes if each.demand_ratio is not None]
    served = Served(sum(demands), Performance(degree, delay, queue, level))
    return SiteResults(capacity, with_motorcycles, served, reduce(np.maximum, ratios) if ratios else None)


def make_up(lanes: Iterable[LaneInputs]) -> Results:
    """How the capacity is made up: from an hour of cars at their saturation flow, what each cause takes away."""
    steps = np.zeros(len(MAKE_UP))
    for lane in lanes:
        clear = lane.with_priorities(lambda _, priority: replace(priority, priority_flow=0.0))
        cars = replace(clear, mix=Mix(0.0, 0.0))
        flow = saturation_flow(cars)
        in_green = flow * lane.signal.displayed_green / lane.signal.cycle if lane.signal else flow
        steps += np.array([flow, in_green, *map(lane_capacity, (cars, clear.without_motorcycles(), clear, lane))])
    return dict(zip(MAKE_UP, [steps[0], *-np.diff(steps)], strict=True))
