"""An intersection's signal times and traffic as frozen records, and what follows from them for each lane group."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stopline.capacity.binding.model import Inputs
from stopline.capacity.binding.names import part_of, record_of
from stopline.capacity.equations.arithmetic import Values
from stopline.capacity.models.intersection_file import Intersection


@dataclass(frozen=True)
class PhaseTimes:
    green: Values
    lost_time: Values


@dataclass(frozen=True)
class GroupTraffic:
    demand: Values
    lanes: Values
    left_share: Values = 0.0
    right_share: Values = 0.0
    opposing_flow: Values = 0.0  # as stated or surveyed, and not that which the opposite approach gives


@dataclass(frozen=True)
class Opposing:
    opposing_flow: Values
    opposing_lanes: Values


@dataclass(frozen=True)
class IntersectionInputs:
    plan: Intersection
    phases: Mapping[str, PhaseTimes]
    groups: Mapping[str, GroupTraffic]
    driving_side: str
    demand_factor: Values
    period: Values

    @property
    def cycle(self) -> Values:
        return sum(phase.green + phase.lost_time for phase in self.phases.values())

    def demand(self, group: str) -> Values:
        return self.demand_factor * self.groups[group].demand

    def greens(self, group: str) -> dict[str, Values]:
        """By phase. A group that moves on into the next phase does not lose the time between the two."""
        return {
            name: self.phases[name].green + moves_on * self.phases[name].lost_time
            for name, moves_on in self.plan.phases_of(group).items()
        }

    def opposing(self, group: str, phase: str) -> Opposing:
        """The through demand of the opposite approach's groups that move in this phase, and the lanes that carry it."""
        groups = self.plan.groups
        flow: Values = 0.0
        lanes: Values = 0.0
        for name, (approach, theirs) in groups.items():
            if approach.name == groups[group][0].opposing and phase in theirs.phase:
                traffic = self.groups[name]
                through = np.maximum(1 - traffic.left_share - traffic.right_share, 0)
                flow, lanes = flow + self.demand(name) * through, lanes + traffic.lanes * (through > 0)
        return Opposing(flow, np.maximum(lanes, 1))

    def one_green(self, group: str, phase: str) -> list[str]:
        """The phases, in order, through which the group moves on without a stop and against the same flow."""
        names, moves_on = list(self.phases), self.plan.phases_of(group)
        flows = {name: self.opposing(group, name).opposing_flow for name in names}
        following = {a: b for a, b in pairwise([*names, names[0]]) if moves_on.get(a) and flows[a] == flows[b]}
        preceding, run = {b: a for a, b in following.items()}, [phase]
        while following.get(run[-1], phase) not in run:
            run.append(following[run[-1]])
        while preceding.get(run[0], phase) not in run:
            run.insert(0, preceding[run[0]])
        return run


def intersection_inputs(plan: Intersection, values: Inputs) -> IntersectionInputs:
    """Read them from their public names, such as PHASE.green and APPROACH.GROUP.demand."""
    phases = {phase.name: record_of(PhaseTimes, part_of(phase.name, values)) for phase in plan.phases}
    groups = {name: record_of(GroupTraffic, part_of(name, values)) for name in plan.groups}
    return record_of(IntersectionInputs, values, plan=plan, phases=phases, groups=groups)
