"""One lane's capacity from its inputs, by the rules under "A site's own capacity" in docs/models.md.

`own` holds the lane's inputs without its label. Those of a turn are named MOVEMENT.input and MOVEMENT.STREAM.input.
"""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from stopline.capacity.binding.model import Inputs, within
from stopline.capacity.equations import signal
from stopline.capacity.equations.arithmetic import Values
from stopline.capacity.equations.give_way import give_way_capacity, wait_for_a_gap
from stopline.capacity.site.layout import Lane, Stream, Turn

_HEAVY_CRITICAL_GAP, _HEAVY_FOLLOW_UP_GAP = 1.0, 0.9  # s that the HCM adds, were every turner heavy
_LEAST_FLOW = 1e-6  # an hour, so that a turn that never gets a gap takes very long rather than for ever


def lane_capacity(lane: Lane, own: Inputs) -> Values:
    """Four-wheelers an hour of clock time."""
    if not lane.signalled:
        return 3600 / _service(lane, own).mean_time
    return 3600 / own["cycle"] * (_with_turners(lane, own) if lane.turns else _free_flowing(own))


def saturation_flow(lane: Lane, own: Inputs) -> Values:
    """Four-wheelers an hour, were the green to last for ever."""
    return lane_capacity(lane, {**own, "cycle": 1e9, "displayed_green": 1e9})


def effective_green(lane: Lane, own: Inputs) -> Values:
    """The time in each cycle for which the lane can move. A priority queue stops one in which everybody turns."""
    lost = lost_time(own)
    if lane.turns and not lane.shared:
        lost = np.maximum(lost, _blocked_time(lane, own))
    green = own["displayed_green"] - lost + own.get("end_gain", 0.0)
    return np.clip(green, 1.0, own["cycle"])


def headway(own: Inputs, part: str = "mixed") -> Values:
    """The surveyed headway, with what a change in the heavy and motorcycle shares adds to it."""
    return np.maximum(own[f"{part}_headway"] + _added_by_mix(own, "") - _added_by_mix(own, "surveyed_"), 0.15)


def _added_by_mix(own: Inputs, which: str) -> Values:
    added = 0.0
    if "pce_heavy" in own:
        share = own[f"{which}heavy_share"]
        pce = own["pce_heavy"] + own.get("pce_heavy_slope", 0.0) * (share - own["surveyed_heavy_share"])
        added = added + signal.added_by_heavies(share, own["saturation_headway"], pce)
    if "pce_motorcycle" in own:
        delay = own["pce_motorcycle"] * own["saturation_headway"]
        added = added + signal.added_by_motorcycles(own[f"{which}motorcycle_share"], delay)
    if "within_lane_delay" in own:
        between = own["between_lane_share"]
        in_the_stream = (1 - between) * own["within_lane_delay"] + between * own.get("between_lane_delay", 0.0)
        delay = np.maximum((1 - own.get("box_share", 0.0)) * in_the_stream, 0)
        added = added + signal.added_by_motorcycles(own[f"{which}motorcycle_share"], delay)
    return added


def lost_time(own: Inputs, part: str = "mixed") -> Values:
    """The surveyed lost time, with what a fuller or emptier box adds to it."""
    if "box_delay" not in own:
        return own[f"{part}_lost_time"]
    now, then = (
        signal.added_by_motorcycles(own[f"{which}motorcycle_share"], own["box_delay"]) for which in ("", "surveyed_")
    )
    return own[f"{part}_lost_time"] + (now - then) * own["box_share"] * own["surveyed_vehicles_per_green"]


def _free_flowing(own: Inputs) -> Values:
    """Vehicles a green. Where the front and back of the queue differ, the time of the n-th is on one of two lines."""

    def by_line(part: str) -> Values:
        return signal.vehicles_per_green(
            own["displayed_green"], lost_time(own, part), own["end_gain"], headway(own, part)
        )

    if "late_headway" not in own:
        return by_line("mixed")
    early, late = by_line("early"), by_line("late")
    quickens = np.less(own["late_headway"], own["early_headway"])
    return np.where(quickens, np.maximum(early, late), np.minimum(early, late))


@dataclass(frozen=True)
class _Service:
    mean_time: Values  # s for which a vehicle is first in line, once any priority queue has cleared
    turner_leads: Values  # the share of the time in which that vehicle is a turner
    free_headway: Values  # s, with nothing to give way to


def _service(lane: Lane, own: Inputs) -> _Service:
    """A turner behind one of its own kind takes 1 / c. One behind any other comes to the stream alone, and waits."""
    others = 1 - sum(own[f"{turn.movement}.share"] for turn in lane.turns)
    straight = others * headway(own) if lane.shared else 0.0
    turning, free = 0.0, straight
    for turn in lane.turns:
        share, (follow_up, in_a_queue, alone) = own[f"{turn.movement}.share"], _turner_times(turn, own)
        turning = turning + share * (share * in_a_queue + (1 - share) * np.maximum(alone, in_a_queue))
        free = free + share * follow_up
    return _Service(straight + turning, turning / (straight + turning), free)


def _turner_times(turn: Turn, own: Inputs) -> tuple[Values, Values, Values]:
    """t_f; and the seconds that a turner takes in a queue of turners, and alone. Several streams are independent."""
    heavier = own["heavy_share"] - own["surveyed_heavy_share"]
    follow_ups, passing, wait = [], 1.0, 0.0
    for stream in turn.streams:
        gaps = within(f"{turn.movement}.{stream.name}", own)
        t_c = gaps["critical_gap"] = gaps["critical_gap"] + _HEAVY_CRITICAL_GAP * heavier
        t_f = gaps["follow_up_gap"] = gaps["follow_up_gap"] + _HEAVY_FOLLOW_UP_GAP * heavier
        flow = random_flow(gaps)
        passing = passing * np.maximum(capacity_across(flow, gaps), _LEAST_FLOW) * t_f / 3600
        wait = wait + np.minimum(wait_for_a_gap(flow, t_c), 3600 / _LEAST_FLOW)
        follow_ups.append(t_f)
    t_f = reduce(np.maximum, follow_ups)
    return t_f, t_f / passing, t_f + wait


def capacity_across(flow: Values, gaps: Inputs) -> Values:
    finer = (gaps.get("follower_gain", 0.0), gaps.get("minimum_headway", 0.0))
    return give_way_capacity(flow, gaps["critical_gap"], gaps["follow_up_gap"], *finer)


def random_flow(gaps: Inputs) -> Values:
    """The flow of random arrivals that would leave as much room as the real stream.

    More pedestrians are more groups of the same size. More vehicles also make longer platoons, so the more of them
    are in platoons, the less each further one takes.
    """
    flow, bunching = gaps["priority_flow"], gaps["bunching"]
    if gaps.get("surveyed_flow") is None:  # only a stream of vehicles has it
        return bunching * flow
    return bunching * gaps["surveyed_flow"] * (flow / gaps["surveyed_flow"]) ** ((1 + np.minimum(bunching, 1)) / 2)


def queue_time(stream: Stream, flow: Values, own: Inputs) -> Values:
    """From green until the priority users who came in the red have gone."""
    if stream.motorised:
        return signal.opposing_queue_time(flow, stream.lanes, own["displayed_green"], own["cycle"])
    return signal.crosswalk_queue_time(flow, own.get("platoon_time", 0.0), own["displayed_green"], own["cycle"])


def _blocked_time(lane: Lane, own: Inputs) -> Values:
    streams = [(s, within(f"{turn.movement}.{s.name}", own)) for turn in lane.turns for s in turn.streams]
    return reduce(np.maximum, [queue_time(stream, random_flow(gaps), {**own, **gaps}) for stream, gaps in streams])


def usable_green(own: Inputs, blocked: Values, free_headway: Values) -> Values:
    """Up to yellow, from when the priority queue has cleared or else the lane has started.

    The n-th vehicle passes at l_1 + n h, so half a headway's worth fewer have passed than the time would suggest.
    """
    return np.maximum(own["displayed_green"] - np.maximum(blocked, own["mixed_lost_time"] + free_headway / 2), 0)


def _with_turners(lane: Lane, own: Inputs) -> Values:
    """Vehicles a green: before the priority queue clears, in the rest of the green, and from yellow on."""
    service = _service(lane, own)
    usable = usable_green(own, _blocked_time(lane, own), service.free_headway)
    passed = usable / service.mean_time + service.turner_leads * own["sneakers"]
    if not lane.shared:
        return passed
    in_the_yellow = (1 - service.turner_leads) * np.maximum(own["end_gain"] / headway(own) + 0.5, 0)
    turning = sum(own[f"{turn.movement}.share"] for turn in lane.turns)
    left_waiting = service.turner_leads * (1 - np.minimum(own["sneakers"], 1))  # as the last green ended
    places = (usable_green(own, 0.0, service.free_headway) - usable) / headway(own)
    return (
        passed
        + in_the_yellow
        + signal.ahead_of_the_first_turner(places, turning, turning + (1 - turning) * left_waiting)
    )
