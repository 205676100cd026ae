"""From each lane group's flows to an intersection's capacity, demand ratio, Webster's cycle and delay."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from stopline.capacity.binding.model import Results, refuse
from stopline.capacity.binding.names import prefixed, results_of
from stopline.capacity.equations.arithmetic import Values
from stopline.capacity.equations.delay import level_of_service, webster_cycle
from stopline.capacity.models.intersection_inputs import IntersectionInputs
from stopline.capacity.performance import Timing, mean_delay, performance

Flows = Mapping[str, Mapping[str, Values]]  # for each group and each of its phases, vehicles an hour of green


@dataclass(frozen=True)
class GroupResults:
    saturation_flow: Values
    capacity: Values
    demand_ratio: Values
    degree_of_saturation: Values
    delay: Values
    level_of_service: str | np.ndarray


@dataclass(frozen=True)
class IntersectionResults:
    capacity: Values
    cycle: Values
    demand_ratio: Values
    webster_cycle: Values
    delay: Values
    level_of_service: str | np.ndarray
    groups: Mapping[str, GroupResults]

    def by_name(self) -> Results:
        results = results_of(self)
        for name, group in results.pop("groups").items():
            results |= prefixed(name, results_of(group))
        return results


def intersection_results(inputs: IntersectionInputs, flows: Flows) -> IntersectionResults:
    groups = {name: _group(inputs, name, flows[name]) for name in flows}
    demand_ratio = _demand_ratio(inputs, flows)
    # A phase in which no lane moves, such as the pedestrians' own, is lost to traffic whole.
    idle = [phase for name, phase in inputs.phases.items() if not any(name in each for each in flows.values())]
    lost_time = sum(phase.lost_time for phase in inputs.phases.values()) + sum(phase.green for phase in idle)
    delay = mean_delay([*map(inputs.demand, groups)], [group.delay for group in groups.values()], 0.0)
    capacity, best_cycle = sum(group.capacity for group in groups.values()), webster_cycle(lost_time, demand_ratio)
    return IntersectionResults(capacity, inputs.cycle, demand_ratio, best_cycle, delay, level_of_service(delay), groups)


def _group(inputs: IntersectionInputs, name: str, flows: Mapping[str, Values]) -> GroupResults:
    greens, demand = inputs.greens(name), inputs.demand(name)
    green = sum(greens.values())
    flow = sum(flows[phase] * greens[phase] for phase in greens) / green
    refuse(flow <= 0, f"{name} has no capacity: its turners never get a gap. Give it sneakers, or its own phase.")
    capacity = flow * green / inputs.cycle
    served = performance(demand, capacity, inputs.period, Timing(inputs.cycle, green))
    return GroupResults(
        flow, capacity, demand / flow, served.degree_of_saturation, served.delay, served.level_of_service
    )


def _demand_ratio(inputs: IntersectionInputs, flows: Flows) -> Values:
    """The share of time that the phases need. Each needs what its busiest group of one phase does.

    A group of several phases takes what those give it, and adds what it still needs to the one in which it flows best.
    """
    needs: dict[str, Values] = dict.fromkeys(inputs.phases, 0.0)
    for name in sorted(flows, key=lambda name: len(flows[name])):
        short = np.maximum(inputs.demand(name) - sum(flow * needs[phase] for phase, flow in flows[name].items()), 0)
        best = reduce(np.maximum, flows[name].values())
        for phase, flow in reversed(list(flows[name].items())):
            needs[phase] = needs[phase] + np.where(flow == best, short / best, 0)
            short = np.where(flow == best, 0, short)
    return sum(needs.values())
