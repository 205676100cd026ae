"""The inputs of a lane's turners: the streams that they give way to, and the gaps that they need."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from stopline.capacity.binding.filling import driving_side
from stopline.capacity.binding.model import Derived, Fixed, Origin, Uncertain
from stopline.capacity.binding.names import prefixed, record_of
from stopline.capacity.equations.give_way import HCM_GAPS
from stopline.capacity.site.bunching import Surveyed, bunching, minimum_headway, platoon_time
from stopline.capacity.site.gathering import Gathering, Lacking
from stopline.capacity.site.lane_inputs import Priority, Signal
from stopline.capacity.site.layout import FLOW_INPUTS, OTHER_SIDE, Lane, Stream, Turn
from stopline.common.errors import UsageError
from stopline.common.messages import Message, phrase
from stopline.common.quantities import option
from stopline.common.wording import stream_name

AOYAMA_GAPS = {"pedestrian": (5.1, 3.8), "bicycle": (4.9, 3.7)}
_SNEAKERS, _YELLOW_TURNERS = (2.0, 0.0, 2.0), (1.0, 0.0, 2.0)  # a cycle: across traffic, and across a crosswalk
_ENTRY_TIME = 2.0  # s


def with_new_streams(found: Gathering, lanes: Sequence[Lane]) -> list[Lane]:
    """A what-if may bring a stream that the survey lacked. The near turn meets the crosswalk, the far the traffic."""
    near = driving_side(found.site, found.given)
    lanes = list(lanes)
    for user, name in FLOW_INPUTS.items():
        if name not in found.given or any(user in stream.users for stream in streams_of(lanes)):
            continue
        movement = near if user != "vehicle" else OTHER_SIDE[near]
        if not any(movement in lane.movements for lane in lanes):
            why = Message.error(
                "what-if-needs-turners",
                "{input} does not apply: nobody at this site turns {movement}, and traffic keeps {side}.",
                input=option(name),
                movement=phrase(movement),
                side=near,
            )
            raise UsageError(why)
        lanes = [_crossing(lane, movement, Stream(f"new {name}", (user,), surveyed=False)) for lane in lanes]
    return lanes


def _crossing(lane: Lane, movement: str, stream: Stream) -> Lane:
    if movement not in lane.movements:
        return lane
    turns = {turn.movement: turn for turn in lane.turns}
    streams = turns[movement].streams if movement in turns else ()
    turns[movement] = Turn(movement, lane.movements[movement], (*streams, stream))
    return replace(lane, turns=tuple(turns.values()))


def streams_of(lanes: Sequence[Lane]) -> list[Stream]:
    return list(dict.fromkeys(stream for lane in lanes for turn in lane.turns for stream in turn.streams))


def site_flows(found: Gathering, lanes: Sequence[Lane]) -> dict[str, Origin]:
    """Where several streams have one kind of user, the what-if is the busiest's, and the others keep in proportion."""
    flows = {}
    for user, name in FLOW_INPUTS.items():
        if of_user := [_surveyed_flow(found, stream, user) for stream in streams_of(lanes) if user in stream.users]:
            flows[name] = max(of_user, key=found.value)
    return flows


def _surveyed_flow(found: Gathering, stream: Stream, user: str) -> Origin:
    return found.measured(None, "priority_flow", None, stream.name, None if user == "vehicle" else user) or Fixed(0.0)


def turners(found: Gathering, lane: Lane, so_far: Mapping[str, Origin]) -> dict[str, Origin]:
    """`so_far` has the lane's other inputs."""
    inputs: dict[str, Origin] = {}
    times = (so_far.get(name) or found.origins[name] for name in ("cycle", "displayed_green", "mixed_lost_time"))
    signal = Signal(*map(found.value, times)) if lane.signalled else None
    for turn in lane.turns:
        of_turn: dict[str, Origin] = {"share": found.counted(turn.share)}
        for stream in turn.streams:
            flow = {"priority_flow": _flow(found, stream)}
            of_turn |= prefixed(stream.name, flow | across(found, lane, turn, stream, signal))
        inputs |= prefixed(turn.movement, of_turn)
    if lane.turns and lane.signalled:
        usual = _SNEAKERS if any(stream.motorised for stream in streams_of([lane])) else _YELLOW_TURNERS
        why = Message.assumption(
            "sneakers-assumed",
            "Too few greens ended with a turner waiting, so {name} is assumed: {sneakers:g} leave after each yellow.",
            name=phrase("sneakers"),
            sneakers=usual[0],
        )
        inputs["sneakers"] = found.best(lane.label, "sneakers") or found.assume(lane.label, usual, why)
    return inputs


def across(found: Gathering, lane: Lane, turn: Turn, stream: Stream, signal: Signal | None) -> dict[str, Origin]:
    """The gaps that one movement needs in one stream, and how much room that stream leaves."""
    inputs, gaps = _gaps(found, lane, turn, stream), observed_gaps(found.site.calibration.tables, lane, stream)
    flow = sum(found.value(_surveyed_flow(found, stream, user)) for user in stream.users)
    if gain := found.best(lane.label, "follower_gain", turn.movement, stream.name):
        inputs["follower_gain"] = gain
    elif lag := found.best(lane.label, "lag_difference", turn.movement, stream.name):
        why = Message.assumption(
            "follower-gain-assumed",
            "Rolling turners take shorter lags, but too few waited to show what that gains, so half is assumed.",
        )
        inputs["follower_gain"] = found.assume(lane.label, (found.value(lag) / 2, 0.0, found.value(lag)), why)
    if stream.motorised and flow and not found.published:
        inputs |= {"minimum_headway": found.counted(minimum_headway(gaps)), "surveyed_flow": found.counted(flow)}
    if signal and not (stream.motorised or found.published):
        inputs["platoon_time"] = found.counted(platoon_time(gaps, found.value(inputs["critical_gap"])))
    entry = found.best(lane.label, "entry_time", turn.movement, stream.name)
    values = {name: found.value(each) for name, each in inputs.items()}
    priority = record_of(Priority, values, stream=stream, priority_flow=flow)
    surveyed = Surveyed(priority, signal, found.value(entry) if entry else _ENTRY_TIME)
    found.surveyed[lane.label, turn.movement, stream.name] = surveyed
    if found.published or not (estimate := bunching(gaps, surveyed)):
        why = Message.warning(
            "stream-taken-as-random",
            "Too few gaps in {stream} were seen to tell how it bunches, so it is taken to be random.",
            stream=stream_name(stream.name),
        )
        return inputs | {"bunching": found.assume(lane.label, (1.0, 0.6, 1.1), why)}
    factor, half = estimate[0], 2.1 * estimate[1]  # Student's t on 19 degrees of freedom
    return inputs | {
        "bunching": Uncertain(factor, max(factor - half, 0), factor + half, found.site.source, phrase("observed gaps"))
    }


def _flow(found: Gathering, stream: Stream) -> Origin:
    weights = {}
    for user in stream.users:
        name, surveyed = FLOW_INPUTS[user], _surveyed_flow(found, stream, user)
        if isinstance(surveyed, Fixed) and name not in found.given:
            why = Message.error(
                "priority-flow-unknown",
                "the flow of {stream} is not known. Code it with the turners, for three minutes or more.",
                stream=stream_name(stream.name),
            )
            raise Lacking(why)
        busiest = found.value(found.origins[name])
        weights[name] = found.value(surveyed) / busiest if busiest else 1.0
    return Derived(
        lambda values: sum(values[name] * weight for name, weight in weights.items()),
        phrase("as the site's"),
        tuple(weights),
    )


def _gaps(found: Gathering, lane: Lane, turn: Turn, stream: Stream) -> dict[str, Origin]:
    inputs: dict[str, Origin] = {}
    for name, usual in zip(("critical_gap", "follow_up_gap"), _published_gaps(found, lane, turn, stream), strict=True):
        measured = found.best(lane.label, name, turn.movement, stream.name)
        doubts = found.site.parameter(measured.place).warnings if measured else ()
        if any(each.code == "queued-not-yet-there" for each in doubts):
            measured = None
        surveyed = stream.surveyed and not found.published
        if not measured and surveyed and name == "critical_gap" and turn.share >= 0.5:
            why = Message.error(
                "critical-gap-unknown",
                "its critical gap across {stream} is not known. Code `arrival_time` for 50 turners.",
                stream=stream_name(stream.name),
            )
            raise Lacking(why)
        why = Message.assumption(
            "gap-assumed",
            "The {name} across {stream} was not measured, so the published {seconds:.2g} s is assumed.",
            name=phrase(name),
            stream=stream_name(stream.name),
            seconds=usual,
        )
        inputs[name] = measured or found.assume(lane.label, (usual, 0.65 * usual, 1.4 * usual), why)
    return inputs


def _published_gaps(found: Gathering, lane: Lane, turn: Turn, stream: Stream) -> tuple[float, float]:
    """A survey does not say which road is the major one. A far turn is taken to be from it."""
    if not stream.motorised:
        return AOYAMA_GAPS[stream.users[0]]
    if lane.signalled:
        return HCM_GAPS["turn-at-signal"]
    near = driving_side(found.site, found.given)
    return HCM_GAPS[
        {"through": "across-from-minor", near: "near-turn-from-minor"}.get(turn.movement, "turn-from-major")
    ]


def observed_gaps(tables: Mapping[str, pd.DataFrame], lane: Lane, stream: Stream) -> pd.DataFrame:
    gaps = tables["priority_gaps"]
    return gaps[(gaps["lane"] == lane.label) & (gaps["stream"] == stream.name) & gaps["left_out_for"].isna()]
