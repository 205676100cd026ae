"""From each lane group's flows to an intersection's capacity, demand ratio, Webster's cycle and delay."""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from stopline.capacity.binding.model import Inputs, Results, refuse
from stopline.capacity.equations.arithmetic import Values, ratio
from stopline.capacity.equations.delay import incremental_delay, level_of_service, uniform_delay, webster_cycle
from stopline.capacity.models.intersection_file import Intersection


def cycle_of(plan: Intersection, values: Inputs) -> Values:
    return sum(values[f"{phase.name}.green"] + values[f"{phase.name}.lost_time"] for phase in plan.phases)


def greens_of(plan: Intersection, group: str, values: Inputs) -> dict[str, Values]:
    """By phase. A group that moves on into the next phase does not lose the time between the two."""
    return {
        phase: values[f"{phase}.green"] + moves_on * values[f"{phase}.lost_time"]
        for phase, moves_on in plan.phases_of(group).items()
    }


def performance(plan: Intersection, values: Inputs, lane_flows: Mapping[str, Inputs]) -> Results:
    """`lane_flows` has, for each group and each of its phases, one lane's vehicles an hour of green."""
    flows = {
        name: {phase: flow * values[f"{name}.lanes"] for phase, flow in own.items()} for name, own in lane_flows.items()
    }
    demands = {name: values["demand_factor"] * values[f"{name}.demand"] for name in plan.groups}
    groups = {name: _group(plan, name, values, flows[name], demands[name]) for name in plan.groups}
    demand_ratio = _demand_ratio(plan, flows, demands)
    # A phase in which no lane moves, such as the pedestrians' own, is lost to traffic whole.
    idle = [phase.name for phase in plan.phases if not any(phase.name in own for own in flows.values())]
    lost_time = sum(values[f"{phase.name}.lost_time"] for phase in plan.phases) + sum(
        values[f"{name}.green"] for name in idle
    )
    delay = ratio(sum(demands[name] * own["delay"][0] for name, own in groups.items()), sum(demands.values()), 0.0)
    return {
        "capacity": (sum(own["capacity"][0] for own in groups.values()), "veh/h"),
        "cycle": (cycle_of(plan, values), "s"),
        "demand_ratio": (demand_ratio, "ratio"),
        "webster_cycle": (webster_cycle(lost_time, demand_ratio), "s"),
        "delay": (delay, "s"),
        "level_of_service": (level_of_service(delay), ""),
    } | {f"{name}.{key}": result for name, own in groups.items() for key, result in own.items()}


def _group(plan: Intersection, name: str, values: Inputs, flows: Inputs, demand: Values) -> Results:
    cycle, greens = cycle_of(plan, values), greens_of(plan, name, values)
    green = sum(greens.values())
    flow = sum(flows[phase] * greens[phase] for phase in greens) / green
    refuse(flow <= 0, f"{name} has no capacity: its turners never get a gap. Give it sneakers, or its own phase.")
    capacity = flow * green / cycle
    degree = demand / capacity
    delay = uniform_delay(cycle, green, degree) + incremental_delay(degree, capacity, values["period"])
    return {
        "saturation_flow": (flow, "veh/h green"),
        "capacity": (capacity, "veh/h"),
        "demand_ratio": (demand / flow, "ratio"),
        "degree_of_saturation": (degree, "ratio"),
        "delay": (delay, "s"),
        "level_of_service": (level_of_service(delay, degree), ""),
    }


def _demand_ratio(plan: Intersection, flows: Mapping[str, Inputs], demands: Inputs) -> Values:
    """The share of time that the phases need. Each needs what its busiest group of one phase does.

    A group of several phases takes what those give it, and adds what it still needs to the one in which it flows best.
    """
    needs: dict[str, Values] = {phase.name: 0.0 for phase in plan.phases}
    for name in sorted(flows, key=lambda name: len(flows[name])):
        short = np.maximum(demands[name] - sum(flow * needs[phase] for phase, flow in flows[name].items()), 0)
        best = reduce(np.maximum, flows[name].values())
        for phase, flow in reversed(list(flows[name].items())):
            needs[phase] = needs[phase] + np.where(flow == best, short / best, 0)
            short = np.where(flow == best, 0, short)
    return sum(needs.values())
