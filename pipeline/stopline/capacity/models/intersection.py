"""A whole intersection: each lane group by the model `lane`, then demand ratio, Webster's cycle and delay."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from stopline.capacity.binding.model import GIVEN, PLAIN, Binding, Inputs, Results, bind, quantity, refuse
from stopline.capacity.binding.site_view import SiteView
from stopline.capacity.equations.arithmetic import Values, ratio
from stopline.capacity.equations.delay import incremental_delay, level_of_service, uniform_delay, webster_cycle
from stopline.capacity.models.intersection_file import Intersection
from stopline.capacity.models.lane import LANE, turn_shares
from stopline.common.errors import UsageError, suggest
from stopline.common.records import Input, SiteCalibration

_FROM_THE_SIGNAL = ("cycle", "green_ratio", "driving_side")


def bind_intersection(
    plan: Intersection, sites: Mapping[str, SiteCalibration], given: Mapping[str, Any], published: bool = False
) -> Binding:
    """Inputs are named `APPROACH.GROUP.input` and `PHASE.input`; `given` overrides the file."""
    own = _own_inputs(plan, sites)
    names = [*own, *(f"{g}.{name}" for g in plan.groups for name in LANE.defaults if name not in _FROM_THE_SIGNAL)]
    for name in given:
        if name not in names:
            raise UsageError(f'"{name}" is not an input of this intersection. {suggest(name, names)}')
    own |= {name: Input(name, value, GIVEN) for name, value in given.items() if name in own}
    own = {name: replace(each, value=quantity(name).checked(name, each.value)) for name, each in own.items()}
    base = {name: each.value for name, each in own.items()}

    def bind_group(name: str, more: Inputs) -> Binding:
        group = plan.groups[name][1]
        stated = group.model_dump(include=set(LANE.defaults), exclude_none=True) | _within(name, given)
        stated = {key: value for key, value in stated.items() if key in LANE.defaults}
        site = SiteView(_without_signal(sites[group.site]), group.site_lane) if group.site else None
        with _naming(name):
            return bind(LANE, {**more, **stated, **_signal(plan, name, base)}, site, published)

    # The turning shares must be known before one approach's through flow can oppose another's turners.
    lanes = {name: bind_group(name, {}) for name in plan.groups}
    found = base | {f"{name}.{each.name}": each.value for name, lane in lanes.items() for each in lane.inputs}
    stated_flow = {
        name for name, lane in lanes.items() for i in lane.inputs if (i.name, i.source) == ("opposing_flow", GIVEN)
    }
    opposed = [name for name in plan.groups if name not in stated_flow]
    opposed = [name for name in opposed if any(_through_share(other, found) > 0 for other in _opponents(plan, name))]
    lanes |= {name: bind_group(name, _opposing(plan, name, found)) for name in opposed}

    def lane_inputs(name: str, overrides: Inputs) -> Inputs:
        values = {**found, **overrides}
        opposing = _opposing(plan, name, values) if name in opposed else {}
        if "opposing_lanes" in _within(name, given) or plan.groups[name][1].opposing_lanes:
            opposing.pop("opposing_lanes", None)
        return {**opposing, **_within(name, overrides), **_signal(plan, name, values)}

    def evaluate(overrides: Inputs) -> Results:
        flows = {
            name: lane.evaluate(lane_inputs(name, overrides))["saturation_flow"][0] for name, lane in lanes.items()
        }
        return _performance(plan, {**found, **overrides}, flows)

    def check(overrides: Inputs) -> None:
        for name, lane in lanes.items():
            with _naming(name):
                lane.check(lane_inputs(name, overrides))

    inputs = list(own.values())
    for name, lane in lanes.items():
        for each in (each for each in lane.inputs if each.name not in _FROM_THE_SIGNAL):
            note = "from the opposing approach" if name in opposed and each.name.startswith("opposing") else each.note
            inputs.append(replace(each, name=f"{name}.{each.name}", note=note))
    measured = {f"{name}.{key}": place for name, lane in lanes.items() for key, place in lane.measured.items()}
    warnings = [f"{name}: {text}" for name, lane in lanes.items() for text in lane.warnings]
    return Binding(
        tuple(inputs), measured, evaluate, check, (*warnings, *_cautions(plan, found, evaluate({}), stated_flow))
    )


def _own_inputs(plan: Intersection, sites: Mapping[str, SiteCalibration]) -> dict[str, Input]:
    known = {site.facts["driving_side"] for site in sites.values() if "driving_side" in site.facts}
    side = (plan.driving_side, GIVEN) if plan.driving_side else (min(known), "site fact") if known else ("left", PLAIN)
    inputs = [Input("driving_side", *side), Input("demand_factor", 1.0, PLAIN)]
    tables: list[tuple[str, Any, tuple[str, ...]]] = [("", plan, ("period",))]
    tables += [(f"{phase.name}.", phase, ("green", "lost_time")) for phase in plan.phases]
    tables += [(f"{name}.", group, ("demand", "lanes")) for name, (_, group) in plan.groups.items()]
    for prefix, table, keys in tables:
        inputs += [
            Input(prefix + key, getattr(table, key), GIVEN if key in table.model_fields_set else PLAIN) for key in keys
        ]
    return {each.name: each for each in inputs}


def _without_signal(site: SiteCalibration) -> SiteCalibration:
    """The file's signal plan takes the place of the one that was surveyed."""
    return replace(site, facts={key: value for key, value in site.facts.items() if key != "pedestrian_green"})


def _within(group: str, values: Inputs) -> dict[str, Values]:
    return {name.rpartition(".")[2]: value for name, value in values.items() if name.rpartition(".")[0] == group}


def _cycle(plan: Intersection, values: Inputs) -> Values:
    return sum(values[f"{phase.name}.green"] + values[f"{phase.name}.lost_time"] for phase in plan.phases)


def _signal(plan: Intersection, group: str, values: Inputs) -> dict[str, Values]:
    cycle, green = _cycle(plan, values), values[f"{plan.groups[group][1].phase}.green"]
    return {"cycle": cycle, "green_ratio": green / cycle, "driving_side": values["driving_side"]}


def _opponents(plan: Intersection, group: str) -> list[str]:
    """The opposite approach's groups that move in the same phase."""
    approach, own = plan.groups[group]
    return [
        n for n, (other, theirs) in plan.groups.items() if (other.name, theirs.phase) == (approach.opposing, own.phase)
    ]


def _through_share(group: str, values: Inputs) -> Values:
    return np.maximum(1 - values[f"{group}.left_share"] - values[f"{group}.right_share"], 0)


def _opposing(plan: Intersection, group: str, values: Inputs) -> dict[str, Values]:
    """The opponents' through demand, and the lanes that carry it."""
    flow, lanes = 0.0, 0.0
    for name in _opponents(plan, group):
        through = _through_share(name, values)
        flow = flow + values["demand_factor"] * values[f"{name}.demand"] * through
        lanes = lanes + values[f"{name}.lanes"] * (through > 0)
    return {"opposing_flow": flow, "opposing_lanes": np.maximum(lanes, 1)}


def _performance(plan: Intersection, values: Inputs, lane_flows: Inputs) -> Results:
    cycle = _cycle(plan, values)
    groups: Results = {}
    ratios: dict[str, list[Values]] = {phase.name: [0.0] for phase in plan.phases}
    total = {"capacity": 0.0, "demand": 0.0, "delay": 0.0}
    for name, (_, group) in plan.groups.items():
        flow, green = lane_flows[name] * values[f"{name}.lanes"], values[f"{group.phase}.green"]
        refuse(flow <= 0, f"{name} has no capacity: its turners never get a gap. Give it sneakers, or its own phase.")
        demand, capacity = values["demand_factor"] * values[f"{name}.demand"], flow * green / cycle
        degree = demand / capacity
        delay = uniform_delay(cycle, green, degree) + incremental_delay(degree, capacity, values["period"])
        ratios[group.phase].append(demand / flow)
        for key, part in (("capacity", capacity), ("demand", demand), ("delay", demand * delay)):
            total[key] = total[key] + part
        groups |= {
            f"{name}.saturation_flow": (flow, "veh/h green"),
            f"{name}.capacity": (capacity, "veh/h"),
            f"{name}.demand_ratio": (demand / flow, "ratio"),
            f"{name}.degree_of_saturation": (degree, "ratio"),
            f"{name}.delay": (delay, "s"),
            f"{name}.level_of_service": (level_of_service(delay, degree), ""),
        }
    demand_ratio = sum(reduce(np.maximum, each) for each in ratios.values())
    lost_time = sum(values[f"{phase.name}.lost_time"] for phase in plan.phases)
    # A phase in which no lane moves, such as the pedestrians' own, is lost to traffic whole.
    lost_time += sum(values[f"{name}.green"] for name, own in ratios.items() if len(own) == 1)
    mean_delay = ratio(total["delay"], total["demand"], 0.0)
    return {
        "capacity": (total["capacity"], "veh/h"),
        "cycle": (cycle, "s"),
        "demand_ratio": (demand_ratio, "ratio"),
        "webster_cycle": (webster_cycle(lost_time, demand_ratio), "s"),
        "delay": (mean_delay, "s"),
        "level_of_service": (level_of_service(mean_delay), ""),
    } | groups


def _cautions(plan: Intersection, values: Inputs, results: Results, stated_flow: set[str]) -> Iterator[str]:
    if results["demand_ratio"][0] >= 1:
        yield "The demand ratio is 1 or more, so no cycle can serve it, and there is no Webster cycle."
    for name, (approach, group) in plan.groups.items():
        if results[f"{name}.degree_of_saturation"][0] > 1:
            yield f"{name}: demand is above capacity. Its queue grows, and its delay depends on the period."
        shares_phase = any(a is not approach and g.phase == group.phase for a, g in plan.groups.values())
        crosses = turn_shares({**_within(name, values), "driving_side": values["driving_side"]})[1] > 0
        if crosses and shares_phase and not approach.opposing and name not in stated_flow:
            yield f"{name}: its turners are taken to be unopposed. Set opposing on its approach, or opposing_flow."


@contextmanager
def _naming(group: str) -> Iterator[None]:
    """A lane's refusal names an option; here it is a key in the file."""
    try:
        yield
    except UsageError as error:
        raise UsageError(f"{group}: " + re.sub(r"--([a-z-]+)", lambda m: m[1].replace("-", "_"), str(error))) from None
