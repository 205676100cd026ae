"""From each lane's capacity to the site's results: degree of saturation, delay, queue and level of service."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from stopline.capacity.binding.model import Inputs, Results, within
from stopline.capacity.equations.arithmetic import Values, ratio
from stopline.capacity.equations.delay import incremental_delay, level_of_service, uniform_delay
from stopline.capacity.equations.give_way import give_way_delay, give_way_level_of_service, give_way_queue
from stopline.capacity.equations.signal import signal_queue
from stopline.capacity.site.lane import effective_green, lane_capacity, saturation_flow
from stopline.capacity.site.layout import Lane

_SOME_CAPACITY = 0.01  # veh/h: a lane that is all but stopped still has a delay, however long


def inputs_of(lane: Lane, values: Inputs) -> dict[str, Values]:
    """The site's inputs, and over them the lane's own without its label."""
    return {**values, **within(lane.label, values)}


def site_results(lanes: Sequence[Lane], values: Inputs) -> Results:
    """Flows add up, delay is the mean over vehicles, and the queue and the demand ratio are the worst lane's."""
    each = [_lane_results(lane, inputs_of(lane, values)) for lane in lanes]
    total = {name: sum(own[name][0] for own in each) for name in each[0] if each[0][name][1] == "veh/h"}
    results: Results = {name: (value, "veh/h") for name, value in total.items()}
    if "demand" in total:
        delays = [own["delay"][0] for own in each]
        waited = sum(own["demand"][0] * delay for own, delay in zip(each, delays, strict=True))
        delay = ratio(waited, total["demand"], sum(delays) / len(delays))
        queue = reduce(np.maximum, [own["queue_95"][0] for own in each])
        degree = total["demand"] / np.maximum(total["capacity"], _SOME_CAPACITY)
        results |= _service(degree, delay, queue, any(lane.signalled for lane in lanes))
        if ratios := [own["demand_ratio"][0] for own in each if "demand_ratio" in own]:
            results["demand_ratio"] = (reduce(np.maximum, ratios), "ratio")
    for lane, own in zip(lanes, each, strict=True):
        results |= {f"{lane.label}.{name}": result for name, result in own.items()}
    return results


def _lane_results(lane: Lane, own: Inputs) -> Results:
    capacity = lane_capacity(lane, own) * own["method_error"]
    results: Results = {
        "capacity": (capacity, "veh/h"),
        "motor_vehicle_capacity": (capacity / (1 - own["motorcycle_share"]), "veh/h"),
        "method": (lane.method, ""),
    }
    if lane.signalled:
        results["effective_green"] = (effective_green(lane, own), "s")
    if own["demand"] is None:
        return results
    demand, capacity, period = own["demand"] * own["demand_factor"], np.maximum(capacity, _SOME_CAPACITY), own["period"]
    degree = demand / capacity
    if lane.signalled:
        cycle, green = own["cycle"], results["effective_green"][0]
        delay = uniform_delay(cycle, green, degree) + incremental_delay(degree, capacity, period)
        queue = signal_queue(demand, capacity, cycle, green, period)
        results["demand_ratio"] = (degree * green / cycle, "ratio")  # demand over the saturation flow at this mix
    else:
        delay, queue = give_way_delay(demand, capacity, period), give_way_queue(demand, capacity, period)
    return results | {"demand": (demand, "veh/h")} | _service(degree, delay, queue, lane.signalled)


def _service(degree: Values, delay: Values, queue: Values, signalled: bool) -> Results:
    return {
        "degree_of_saturation": (degree, "ratio"),
        "delay": (delay, "s"),
        "queue_95": (queue, "veh"),
        "level_of_service": ((level_of_service if signalled else give_way_level_of_service)(delay, degree), ""),
    }


def make_up(lanes: Sequence[Lane], values: Inputs) -> Results:
    """How the capacity is made up: from an hour of cars at their saturation flow, what each cause takes away."""
    steps = np.zeros(6)
    for lane in lanes:
        own = inputs_of(lane, values)
        clear = own | {name: 0.0 for name in own if name.endswith(".priority_flow")}
        no_motorcycles = clear | {"motorcycle_share": 0.0}
        cars = no_motorcycles | {"heavy_share": 0.0}
        flow = saturation_flow(lane, cars)
        in_green = flow * own["displayed_green"] / own["cycle"] if lane.signalled else flow
        steps += [flow, in_green, *(lane_capacity(lane, each) for each in (cars, no_motorcycles, clear, own))]
    causes = ("red", "start_up", "heavy_vehicles", "motorcycles", "giving_way")
    lost = {f"lost_to_{cause}": (float(loss), "veh/h") for cause, loss in zip(causes, -np.diff(steps), strict=True)}
    return {"saturation_flow": (float(steps[0]), "veh/h green")} | lost
