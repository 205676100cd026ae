"""One lane group of an intersection: by its site's own model where it was surveyed, and else by the lane method."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stopline.capacity.binding.model import Binding, Inputs, bind
from stopline.capacity.binding.site_view import SiteView
from stopline.capacity.equations.arithmetic import Values
from stopline.capacity.models.lane import LANE, LEAVES_OUT_MOTORCYCLES, MethodInputs
from stopline.capacity.models.lane_traffic import lanes_for, movement_share
from stopline.capacity.performance import Timing
from stopline.capacity.site.cautions import of_estimates
from stopline.capacity.site.lane import lane_capacity, saturation_flow
from stopline.capacity.site.lane_inputs import LaneInputs
from stopline.capacity.site.layout import Lane
from stopline.capacity.site.model import SiteModel, by_lane, site_model
from stopline.capacity.site.turn_inputs import streams_of
from stopline.common.errors import DataError
from stopline.common.messages import phrase
from stopline.common.records import Input

_ONLY_IN_THE_LANE_METHOD = ("saturation_flow", "measured_in", "pedestrian_reduction", "pedestrian_green")
_OF_GREENS_ENDS = ("lost-time-assumed", "end-gain-assumed", "end-gain-needs-yellow", "green-end-assumed")
_FROM_THE_PLAN = (
    "cycle",
    "green_ratio",
    "displayed_green",
    "driving_side",
    "demand",
    "demand_factor",
    "period",
    "method_error",
)


@dataclass(frozen=True)
class Group:
    """`flow` gives one lane's vehicles an hour of green. It takes any inputs that override those found, with the
    plan's `cycle` and `green_ratio`, and its `opposing_flow` where it has one."""

    binding: Binding
    flow: Callable[[Inputs], Values]
    check: Callable[[Inputs], None]
    lanes: int  # that were surveyed

    @property
    def inputs(self) -> list[Input]:
        return [each for each in self.binding.inputs if each.name.rpartition(".")[2] not in _FROM_THE_PLAN]


def bind_group(stated: Mapping[str, Any], planned: Inputs, site: SiteView | None, published: bool) -> Group:
    """`stated` is what the file or the caller says of the group; None asks only that the lane method be used.

    `planned` is what follows from the rest of the plan.
    """
    known = {name: value for name, value in {**planned, **stated}.items() if value is not None}
    manual = bind(LANE, {name: value for name, value in known.items() if name in LANE.defaults}, site, published)
    inputs = LANE.read(manual.complete({}))
    surveyed = _surveyed(site, known, inputs, published) if site and "saturation_flow" not in stated else None
    if surveyed and None not in stated.values() and _as_surveyed(surveyed.lanes, stated, inputs):
        return _by_its_site(surveyed, manual)
    factor = _motorcycle_factor(surveyed) if surveyed else 1.0
    if surveyed:
        shown = Input("motorcycle_factor", factor, surveyed.found.site.source, phrase("by the site's own model"))
        warnings = tuple(text for text in manual.warnings if text.code != LEAVES_OUT_MOTORCYCLES.code)
        manual = replace(manual, inputs=(*manual.inputs, *[shown] * (factor != 1)), warnings=warnings)

    def flow(overrides: Inputs) -> Values:
        return overrides.get("motorcycle_factor", factor) * manual.evaluate(overrides)["saturation_flow"]

    return Group(manual, flow, manual.check, len(surveyed.lanes) if surveyed else 0)


def _surveyed(site: SiteView, known: Mapping[str, Any], inputs: MethodInputs, published: bool) -> SiteModel | None:
    """The model of those of its lanes that carry the group's movement, if they have a signal and enough queues."""
    turning = "left" if inputs.left_share > 0.5 else "right" if inputs.right_share > 0.5 else "through"
    lanes = [lane for lane in lanes_for(site, turning) if lane.signalled]
    given = {name: known[name] for name in ("cycle", "driving_side", "motorcycle_share") if name in known}
    given["displayed_green"] = known["cycle"] * known["green_ratio"]
    if "heavy_share" in known and not any(lane.unclassified for lane in lanes):
        given["heavy_share"] = known["heavy_share"]
    if "opposing_flow" in known and any(stream.motorised for stream in streams_of(lanes)):
        given["opposing_flow"] = known["opposing_flow"]
    given |= {name: value for name, value in known.items() if "." in name}
    with suppress(DataError):  # the lane method then says what it lacks
        return site_model(site, given, published, [lane.label for lane in lanes]) if lanes else None
    return None


def _as_surveyed(lanes: list[Lane], stated: Mapping[str, Any], inputs: MethodInputs) -> bool:
    """Whether the plan leaves the turns as they were, so that the site's own model covers it."""
    shares = {"left": inputs.left_share, "right": inputs.right_share}
    same_turns = all(np.abs(share - movement_share(lanes, side)) < 0.02 for side, share in shares.items())
    opposed = inputs.far_share > 0 and inputs.opposing_flow > 0
    covered = not opposed or any(stream.motorised for stream in streams_of(lanes))
    return same_turns and covered and stated.keys().isdisjoint((*_ONLY_IN_THE_LANE_METHOD, "pce_heavy", "sneakers"))


def _by_its_site(model: SiteModel, manual: Binding) -> Group:
    def flow(overrides: Inputs) -> Values:
        cycle, green = overrides["cycle"], overrides["cycle"] * overrides["green_ratio"]
        lanes = model.lane_inputs(overrides)
        total = sum(_capacity_in_plan(lane, Timing(cycle, green), overrides.get("sneakers")) for lane in lanes)
        return total / len(lanes) * cycle / green

    shares = tuple(each for each in manual.inputs if each.name in ("left_share", "right_share"))
    # The plan gives the effective green, so what the survey lacked of the green's start and end does not matter.
    remarks = {remark: lanes for remark, lanes in model.found.remarks.items() if remark.code not in _OF_GREENS_ENDS}
    warnings = (*model.found.site.calibration.warnings, *by_lane(remarks, model.lanes), *of_estimates(model.found))
    measured = {
        name: each for name, each in model.binding.measured.items() if name.rpartition(".")[2] not in _FROM_THE_PLAN
    }
    binding = replace(
        model.binding, inputs=(*shares, *model.binding.inputs), measured=measured, warnings=warnings, stand_ins=()
    )
    return Group(binding, flow, lambda overrides: None, len(model.lanes))


def _capacity_in_plan(lane: LaneInputs, timing: Timing, sneakers: Values | None) -> Values:
    """A surveyed lane's capacity under the plan's timing, and with its sneakers if it sets them."""
    assert lane.signal
    signal, green = lane.signal, timing.effective_green
    shown = green + signal.mixed_lost_time - signal.end_gain if lane.discharge else green
    signal = signal if sneakers is None else replace(signal, sneakers=sneakers)
    lane = replace(lane, signal=replace(signal, cycle=timing.cycle, displayed_green=shown))
    if lane.discharge:
        return lane_capacity(lane)
    protected = sum(each.priority_flow for each in lane.priorities) == 0  # it then flows for all of the effective green
    return np.where(protected, saturation_flow(lane) * green / timing.cycle, lane_capacity(lane))[()]


def _motorcycle_factor(model: SiteModel) -> float:
    """What the motorcycles leave of the flow of the lanes' four-wheelers."""
    lanes = model.lane_inputs()
    with_them, without = (
        sum(map(lane_capacity, lanes)),
        sum(lane_capacity(lane.without_motorcycles()) for lane in lanes),
    )
    return float(with_them / without) if without else 1.0
