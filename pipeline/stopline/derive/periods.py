"""Cut each recording into periods for counting. They run from its start, so a shifted clock changes nothing."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stopline.derive.arrays import BLANK, Columns, Numbers, Queues, Times, cells_at, latest_onset
from stopline.derive.database import milliseconds
from stopline.derive.greens import Greens
from stopline.derive.lanes import Lanes
from stopline.derive.timing import Timing
from stopline.derive.traffic import Traffic
from stopline_schemas.settings import Settings
from stopline_schemas.vocabulary import ROAD_USERS

_MINUTE, _PERIOD, _QUARTER, _SHORT = 60_000, 300_000, 900_000, 1_800_000  # ms
_NEARLY_WHOLE = 0.8  # of a quarter hour: an hour's video rarely holds quite an hour of whole cycles


@dataclass(frozen=True)
class Periods(Columns):
    """By recording and time."""

    recording: Numbers
    period: Numbers  # from 1, through the site
    quarter: Numbers  # blank unless it is nearly whole; the numbers skip one at each pause
    start: Times
    seconds: Times

    def row_of(self, recording: Numbers, time: Times) -> Numbers:
        """The row of the period in which each moment lies, or BLANK."""
        row = latest_onset((self.recording, self.start), (recording, time))
        inside = (cells_at(self.recording, row, BLANK) == recording) & (
            time < cells_at(self.start + self.seconds, row, 0)
        )
        return np.where(inside, row, BLANK)


def cut_at(periods: Periods, recording: Numbers, time: Times, site_of: Numbers) -> Periods:
    """With a period beginning at each of these moments that lies within one."""
    row = periods.row_of(recording, time)
    if not (row != BLANK).any():
        return periods
    old = np.column_stack([np.arange(len(periods.start)), periods.start])
    pieces = np.unique(np.concatenate([old, np.column_stack([row, time])[row != BLANK]]), axis=0)
    row, start = pieces[:, 0].astype(int), pieces[:, 1]
    end = np.where(np.diff(row, append=BLANK) == 0, np.roll(start, -1), (periods.start + periods.seconds)[row])
    numbers = Queues.by(site_of[periods.recording[row]]).place
    return Periods(periods.recording[row], numbers, periods.quarter[row], start, end - start)


def find_periods(
    traffic: Traffic, greens: Greens, timing: Timing, lanes: Lanes, site_of: Numbers, settings: Settings
) -> Periods:
    """`site_of` has each recording's site."""
    recording_of = lanes.recording[greens.lane]
    unsignalled = traffic.at_stop_line(*ROAD_USERS) & ~np.isin(traffic.recording, recording_of[greens.has_green])
    stretches = sorted(
        [
            *_whole_cycles(greens, timing, recording_of),
            *_unbroken_coding(traffic.recording[unsignalled], traffic.time[unsignalled], settings),
        ],
        key=lambda stretch: (stretch[0], stretch[1][0]),
    )
    pieces, quarters = [np.zeros((4, 0))], np.ones(site_of.max() + 1, int)  # each site's next number
    for recording, edges in stretches:
        site = site_of[recording]
        quarter = np.where(_in_whole_quarter(edges), quarters[site] + (edges[:-1] - edges[0]) // _QUARTER, BLANK)
        pieces.append(np.array([np.full(len(quarter), recording), quarter, edges[:-1], np.diff(edges)]))
        quarters[site] += int(edges[-1] - edges[0]) // _QUARTER + 2
    recordings, quarter, start, seconds = np.concatenate(pieces, axis=1)
    sites = Queues.by(site_of[recordings.astype(int)])
    return Periods(recordings.astype(np.int32), sites.place, quarter.astype(int), start, seconds)


def _whole_cycles(greens: Greens, timing: Timing, recording_of: Numbers) -> Iterator[tuple[int, Times]]:
    """At a signal, traffic is counted from a green to the end of the last whole cycle, by the lane with most greens."""
    slots = np.flatnonzero(greens.has_green & ~timing.unseen)
    slots = slots[np.argsort(recording_of[slots], kind="stable")]
    for recorded in np.split(slots, np.flatnonzero(np.diff(recording_of[slots])) + 1) if len(slots) else ():
        lanes, sizes = np.unique(greens.lane[recorded], return_counts=True)
        recorded = recorded[greens.lane[recorded] == lanes[sizes == sizes.max()][-1]]
        cycles, shown = timing.cycle_length[recorded], ~np.isnan(timing.displayed_green[recorded])
        if np.isnan(cycles).all():
            continue
        for run in np.split(np.arange(len(recorded)), np.flatnonzero(np.isnan(cycles[:-1])) + 1):
            edges = greens.green[recorded[run]]
            # The last green of a run gets a usual cycle if it was seen to its end, as far as can be told.
            if (shown[run[-1]] or not shown.any()) and not timing.odd[recorded[run[-1]]]:
                edges = np.append(edges, edges[-1] + round(np.nanmean(cycles)))
            if len(edges) > 1:
                short = edges[-1] - edges[0] < _SHORT
                yield int(recording_of[recorded[0]]), edges if short else _steps(edges[0], edges[-1], _PERIOD)


def _unbroken_coding(recordings: Numbers, times: Times, settings: Settings) -> Iterator[tuple[int, Times]]:
    """With no signal, from the first road user to the last. A silence over `max_silence` is a pause, not a lull."""
    order = np.lexsort((times, recordings))
    order = order[~np.isnan(times[order])]
    pauses = (np.diff(recordings[order]) != 0) | (np.diff(times[order]) > milliseconds(settings.max_silence))
    for run in np.split(order, np.flatnonzero(pauses) + 1):
        if len(run) and (span := times[run[-1]] - times[run[0]]) >= _MINUTE:
            yield (
                int(recordings[run[0]]),
                _steps(times[run[0]], times[run[-1]] + 1, _MINUTE if span < _SHORT else _PERIOD),
            )


def _steps(start: float, end: float, step: int) -> Times:
    """A remainder of under a fifth of a step joins the period before it."""
    return np.append(np.arange(start, end - step / 5, step), end)


def _in_whole_quarter(edges: Times) -> np.ndarray:
    quarter_begins = edges[0] + (edges[:-1] - edges[0]) // _QUARTER * _QUARTER
    return (edges[-1] - edges[0] >= _SHORT) & (edges[-1] - quarter_begins >= _NEARLY_WHOLE * _QUARTER)
