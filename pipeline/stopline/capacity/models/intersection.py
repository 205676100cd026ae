"""A whole intersection: each lane group's flow in each of its phases, from a signal plan and the demands."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from operator import attrgetter
from typing import Any

from stopline.capacity.binding.model import FACT, GIVEN, PLAIN, Binding, Inputs, about, quantity
from stopline.capacity.binding.names import part_of, prefixed, results_of
from stopline.capacity.binding.site_view import SiteView
from stopline.capacity.models.intersection_file import Intersection
from stopline.capacity.models.intersection_inputs import IntersectionInputs, intersection_inputs
from stopline.capacity.models.intersection_results import IntersectionResults, intersection_results
from stopline.capacity.models.lane import LANE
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
    of_file = _file_inputs(plan, sites, given)
    values = {name: each.value for name, each in of_file.items()}
    planned = intersection_inputs(plan, values)
    for name, (_, group) in plan.groups.items():
        if group.site and sites[group.site].facts.get("lane_free") and planned.groups[name].lanes != 1:
            raise UsageError(
                f'{name}: its site "{group.site}" is lane-free, so its flow is the whole approach\'s. Give it 1 lane.'
            )
    stated = {name: _stated(plan, name, given, of_file) for name in plan.groups}

    def bound(name: str, opposing: Inputs) -> Group:
        group = plan.groups[name][1]
        site = SiteView(_without_signal(sites[group.site]), group.site_lane) if group.site else None
        with _naming(name):
            return bind_group(stated[name], {**opposing, **_signal(planned, name, group.phase[:1])}, site, published)

    # The turning shares must be known before one approach's through flow can oppose another's turners.
    groups = {name: bound(name, {}) for name in plan.groups}
    for name, bound_group in groups.items():
        values |= prefixed(name, {each.name: each.value for each in bound_group.inputs})
    found = intersection_inputs(plan, values)
    opposed = [name for name in plan.groups if plan.groups[name][0].opposing and "opposing_flow" not in stated[name]]
    for name in opposed:
        busiest = max((found.opposing(name, each) for each in plan.phases_of(name)), key=attrgetter("opposing_flow"))
        if busiest.opposing_flow > 0 or found.groups[name].opposing_flow:
            groups[name] = bound(name, results_of(busiest))
    inputs = [*of_file.values(), *(each for name in groups for each in _named(name, groups[name], name in opposed))]
    _refuse_unknown(given, [*(each.name for each in inputs), *(f"{g}.{key}" for g in groups for key in _GROUP_INPUTS)])

    def in_phase(name: str, phase: str, overrides: Inputs, changed: IntersectionInputs) -> Inputs:
        """The overrides of one group's own model in one phase. `changed` is the intersection with `overrides`."""
        opposing = results_of(changed.opposing(name, phase)) if name in opposed else {}
        phases = found.one_green(name, phase)
        if len(plan.phases_of(name)) > 1:
            # Sneakers leave as an opposed green ends; and need not hurry if their own phase follows.
            is_opposed = name not in opposed or found.opposing(name, phase).opposing_flow > 0
            waits = is_opposed and not plan.phases_of(name)[phases[-1]]
            opposing |= {} if waits else {"sneakers": 0.0}
        opposing = {key: value for key, value in opposing.items() if key not in stated[name]}
        return {**part_of(name, overrides), **opposing, **_signal(changed, name, phases)}

    def evaluate(overrides: Inputs) -> IntersectionResults:
        changed = intersection_inputs(plan, {**values, **overrides})
        flows = {
            name: {
                phase: group.flow(in_phase(name, phase, overrides, changed)) * changed.groups[name].lanes
                for phase in plan.phases_of(name)
            }
            for name, group in groups.items()
        }
        return intersection_results(changed, flows)

    def check(overrides: Inputs) -> None:
        changed = intersection_inputs(plan, {**values, **overrides})
        for name, group in groups.items():
            with _naming(name):
                group.check(in_phase(name, plan.groups[name][1].phase[0], overrides, changed))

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
        if group.lanes > 1 and part_of(name, of_file)["lanes"].source == PLAIN
    ]
    warnings += _cautions(intersection_inputs(plan, {each.name: each.value for each in inputs}), evaluate({}), stated)
    uncertain = [pair for name, part in parts.items() for pair in prefixed(name, part.uncertain).items()]
    return Binding(
        tuple(inputs),
        dict(pair for name, part in parts.items() for pair in prefixed(name, part.measured).items()),
        lambda overrides: evaluate(overrides).by_name(),
        check,
        tuple(warnings),
        uncertain={name: doubt for name, doubt in uncertain if name in names},
        stand_ins=tuple(
            f"{name}.{key}" for name, part in parts.items() for key in part.stand_ins if key != "opposing_flow"
        ),
    )


def _file_inputs(plan: Intersection, sites: Mapping[str, SiteCalibration], given: Inputs) -> dict[str, Input]:
    """Those that belong to no lane group's own model, checked. `given` overrides the file."""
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
    inputs = [Input(each.name, given[each.name], GIVEN) if each.name in given else each for each in inputs]
    return {each.name: replace(each, value=quantity(each.name).checked(each.name, each.value)) for each in inputs}


def _stated(plan: Intersection, group: str, given: Mapping[str, Any], of_file: Mapping[str, Input]) -> dict[str, Any]:
    """What the file says of a group, and over that what the caller does."""
    called = part_of(group, {name: value for name, value in given.items() if name not in of_file})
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


def _signal(inputs: IntersectionInputs, group: str, phases: Sequence[str]) -> Inputs:
    """What the plan sets of a group's own inputs, for a green that lasts through these phases."""
    green = sum(inputs.greens(group)[phase] for phase in phases)
    return {"cycle": inputs.cycle, "green_ratio": green / inputs.cycle, "driving_side": inputs.driving_side}


def _cautions(
    inputs: IntersectionInputs, results: IntersectionResults, stated: Mapping[str, Inputs]
) -> Iterator[Message]:
    plan = inputs.plan
    if results.demand_ratio >= 1:
        yield Message.warning(
            "demand-ratio-over-one",
            "The demand ratio is 1 or more, so no cycle can serve it, and there is no Webster cycle.",
        )
    for name, (approach, group) in plan.groups.items():
        if results.groups[name].degree_of_saturation > 1:
            yield Message.warning(
                "group-above-capacity",
                "{group}: demand is above capacity. Its queue grows, and its delay depends on the period.",
                group=name,
            )
        shares_phase = any(a is not approach and {*g.phase} & {*group.phase} for a, g in plan.groups.values())
        traffic = inputs.groups[name]
        crosses = (traffic.right_share if inputs.driving_side == "left" else traffic.left_share) > 0
        has_flow = approach.opposing or "opposing_flow" in stated[name] or traffic.opposing_flow
        if crosses and shares_phase and not has_flow:
            yield Message.warning(
                "turners-taken-as-unopposed",
                "{group}: its turners are taken to be unopposed. Set opposing on its approach, or opposing_flow.",
                group=name,
            )


@contextmanager
def _naming(group: str) -> Iterator[None]:
    """Reword a refusal from a lane group's model, so that it names the group and the file's keys."""
    try:
        yield
    except UsageError as error:
        raise UsageError(f"{group}: {_with_keys(error.message)}") from None


def _with_keys(said: object) -> object:
    """The same words, with each input named by its key in the file."""
    if isinstance(said, Remedy):
        return said.key or said
    if not isinstance(said, Phrase):
        return said
    if said.parts:
        return joined(map(_with_keys, said.parts), said.template)
    english = phrase(said.template, **{name: _with_keys(value) for name, value in said.values.items()})
    return joined([english, (isinstance(said, Message) and said.remedy) or ""], " ")
