"""Cycles that the signal cannot have run as they were coded."""

from dataclasses import dataclass

import numpy as np

from stopline.derive.arrays import BLANK, Columns, Mask, Numbers, Queues, Times, scatter, tally
from stopline.derive.greens import Greens
from stopline.derive.timing import JITTER, of_lane
from stopline.derive.uncoded.timeline import Timeline, nearby, ranges

_NEARBY = np.arange(-3, 4)  # cycles whose median shows the plan of the moment
_BEFORE, _AFTER = np.arange(-6, 0), np.arange(1, 7)  # and those that show its traffic
_FAR_OUT = 3  # interquartile ranges, as in Tukey's outer fence
_EVIDENCE = 10.0  # minus the log of a chance, which for random arrivals is the number that are missing
_SLIGHT_EVIDENCE = 4.0  # enough where the time itself is already most unusual
_FEWEST = 4  # whole cycles, to show a fixed plan


@dataclass(frozen=True)
class OddCycles(Columns):
    """By slot."""

    odd: Mask  # its green or its whole length
    odd_green: Mask
    excess: Times  # by how much it is longer than usual


def find_odd_cycles(greens: Greens, shown: Times, recording: Numbers, line: Timeline, users: Times) -> OddCycles:
    """`shown` and `recording` are by slot. `users` has the places of the road users on `line`, in order."""
    length = np.diff(greens.green, append=np.nan)
    onsets = line.place(recording, np.nan_to_num(greens.green))
    length[_passed_over(greens, onsets, length)] = np.nan
    rest = length - np.where(np.isnan(shown), np.nan_to_num(of_lane(shown, greens.lane, "median")), shown)
    cycle, green = of_lane(length, greens.lane, "median"), of_lane(shown, greens.lane, "quantile", 0.25, "lower")
    suspect = _may_hide_a_cycle(shown, rest, length, greens.lane)
    rest_over, green_over = _too_long(rest, greens.lane, _FAR_OUT, suspect), _too_long(shown, greens.lane, 0, suspect)
    counts = np.searchsorted(users, onsets + length) - np.searchsorted(users, onsets)
    sound_length = np.where(suspect | (length > 3 * cycle), np.nan, length)  # a gap would pass for light traffic
    rate = _traffic_nearby(np.flatnonzero(rest_over + green_over), counts, sound_length, greens.lane)
    # Vehicles that came in so long a red would have called the green. If such reds are common, they may be those of an
    # arrow that is skipped while other lanes move, so the traffic must be lacking too.
    lacks_traffic = counts < rate * (length - rest_over / 2)
    long_rest = (rest_over * rate >= _EVIDENCE) & (lacks_traffic | (_too_long(rest, greens.lane, _FAR_OUT) > 0))
    long_green = _falls_silent(shown, suspect, cycle, greens.lane, onsets, rate, users)
    # With the clock running, a gap in a fixed signal's green adds whole cycles to it.
    extra = _whole_cycles_more(length, greens.lane)
    skips_cycles = (extra > 0) & (np.abs(shown - green - extra) <= JITTER)
    explained = long_rest | long_green | skips_cycles
    green_off, cycle_off = _off_the_plan(shown, greens.lane), _off_the_plan(length, greens.lane)
    fixed = _keeps_time(green_off, explained, greens.lane) & _keeps_time(cycle_off, explained, greens.lane)
    fixed &= Queues.by(greens.lane).count(~np.isnan(length)) >= _FEWEST
    odd_green = long_green | fixed & (np.abs(green_off) > JITTER)
    odd = odd_green | long_rest | fixed & (np.abs(cycle_off) > JITTER)
    return OddCycles(odd, odd_green, np.where(fixed, np.fmax(green_off, cycle_off), np.fmax(green_over, rest_over)))


def _passed_over(greens: Greens, onsets: Times, length: Times) -> Mask:
    """A lane whose greens come from `green_time` lacks those in which it had no vehicle. Other lanes have them."""
    from_vehicles = greens.has_green & (greens.passage == BLANK)
    every = np.sort(onsets[from_vehicles])
    return from_vehicles & (
        np.append(every, np.inf)[np.searchsorted(every, onsets + JITTER)] < onsets + length - JITTER
    )


def _off_the_plan(times: Times, lanes: Numbers) -> Times:
    """Each time less the median of those around it, which follows a change of plan."""
    rows = np.flatnonzero(~np.isnan(times))
    around = np.sort(nearby(times[rows], lanes[rows], np.arange(len(rows)), _NEARBY), axis=1)
    size, each = np.count_nonzero(~np.isnan(around), axis=1), np.arange(len(rows))
    usual = of_lane(times, lanes, "quantile", 0.5, "lower")[rows]
    median = np.clip(usual, around[each, (size - 1) // 2], around[each, size // 2])
    off = times.copy()
    off[rows] -= np.where(np.abs(times[rows] - usual) <= JITTER, usual, median)
    return off


def _keeps_time(off: Times, explained: Mask, lanes: Numbers) -> Mask:
    """By slot: its lane's times are those of a fixed plan, but for a few."""
    off, queues = np.where(explained, np.nan, np.abs(off)), Queues.by(lanes)
    timed = queues.count(~np.isnan(off))
    few = queues.count(off > JITTER) <= np.minimum(np.maximum(timed // 10, 3), (timed + 1) // 4)
    return few & ~(of_lane(off, lanes, "quantile", 0.6, "lower") > JITTER / 2)


def _whole_cycles_more(length: Times, lanes: Numbers) -> Times:
    """By how much each cycle is longer than its lane's shorter ones, if that is a whole number of them; or else 0."""
    usual = of_lane(length, lanes, "quantile", 0.25, "lower")
    extra = np.round(length / np.maximum(usual, 1) - 1) * usual
    return np.where((extra > 0) & (np.abs(length - usual - extra) <= JITTER), extra, 0)


def _may_hide_a_cycle(shown: Times, rest: Times, length: Times, lanes: Numbers) -> Mask:
    """At a signal whose greens vary: the green or the rest is nearly a cycle longer than its lane's shorter ones."""
    low_green, low_rest, low_cycle = (of_lane(each, lanes, "quantile", 0.25, "lower") for each in (shown, rest, length))
    varies = of_lane(shown, lanes, "quantile", 0.75, "lower") - low_green > JITTER
    return varies & (np.fmax(shown - low_green, rest - low_rest) > 0.8 * low_cycle)


def _too_long(times: Times, lanes: Numbers, spreads: float, suspect: Mask | bool = False) -> Times:
    """By how much each exceeds its lane's upper quartile, if by half and by so many interquartile ranges; or else 0.

    The quartiles are taken without the `suspect` slots, because frequent gaps would raise them.
    """
    low, high = (of_lane(np.where(suspect, np.nan, times), lanes, "quantile", share, "lower") for share in (0.25, 0.75))
    return np.where(times > high + np.maximum(spreads * (high - low), high / 2), times - high, 0)


def _traffic_nearby(rows: Numbers, counts: Numbers, length: Times, lanes: Numbers) -> Times:
    """For these slots, road users a millisecond in the cycles before, or in those after if they are quieter."""
    rates = []
    for steps in (_BEFORE, _AFTER):
        times = nearby(length, lanes, rows, steps)
        passed = np.where(np.isnan(times), 0, nearby(counts.astype(float), lanes, rows, steps)).sum(axis=1)
        total = np.nansum(times, axis=1)
        rates.append(passed / np.where(total > 0, total, np.nan))
    return scatter(np.nan_to_num(np.fmin(*rates)), rows, len(lanes), 0)


def _falls_silent(
    shown: Times, suspect: Mask, cycle: Times, lanes: Numbers, onsets: Times, rate: Times, users: Times
) -> Mask:
    """A signal that rests in green has traffic throughout. Uncoded time, or uncoded reds, leave silences in it.

    Of n silences between random arrivals, the longest would hold about log n of them. What is over that is evidence.
    But a signal upstream leaves silences too. So one must last a usual `cycle`, or most of what the green is over by;
    or else they must recur in a green that is long enough to hide two reds.
    """
    over, far_over = _too_long(shown, lanes, 0, suspect), _too_long(shown, lanes, _FAR_OUT)
    slots = np.flatnonzero(over)
    start, end = onsets[slots], onsets[slots] + shown[slots]
    first, stop = np.searchsorted(users, start), np.searchsorted(users, end)
    owner, rows = ranges(first, stop + 1)
    padded = np.concatenate([[-np.inf], users, [np.inf]])
    silences = np.minimum(padded[rows + 1], end[owner]) - np.maximum(padded[rows], start[owner])
    missing = np.maximum(silences * rate[slots][owner] - np.log1p(stop - first)[owner], 0)
    one_long = tally(owner[silences >= np.fmin(0.8 * over, cycle)[slots][owner]], len(slots)) > 0
    recur = (far_over >= 1.5 * cycle)[slots] & (tally(owner[missing >= 2], len(slots)) > 1)
    needed = np.where(_too_long(shown, lanes, _FAR_OUT, suspect)[slots] > 0, _SLIGHT_EVIDENCE, _EVIDENCE)
    evidence = np.bincount(owner, missing, len(slots))
    found = (evidence >= needed) & one_long | (evidence >= _EVIDENCE) & recur
    return scatter(found, slots, len(over), False)
