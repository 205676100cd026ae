"""A whole intersection: each lane group's flow in each of its phases, from a signal plan and the demands."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from stopline.capacity.binding.model import FACT, GIVEN, PLAIN, Binding, Inputs, Results, about, quantity, within
from stopline.capacity.binding.site_view import SiteView
from stopline.capacity.equations.arithmetic import Values
from stopline.capacity.models.intersection_file import Intersection
from stopline.capacity.models.intersection_results import cycle_of, greens_of, performance
from stopline.capacity.models.lane import LANE, turn_shares
from stopline.capacity.models.lane_group import Group, bind_group
from stopline.common.errors import UsageError, suggest
from stopline.common.messages import Message, Phrase, Remedy, joined, phrase
from stopline.common.records import Input, SiteCalibration

_GROUP_INPUTS = (
    *(name for name in LANE.defaults if name not in ("cycle", "green_ratio", "driving_side")),
    "motorcycle_share",
)


def bind_intersection(
    plan: Intersection, sites: Mapping[str, SiteCalibration], given: Mapping[str, Any], published: bool = False
) -> Binding:
    """Inputs are named `APPROACH.GROUP.input` and `PHASE.input`; `given` overrides the file."""
    own = _own_inputs(plan, sites)
    own |= {name: Input(name, value, GIVEN) for name, value in given.items() if name in own}
    own = {name: replace(each, value=quantity(name).checked(name, each.value)) for name, each in own.items()}
    base = {name: each.value for name, each in own.items()}
    for name, (_, group) in plan.groups.items():
        if group.site and sites[group.site].facts.get("lane_free") and base[f"{name}.lanes"] != 1:
            raise UsageError(
                f'{name}: its site "{group.site}" is lane-free, so its flow is the whole approach\'s. Give it 1 lane.'
            )
    stated = {name: _stated(plan, name, given, own) for name in plan.groups}

    def bound(name: str, opposing: Inputs) -> Group:
        group = plan.groups[name][1]
        site = SiteView(_without_signal(sites[group.site]), group.site_lane) if group.site else None
        with _naming(name):
            return bind_group(stated[name], {**opposing, **_signal(plan, name, group.phase[:1], base)}, site, published)

    # The turning shares must be known before one approach's through flow can oppose another's turners.
    groups = {name: bound(name, {}) for name in plan.groups}
    found = base | {f"{name}.{each.name}": each.value for name, group in groups.items() for each in group.inputs}
    opposed = [name for name in plan.groups if plan.groups[name][0].opposing and "opposing_flow" not in stated[name]]
    for name in opposed:
        busiest = max(
            (_opposing(plan, name, phase, found) for phase in plan.phases_of(name)),
            key=lambda each: each["opposing_flow"],
        )
        if busiest["opposing_flow"] > 0 or found.get(f"{name}.opposing_flow"):
            groups[name] = bound(name, busiest)
    inputs = [*own.values(), *(each for name, group in groups.items() for each in _named(name, group, name in opposed))]
    _refuse_unknown(given, [*(each.name for each in inputs), *(f"{g}.{key}" for g in groups for key in _GROUP_INPUTS)])

    def in_phase(name: str, phase: str, overrides: Inputs) -> Inputs:
        values = {**found, **overrides}
        opposing = _opposing(plan, name, phase, values) if name in opposed else {}
        phases = _one_green(plan, name, phase, found)
        if "sneakers" not in stated[name] and len(plan.phases_of(name)) > 1:
            # They leave as an opposed green ends; and need not hurry if their own phase follows.
            is_opposed = name not in opposed or _opposing(plan, name, phase, found)["opposing_flow"] > 0
            waits = is_opposed and not plan.phases_of(name)[phases[-1]]
            opposing |= {} if waits else {"sneakers": 0.0}
        opposing = {key: value for key, value in opposing.items() if key not in stated[name]}
        return {**within(name, overrides), **opposing, **_signal(plan, name, phases, values)}

    def evaluate(overrides: Inputs) -> Results:
        flows = {
            name: {phase: group.flow(in_phase(name, phase, overrides)) for phase in plan.phases_of(name)}
            for name, group in groups.items()
        }
        return performance(plan, {**found, **overrides}, flows)

    def check(overrides: Inputs) -> None:
        for name, group in groups.items():
            with _naming(name):
                group.check(in_phase(name, plan.groups[name][1].phase[0], overrides))

    names, parts = {each.name for each in inputs}, {name: group.binding for name, group in groups.items()}
    warnings = [about(name, text) for name, part in parts.items() for text in part.warnings]
    warnings += [
        Message.warning(
            "group-lanes-not-given",
            "{group}: it is taken to have 1 lane, though its site has {lanes}. Give its lanes.",
            group=name,
            lanes=group.lanes,
        )
        for name, group in groups.items()
        if group.lanes > 1 and own[f"{name}.lanes"].source == PLAIN
    ]
    return Binding(
        tuple(inputs),
        {f"{name}.{key}": place for name, part in parts.items() for key, place in part.measured.items()},
        evaluate,
        check,
        (*warnings, *_cautions(plan, {each.name: each.value for each in inputs}, evaluate({}), stated)),
        uncertain={
            f"{name}.{k}": each
            for name, part in parts.items()
            for k, each in part.uncertain.items()
            if f"{name}.{k}" in names
        },
        stand_ins=tuple(
            f"{name}.{key}" for name, part in parts.items() for key in part.stand_ins if key != "opposing_flow"
        ),
    )


def _own_inputs(plan: Intersection, sites: Mapping[str, SiteCalibration]) -> dict[str, Input]:
    known = {site.facts["driving_side"] for site in sites.values() if "driving_side" in site.facts}
    side = (plan.driving_side, GIVEN) if plan.driving_side else (min(known), FACT) if known else ("left", PLAIN)
    inputs = [Input("driving_side", *side), Input("demand_factor", 1.0, PLAIN)]
    tables: list[tuple[str, Any, tuple[str, ...]]] = [("", plan, ("period",))]
    tables += [(f"{phase.name}.", phase, ("green", "lost_time")) for phase in plan.phases]
    tables += [(f"{name}.", group, ("demand", "lanes")) for name, (_, group) in plan.groups.items()]
    for prefix, table, keys in tables:
        inputs += [
            Input(prefix + key, getattr(table, key), GIVEN if key in table.model_fields_set else PLAIN) for key in keys
        ]
    return {each.name: each for each in inputs}


def _stated(plan: Intersection, group: str, given: Mapping[str, Any], own: Mapping[str, Input]) -> dict[str, Any]:
    """What the file says of a group, and over that what the caller does."""
    called = within(group, {name: value for name, value in given.items() if name not in own})
    return plan.groups[group][1].model_dump(include=set(_GROUP_INPUTS), exclude_none=True) | called


def _named(name: str, group: Group, opposed: bool) -> Iterator[Input]:
    for each in group.inputs:
        planned = opposed and each.source == GIVEN and each.name in ("opposing_flow", "opposing_lanes")
        yield replace(
            each,
            name=f"{name}.{each.name}",
            note=Message.note("from-opposing-approach", "from the opposing approach") if planned else each.note,
        )


def _refuse_unknown(given: Mapping[str, Any], names: list[str]) -> None:
    for name in given:
        if name not in names:
            raise UsageError(f'"{name}" is not an input of this intersection. {suggest(name, names)}')


def _without_signal(site: SiteCalibration) -> SiteCalibration:
    """The file's signal plan takes the place of the one that was surveyed."""
    return replace(site, facts={key: value for key, value in site.facts.items() if key != "pedestrian_green"})


def _one_green(plan: Intersection, group: str, phase: str, values: Inputs) -> list[str]:
    """The phases, in order, through which the group moves on without a stop and against the same flow."""
    names, moves_on = [each.name for each in plan.phases], plan.phases_of(group)
    flows = {name: _opposing(plan, group, name, values)["opposing_flow"] for name in names}
    following = {a: b for a, b in pairwise([*names, names[0]]) if moves_on.get(a) and flows[a] == flows[b]}
    preceding, run = {b: a for a, b in following.items()}, [phase]
    while following.get(run[-1], phase) not in run:
        run.append(following[run[-1]])
    while preceding.get(run[0], phase) not in run:
        run.insert(0, preceding[run[0]])
    return run


def _signal(plan: Intersection, group: str, phases: Sequence[str], values: Inputs) -> dict[str, Values]:
    cycle, green = cycle_of(plan, values), sum(greens_of(plan, group, values)[phase] for phase in phases)
    return {"cycle": cycle, "green_ratio": green / cycle, "driving_side": values["driving_side"]}


def _opponents(plan: Intersection, group: str, phase: str) -> list[str]:
    """The opposite approach's groups that move in this phase."""
    opposite = plan.groups[group][0].opposing
    return [
        name for name, (approach, theirs) in plan.groups.items() if approach.name == opposite and phase in theirs.phase
    ]


def _opposing(plan: Intersection, group: str, phase: str, values: Inputs) -> dict[str, Values]:
    """The opponents' through demand, and the lanes that carry it."""
    flow, lanes = 0.0, 0.0
    for name in _opponents(plan, group, phase):
        through = np.maximum(1 - values[f"{name}.left_share"] - values[f"{name}.right_share"], 0)
        flow = flow + values["demand_factor"] * values[f"{name}.demand"] * through
        lanes = lanes + values[f"{name}.lanes"] * (through > 0)
    return {"opposing_flow": flow, "opposing_lanes": np.maximum(lanes, 1)}


def _cautions(plan: Intersection, values: Inputs, results: Results, stated: Mapping[str, Inputs]) -> Iterator[Message]:
    if results["demand_ratio"][0] >= 1:
        yield Message.warning(
            "demand-ratio-over-one",
            "The demand ratio is 1 or more, so no cycle can serve it, and there is no Webster cycle.",
        )
    for name, (approach, group) in plan.groups.items():
        if results[f"{name}.degree_of_saturation"][0] > 1:
            yield Message.warning(
                "group-above-capacity",
                "{group}: demand is above capacity. Its queue grows, and its delay depends on the period.",
                group=name,
            )
        shares_phase = any(a is not approach and {*g.phase} & {*group.phase} for a, g in plan.groups.values())
        crosses = turn_shares({**within(name, values), "driving_side": values["driving_side"]})[1] > 0
        has_flow = approach.opposing or "opposing_flow" in stated[name] or values.get(f"{name}.opposing_flow")
        if crosses and shares_phase and not has_flow:
            yield Message.warning(
                "turners-taken-as-unopposed",
                "{group}: its turners are taken to be unopposed. Set opposing on its approach, or opposing_flow.",
                group=name,
            )


@contextmanager
def _naming(group: str) -> Iterator[None]:
    """A lane's refusal names an option; here it is a key in the file."""
    try:
        yield
    except UsageError as error:
        raise UsageError(f"{group}: {_with_keys(error.message)}") from None


def _with_keys(said: object) -> object:
    if isinstance(said, Remedy):
        return said.key or said
    if not isinstance(said, Phrase):
        return said
    if said.parts:
        return joined(map(_with_keys, said.parts), said.template)
    english = phrase(said.template, **{name: _with_keys(value) for name, value in said.values.items()})
    return joined([english, (isinstance(said, Message) and said.remedy) or ""], " ")
