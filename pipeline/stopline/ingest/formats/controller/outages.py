"""The spells in which one detector cannot have seen its traffic: stuck on, dead, or failed."""

from collections.abc import Iterator

import numpy as np

from stopline.ingest.formats.controller.pulses import FAULTS, OFF, ON, RESTORED, usual_pulse

Spell = tuple[float, float]  # its start and end; infinite where that lies outside the log

_HELD_MS = 5_000  # no passing vehicle holds a count detector on for this, nor for three times its usual pulse
_MOVES_OFF_MS = 10_000  # a vehicle that stands on a detector has left it by this long after green
_NEARBY = 10  # cycles on either side of a silence, which show what traffic to expect in it
_FEWEST_NEARBY, _FEWEST_MISSED = 10, 20  # vehicles


def held_on(
    time: np.ndarray, event: np.ndarray, greens: np.ndarray, yellows: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The "on" events of vehicles that wait on the detector for green; and those at which it stuck."""
    ons = np.flatnonzero((event[:-1] == ON) & (event[1:] == OFF))
    if not len(ons) or not len(greens):
        return ons[:0], ons[:0]
    ons = ons[time[ons + 1] - time[ons] > max(_HELD_MS, 3 * usual_pulse(time, event))]
    start, end = time[ons], time[ons + 1]
    onsets = np.searchsorted(greens, end) - np.searchsorted(greens, start)
    next_green = np.append(greens, np.inf)[np.searchsorted(greens, start)]
    waits = (onsets == 1) & (end - next_green <= _MOVES_OFF_MS)
    latest_green, latest_yellow = (np.append(-np.inf, each)[np.searchsorted(each, start)] for each in (greens, yellows))
    green_ends = np.append(yellows, np.inf)[np.searchsorted(yellows, start)]
    through_green = (latest_green > latest_yellow) & (np.minimum(end, green_ends) - start > 3 * _MOVES_OFF_MS)
    # One long "on" among pulses is a fault; where vehicles wait on a detector, they do so cycle after cycle.
    habit = np.count_nonzero(waits) >= max(2, len(greens) / 5)
    waits &= habit & ~through_green
    return ons[waits], ons[~waits & ((onsets > 0) | through_green | (not habit))]


def left_on(time: np.ndarray, event: np.ndarray, greens: np.ndarray, yellows: np.ndarray) -> list[Spell]:
    """Where it is on for a whole green, and the log lacks the "off" that ends this or the "on" that began it."""
    if np.count_nonzero(event == OFF) < np.count_nonzero(event == ON) / 10:
        return []  # the log does not keep this detector's "off" events
    time, event = np.r_[-np.inf, time[event <= ON], np.inf], np.r_[ON, event[event <= ON], ON]
    unpaired = (event[:-1] == ON) & (event[1:] == ON)
    unpaired[0] = event[1] == OFF
    green_ends = np.append(yellows, np.inf)[np.searchsorted(yellows, np.append(greens, np.inf), side="right")]
    at = np.flatnonzero(unpaired & (green_ends[np.searchsorted(greens, time[:-1])] < time[1:]))
    return list(zip(time[at], time[at + 1], strict=True))


def silences(ons: np.ndarray, others: np.ndarray, greens: np.ndarray) -> Iterator[Spell]:
    """Whole cycles with no vehicle, where the cycles on each side and the phase's `others` promise many."""
    seen, rest = (np.diff(np.searchsorted(times, np.append(greens, np.inf))) for times in (ons, others))
    edges = np.flatnonzero(np.diff(np.r_[False, seen == 0, False]))
    for first, end in zip(edges[::2], edges[1::2], strict=True):
        expected = []
        for side in (slice(max(first - _NEARBY, 0), first), slice(end, end + _NEARBY)):
            if len(seen[side]):
                usual, meanwhile = rest[side].mean(), rest[first:end].mean()
                lull = meanwhile / usual if 0 < meanwhile < usual else 1  # the others may have died with it
                expected.append(seen[side].mean() * lull * (seen[side].sum() >= _FEWEST_NEARBY))
        cycles = min(end, len(seen) - 1) - first  # the log may stop just after its last green
        if cycles >= 2 and min(expected, default=0) * cycles >= _FEWEST_MISSED:
            yield greens[first] if first else -np.inf, ons[ons > greens[first]].min(initial=np.inf)


def failures(time: np.ndarray, event: np.ndarray) -> Iterator[Spell]:
    """Each fault that the controller logged, until the detector was restored."""
    until = -np.inf
    for at in np.flatnonzero(np.isin(event, FAULTS)):
        if time[at] > until:
            until = time[at:][event[at:] == RESTORED].min(initial=np.inf)
            yield time[at], until
