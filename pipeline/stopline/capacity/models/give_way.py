"""A movement that gives way with no signal, and a roundabout's entry, as a model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from stopline.capacity.binding.filling import facts_of, warn_if_unused
from stopline.capacity.binding.model import NEEDED, PUBLISHED, Fixed, Inputs, Model, Origin, Results
from stopline.capacity.binding.names import record_of, results_of
from stopline.capacity.binding.site_view import SiteView
from stopline.capacity.equations import give_way
from stopline.capacity.equations.arithmetic import Values
from stopline.capacity.performance import above_zero, performance
from stopline.capacity.site.gathering import Gathering
from stopline.capacity.site.lane import capacity_across, random_flow
from stopline.capacity.site.lane_inputs import Priority
from stopline.capacity.site.layout import Stream, surveyed_lanes
from stopline.capacity.site.turn_inputs import across
from stopline.common.errors import UsageError
from stopline.common.messages import Message, phrase

_USUAL = "turn-from-major"


@dataclass(frozen=True)
class GiveWayInputs:
    manoeuvre: str
    priority: Priority
    demand: Values | None
    period: Values


def _read(values: Inputs) -> GiveWayInputs:
    return record_of(GiveWayInputs, values, priority=record_of(Priority, values, stream=Stream("", ("vehicle",))))


def _calculate(inputs: GiveWayInputs) -> Results:
    priority, roundabout = inputs.priority, inputs.manoeuvre == "roundabout"
    capacity = capacity_across(flow := random_flow(priority), priority)
    if roundabout and priority.surveyed_flow is None:
        capacity = give_way.roundabout_capacity(flow, priority.critical_gap, priority.follow_up_gap)
    if inputs.demand is None:
        return {"capacity": capacity}
    served = performance(inputs.demand, above_zero(capacity), inputs.period, roundabout=roundabout)
    return {"capacity": capacity} | results_of(served)


def _cautions(inputs: GiveWayInputs) -> Iterator[Message]:
    if inputs.priority.critical_gap < inputs.priority.follow_up_gap / 2:
        yield Message.warning(
            "critical-gap-too-short",
            "The critical gap is under half the follow-up gap, so the priority stream seems to add capacity.",
        )
    if inputs.manoeuvre == "turn-at-signal":
        yield Message.warning(
            "signal-not-modelled",
            "This is the flow in an hour of unblocked green. `capacity site` allows for the signal.",
        )


def _fill(site: SiteView | None, given: Mapping[str, Any], warnings: list[Message]) -> dict[str, Origin]:
    manoeuvre = given.get("manoeuvre", _USUAL)
    gaps = zip(("critical_gap", "follow_up_gap"), give_way.HCM_GAPS[manoeuvre], strict=True)
    filled = {name: Fixed(value, PUBLISHED, phrase(manoeuvre)) for name, value in gaps} | facts_of(
        site, ["driving_side"]
    )
    if site:
        filled |= _from_site(site, given, warnings)
        warn_if_unused(site, filled, warnings)
    return filled


def _from_site(site: SiteView, given: Mapping[str, Any], warnings: list[Message]) -> dict[str, Origin]:
    found, movement = Gathering(site, given), site.choose_movement("", ["critical_gap", "follow_up_gap"]) or None
    estimates = [
        each for each in site.calibration.parameters if each.name.endswith("_gap") and each.movement == movement
    ]
    streams = sorted({each.stream or "" for each in estimates})
    if len(streams) > 1:
        raise UsageError(f"{site.calibration.site} gives way to {' and '.join(streams)}. Use `stopline capacity site`.")
    stream = next(iter(streams), "") or None
    taken = {name: found.measured(site.lane, name, movement, stream) for name in ("critical_gap", "follow_up_gap")}
    taken |= {"priority_flow": (stream and found.measured(None, "priority_flow", None, stream)) or None}
    filled: dict[str, Origin] = {name: each for name, each in taken.items() if each}
    lanes = [
        lane
        for lane in surveyed_lanes(site.calibration)
        if site.lane in (None, lane.label) and any(turn.movement == movement for turn in lane.turns)
    ]
    if len(lanes) == 1 and (volume := found.measured(lanes[0].label, "volume", movement)):
        filled["demand"] = volume
    if any(lane.signalled or lane.shared for lane in lanes):
        warning = Message.warning(
            "site-has-signal-or-shared-lane",
            "This model has no signal and no shared lane, and the site has. Use `stopline capacity site`.",
        )
        warnings.append(warning)
    elif lanes and taken.keys() <= filled.keys():
        turn = next(turn for turn in lanes[0].turns if turn.movement == movement)
        for priority in (each for each in turn.streams if each.name == stream):
            filled = across(found, lanes[0], turn, priority, None) | filled
    return filled


MODEL = Model(
    "A movement that gives way with no signal, or a roundabout entry.",
    {
        "manoeuvre": Fixed(_USUAL),
        "priority_flow": NEEDED,
        "critical_gap": NEEDED,
        "follow_up_gap": NEEDED,
        "bunching": Fixed(1.0, PUBLISHED, phrase("random arrivals")),
        "surveyed_flow": Fixed(None),
        "follower_gain": Fixed(0.0, PUBLISHED),
        "minimum_headway": Fixed(0.0, PUBLISHED),
        "demand": Fixed(None),
        "period": Fixed(0.25),
        "driving_side": Fixed("left"),
    },
    _read,
    _calculate,
    _fill,
    cautions=_cautions,
)
