"""Silences that the traffic on either side makes too unlikely to be an empty road.

A series is one lane, or a recording's pedestrians and bicycles, or all its road users together. Its time is measured in
steps: a green where it has a signal, so that red is no silence; and otherwise a minute.
"""

from dataclasses import dataclass

import numpy as np

from stopline.derive.arrays import BLANK, Mask, Numbers, Queues, Times, cells_at, overlaps, scatter, tally
from stopline.derive.greens import Greens
from stopline.derive.lanes import Lanes
from stopline.derive.timing import of_lane
from stopline.derive.traffic import Traffic
from stopline.derive.uncoded.spans import EVERY_LANE, NO_LANE, Spans
from stopline.derive.uncoded.timeline import Timeline, ranges

_MINUTE = 60_000  # ms
_SHORTEST = 0.9  # steps
_HABIT = 5  # a silence that comes once in so many steps is how the traffic runs, as behind a signal upstream
_LONGEST_HABIT = 3  # minutes, which no red outlasts. At a signal, a wholly empty green is never a habit
_WINDOWS = 10  # on either side of a silence
_FEWEST_WINDOWS = 3
_LEAST_DISPERSION = 0.5  # a queue that fills every green varies less than random arrivals
_CHANCE = 7.0  # a series may have a false alarm once in e to this power
_ROUNDS = 3


@dataclass(frozen=True)
class _Series:
    """The lanes; then each recording's road users of no lane; then all of each recording's."""

    recording: Numbers
    lane: Numbers
    timeline: Timeline
    events: Times  # their places on the timeline, in order, with both ends of each series that has any
    shows_from: Times  # for each event: a turner is in sight from its arrival


def find_silences(traffic: Traffic, seen: Mask, greens: Greens, lanes: Lanes, recordings: Timeline) -> Spans:
    """`seen` has the rows that show that somebody was watching."""
    series = _series(traffic, seen, lanes, recordings)
    line, events = series.timeline, series.events
    knots, steps, cycle = _clock(series, greens, lanes)
    signalled, cycle = ~np.isnan(cycle), np.nan_to_num(cycle, nan=_MINUTE)
    clock = np.interp(events, knots, steps)
    length = np.interp(series.shows_from[1:], knots, steps) - clock[:-1]
    at = np.flatnonzero(length > _SHORTEST / 10)
    at = at[line.series(events[at]) == line.series(events[at + 1])]
    owner, length = line.series(events[at]), length[at]
    bounds = np.interp([line.begins, line.ends], knots, steps)
    trials = np.maximum((bounds[1] - bounds[0] - np.bincount(owner, np.floor(length), len(cycle))) // _HABIT, 2)
    may_be_usual = length < np.where(signalled[owner], 1, _LONGEST_HABIT)
    excess = length - _usual(length[may_be_usual], owner[may_be_usual], trials)[owner]
    long = (length >= _SHORTEST) & (excess > 0) & (series.shows_from[at + 1] - events[at] >= _SHORTEST * cycle[owner])
    at, owner, excess = at[long], owner[long], excess[long]
    found = _unlikely(clock, at, bounds[:, owner], excess, _CHANCE + np.log(trials[owner]))
    at, owner = at[found], owner[found]
    return Spans(series.recording[owner], series.lane[owner], line.time(events[at]), line.time(events[at + 1]))


def busiest_signal(greens: Greens, lanes: Lanes) -> Numbers:
    """By recording, the last of its lanes with most greens; or BLANK."""
    order = np.argsort(tally(greens.lane[greens.has_green], len(lanes.lane)), kind="stable")
    return scatter(lanes.lane[order], lanes.recording[order], lanes.recording.max(initial=0) + 1, BLANK)


def _series(traffic: Traffic, seen: Mask, lanes: Lanes, recordings: Timeline) -> _Series:
    each = np.arange(len(recordings.first))
    recording = np.concatenate([lanes.recording, each, each])
    lane = np.concatenate([lanes.lane, np.full(len(each), NO_LANE), np.full(len(each), EVERY_LANE)])
    line = Timeline(recordings.first[recording], recordings.last[recording])
    time, of_rows = traffic.time[seen], traffic.recording[seen]
    in_lane = (traffic.motor_vehicle | (traffic.row == 0))[seen]
    series = np.where(in_lane, traffic.lane[seen], len(lanes.lane) + of_rows)
    whole = len(lanes.lane) + len(each) + of_rows
    several = (tally(recording[: -len(each)][tally(series, len(lane) - len(each)) > 0], len(each)) > 1)[of_rows]
    series = np.where(several, series, whole)
    used = tally(series, len(lane)) + tally(whole, len(lane)) > 0
    places = line.place(series, time)
    events = np.sort(
        np.concatenate([places, line.place(whole[several], time[several]), line.begins[used], line.ends[used]])
    )
    arrival, shows_from = traffic.arrival_time[seen], events.copy()
    waited = several & ~np.isnan(arrival)
    np.minimum.at(shows_from, np.searchsorted(events, places[waited]), line.place(series[waited], arrival[waited]))
    return _Series(recording, lane, line, events, shows_from)


def _clock(series: _Series, greens: Greens, lanes: Lanes) -> tuple[Times, Times, Times]:
    """Places on the timeline and the steps up to each, for interpolation; and each series' usual cycle, if any.

    A series that is no lane goes by the lane of its recording that has most greens.
    """
    line, size = series.timeline, tally(greens.lane[greens.has_green], len(lanes.lane))
    guide = np.where(series.lane >= 0, series.lane, cells_at(busiest_signal(greens, lanes), series.recording, BLANK))
    first = np.searchsorted(greens.lane, guide) + 1
    cycles = np.diff(greens.green, append=np.nan)
    usual = of_lane(cycles, greens.lane, "median")
    cycle = np.append(scatter(usual, greens.lane, len(size), np.nan), np.nan)[guide]
    signalled = ~np.isnan(cycle)
    owner, slots = ranges(first, first + np.append(size, 0)[guide] * signalled)
    shuts = np.where(np.isnan(greens.red), greens.yellow, greens.red)
    shuts = np.where(np.isnan(shuts), greens.green + np.fmin(cycles, usual) - 1, shuts)
    plain = np.flatnonzero(~signalled)
    opens = np.append(line.place(owner, greens.green[slots]), line.begins[plain])
    closes = np.append(line.place(owner, shuts[slots]), line.ends[plain])
    gains = np.append(closes[: len(slots)] > opens[: len(slots)], (line.ends - line.begins)[plain] / _MINUTE)
    order = np.argsort(opens, kind="stable")
    after = np.cumsum(gains[order])
    knots = np.column_stack([opens[order], closes[order]]).ravel()
    return knots, np.column_stack([np.append(0, after[:-1]), after]).ravel(), cycle


def _usual(length: Times, owner: Numbers, times: Times) -> Times:
    """By series, the silence that is exceeded so many `times`."""
    order = np.lexsort((-length, owner))
    chosen = order[Queues.by(owner[order]).place == times[owner[order]] + 1]
    return scatter(length[chosen], owner[chosen], len(times), 0)


def _unlikely(clock: Times, at: Numbers, bounds: Times, excess: Times, needed: Times) -> Mask:
    """Each silence is set against the counts in windows on either side of it.

    One uncoded stretch would hide another nearby. So all are suspected at first, and the windows that meet a suspect
    are passed over, until the suspects are those that the other windows bear out.
    """
    start, end = clock[at, None], clock[at + 1, None]
    width = np.maximum(np.floor((end - start) / _HABIT), 1)
    width = np.minimum(width, np.maximum(np.floor((np.diff(bounds, axis=0).T - (end - start)) / (2 * _WINDOWS)), 1))
    reach = np.arange(_WINDOWS + 1) * width
    edges = np.stack([start - reach[:, ::-1], end + reach])
    counts = np.diff(np.searchsorted(clock, edges - 1e-6)).astype(float)
    inside = (edges[..., :-1] >= bounds[0, :, None]) & (edges[..., 1:] <= bounds[1, :, None])
    ticks = np.round(edges * 1000)
    windows = (np.zeros(counts.size, int), ticks[..., :-1].ravel() + 1, ticks[..., 1:].ravel() - 1)
    found = np.ones(len(at), bool)
    for _ in range(_ROUNDS):
        suspects = (np.zeros(found.sum(), int), np.round(start[found, 0] * 1000), np.round(end[found, 0] * 1000))
        clear = inside & ~overlaps(windows, suspects).reshape(counts.shape)
        found &= _evidence(counts, clear, excess / width[:, 0]) >= needed
    return found


def _evidence(counts: Times, clear: Mask, windows: Times) -> Times:
    """Minus the log of the chance that so many `windows` are empty, if counts are negative binomial.

    The mean is that of the quieter side, for traffic may be falling off. The dispersion is from the differences
    between neighbours, which a trend does not widen. The last step allows for the mean's own error.
    """
    sizes, totals = clear.sum(axis=2), (counts * clear).sum(axis=2)
    mean = np.where(sizes >= _FEWEST_WINDOWS, totals / np.maximum(sizes, 1), np.inf).min(axis=0)
    pairs = clear[..., 1:] & clear[..., :-1]
    squares = (np.diff(counts) ** 2 * pairs).sum(axis=(0, 2))
    sums = ((counts[..., 1:] + counts[..., :-1]) * pairs).sum(axis=(0, 2))
    dispersion = np.maximum(squares / np.maximum(sums, 1), np.where(mean >= 8, _LEAST_DISPERSION, 1)) + 1e-6
    expected = np.where(np.isinf(mean), 0, mean) * windows * np.log(dispersion) / (dispersion - 1)
    weight = np.maximum(totals.sum(axis=0) / dispersion, 1)
    return weight * np.log1p(expected / weight)
