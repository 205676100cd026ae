"""One lane's capacity from its inputs, by the rules under "A site's own capacity" in docs/models.md."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from stopline.capacity.equations import signal as equations
from stopline.capacity.equations.arithmetic import Values
from stopline.capacity.equations.give_way import give_way_capacity, wait_for_a_gap
from stopline.capacity.site.lane_inputs import Discharge, LaneInputs, Mix, Priority, Signal, Turners

_HEAVY_CRITICAL_GAP, _HEAVY_FOLLOW_UP_GAP = 1.0, 0.9  # s that the HCM adds, were every turner heavy
_LEAST_FLOW = 1e-6  # an hour, so that a turn that never gets a gap takes very long rather than for ever


def lane_capacity(lane: LaneInputs) -> Values:
    """Four-wheelers an hour of clock time."""
    if not lane.signal:
        return 3600 / _service(lane).mean_time
    if lane.discharge and not lane.turners:
        return 3600 / lane.signal.cycle * _free_flowing(lane, lane.signal, lane.discharge)
    return 3600 / lane.signal.cycle * _with_turners(lane, lane.signal)


def saturation_flow(lane: LaneInputs) -> Values:
    """Four-wheelers an hour, were the green to last for ever."""
    return lane_capacity(replace(lane, signal=lane.signal and replace(lane.signal, cycle=1e9, displayed_green=1e9)))


def effective_green(lane: LaneInputs, signal: Signal) -> Values:
    """The time in each cycle for which the lane can move. A priority queue stops one in which everybody turns."""
    if lane.discharge:
        lost = _lost_time(lane, lane.discharge, signal.mixed_lost_time)
    else:
        lost = np.maximum(signal.mixed_lost_time, _blocked_time(lane, signal))
    return np.clip(signal.displayed_green - lost + signal.end_gain, 1.0, signal.cycle)


def _headway(lane: LaneInputs, discharge: Discharge, surveyed: Values) -> Values:
    """The `surveyed` headway, with what a change in the heavy and motorcycle shares adds to it."""
    between = discharge.between_lane_share
    in_the_stream = (1 - between) * discharge.within_lane_delay + between * discharge.between_lane_delay
    delay = np.maximum((1 - discharge.box_share) * in_the_stream, 0)
    delay = delay + discharge.pce_motorcycle * discharge.saturation_headway  # a survey gives only one of the two

    def added_by(mix: Mix) -> Values:
        pce = discharge.pce_heavy + discharge.pce_heavy_slope * (mix.heavy_share - lane.surveyed_mix.heavy_share)
        by_heavies = equations.added_by_heavies(mix.heavy_share, discharge.saturation_headway, pce)
        return by_heavies + equations.added_by_motorcycles(mix.motorcycle_share, delay)

    return np.maximum(surveyed + added_by(lane.mix) - added_by(lane.surveyed_mix), 0.15)


def _lost_time(lane: LaneInputs, discharge: Discharge, surveyed: Values) -> Values:
    """The `surveyed` lost time, with what a fuller or emptier box adds to it."""
    if discharge.box_delay is None:
        return surveyed
    now = equations.added_by_motorcycles(lane.mix.motorcycle_share, discharge.box_delay)
    then = equations.added_by_motorcycles(lane.surveyed_mix.motorcycle_share, discharge.box_delay)
    return surveyed + (now - then) * discharge.box_share * discharge.surveyed_vehicles_per_green


def _free_flowing(lane: LaneInputs, signal: Signal, discharge: Discharge) -> Values:
    """Vehicles a green. Where the front and back of the queue differ, the time of the n-th is on one of two lines."""

    def by_line(lost_time: Values, headway: Values) -> Values:
        lost_time, headway = _lost_time(lane, discharge, lost_time), _headway(lane, discharge, headway)
        return equations.vehicles_per_green(signal.displayed_green, lost_time, signal.end_gain, headway)

    if not (halves := discharge.halves):
        return by_line(signal.mixed_lost_time, discharge.mixed_headway)
    early = by_line(halves.early_lost_time, halves.early_headway)
    late = by_line(halves.late_lost_time, halves.late_headway)
    return np.where(halves.late_headway < halves.early_headway, np.maximum(early, late), np.minimum(early, late))


@dataclass(frozen=True)
class _Service:
    mean_time: Values  # s for which a vehicle is first in line, once any priority queue has cleared
    turner_leads: Values  # the share of the time in which that vehicle is a turner
    free_headway: Values  # s, with nothing to give way to


def _service(lane: LaneInputs) -> _Service:
    """A turner behind one of its own kind takes 1 / c. One behind any other comes to the stream alone, and waits."""
    headway = _headway(lane, lane.discharge, lane.discharge.mixed_headway) if lane.discharge else 0.0
    straight = free = (1 - lane.turning_share) * headway
    turning: Values = 0.0
    for turners in lane.turners:
        share, (follow_up, in_a_queue, alone) = turners.share, _turner_times(lane, turners)
        turning = turning + share * (share * in_a_queue + (1 - share) * np.maximum(alone, in_a_queue))
        free = free + share * follow_up
    return _Service(straight + turning, turning / (straight + turning), free)


def _turner_times(lane: LaneInputs, turners: Turners) -> tuple[Values, Values, Values]:
    """t_f; and the seconds that a turner takes in a queue of turners, and alone. Several streams are independent."""
    heavier = lane.mix.heavy_share - lane.surveyed_mix.heavy_share
    follow_ups = []
    passing: Values = 1.0
    wait: Values = 0.0
    for priority in turners.priorities:
        t_c = priority.critical_gap + _HEAVY_CRITICAL_GAP * heavier
        t_f = priority.follow_up_gap + _HEAVY_FOLLOW_UP_GAP * heavier
        flow = random_flow(priority)
        capacity = capacity_across(flow, replace(priority, critical_gap=t_c, follow_up_gap=t_f))
        passing = passing * np.maximum(capacity, _LEAST_FLOW) * t_f / 3600
        wait = wait + np.minimum(wait_for_a_gap(flow, t_c), 3600 / _LEAST_FLOW)
        follow_ups.append(t_f)
    t_f = reduce(np.maximum, follow_ups)
    return t_f, t_f / passing, t_f + wait


def capacity_across(flow: Values, priority: Priority) -> Values:
    """Turners an hour, where the stream has this random `flow`."""
    return give_way_capacity(
        flow, priority.critical_gap, priority.follow_up_gap, priority.follower_gain, priority.minimum_headway
    )


def random_flow(priority: Priority) -> Values:
    """The flow of random arrivals that would leave as much room as the real stream.

    More pedestrians are more groups of the same size. More vehicles also make longer platoons, so the more of them
    are in platoons, the less each further one takes.
    """
    flow, bunching, surveyed = priority.priority_flow, priority.bunching, priority.surveyed_flow
    if surveyed is None:
        return bunching * flow
    return bunching * surveyed * (flow / surveyed) ** ((1 + np.minimum(bunching, 1)) / 2)


def queue_time(flow: Values, priority: Priority, signal: Signal) -> Values:
    """From green until the priority users who came in the red have gone."""
    if priority.stream.motorised:
        return equations.opposing_queue_time(flow, priority.stream.lanes, signal.displayed_green, signal.cycle)
    return equations.crosswalk_queue_time(flow, priority.platoon_time, signal.displayed_green, signal.cycle)


def _blocked_time(lane: LaneInputs, signal: Signal) -> Values:
    return reduce(np.maximum, [queue_time(random_flow(each), each, signal) for each in lane.priorities])


def usable_green(signal: Signal, blocked: Values, free_headway: Values) -> Values:
    """Up to yellow, from when the priority queue has cleared or else the lane has started.

    The n-th vehicle passes at l_1 + n h, so half a headway's worth fewer have passed than the time would suggest.
    """
    return np.maximum(signal.displayed_green - np.maximum(blocked, signal.mixed_lost_time + free_headway / 2), 0)


def _with_turners(lane: LaneInputs, signal: Signal) -> Values:
    """Vehicles a green: before the priority queue clears, in the rest of the green, and from yellow on."""
    service = _service(lane)
    usable = usable_green(signal, _blocked_time(lane, signal), service.free_headway)
    passed = usable / service.mean_time + service.turner_leads * signal.sneakers
    if not lane.discharge:
        return passed
    headway, turning = _headway(lane, lane.discharge, lane.discharge.mixed_headway), lane.turning_share
    in_the_yellow = (1 - service.turner_leads) * np.maximum(signal.end_gain / headway + 0.5, 0)
    left_waiting = service.turner_leads * (1 - np.minimum(signal.sneakers, 1))  # as the last green ended
    places = (usable_green(signal, 0.0, service.free_headway) - usable) / headway
    ahead = equations.ahead_of_the_first_turner(places, turning, turning + (1 - turning) * left_waiting)
    return passed + in_the_yellow + ahead
