"""Where traffic falls out of step with a fixed plan from survey.toml, as it does after a cut in the video."""

from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from stopline.derive.arrays import BLANK, Mask, Numbers, Queues, Times, latest_onset, tally
from stopline.derive.codes import CLASS
from stopline.derive.greens import Greens
from stopline.derive.lanes import Lanes
from stopline.derive.traffic import Traffic
from stopline.derive.uncoded.spans import EVERY_LANE, Spans
from stopline.derive.uncoded.timeline import Timeline

_INTO_RED = 3000  # ms; a vehicle that passes later than this did not just run the light
_LATE_START, _A_QUEUE = 5500, 5  # ms from green to the first vehicle, in a green with so many


class _Change(NamedTuple):
    """What counts as a change in a share."""

    in_step: float  # at most
    out_of_step: float  # at least
    evidence: float  # in log-likelihood


_IN_RED, _STARTING_LATE = _Change(0.05, 0.1, 15), _Change(0.25, 0.9, 8)


def find_slips(traffic: Traffic, greens: Greens, lanes: Lanes, line: Timeline) -> Spans:
    """The cycles before or after a lasting change in how many vehicles pass in red, or queues start late."""
    planned = np.isin(greens.passage, traffic.passage[(traffic.row == 0) & (traffic.class_ == CLASS["green"])])
    slots = np.flatnonzero(planned & ~lanes.has_priority[greens.lane])
    if not len(slots):
        return Spans(slots, slots, np.zeros(0), np.zeros(0))
    vehicles = traffic.four_wheeler & ~np.isnan(traffic.time) & np.isnan(traffic.arrival_time)
    time = traffic.time[vehicles]
    slot = latest_onset((greens.lane, greens.green), (traffic.lane[vehicles], time))
    late = np.where(time > greens.red[slot] + _INTO_RED, slot, BLANK)
    in_red, every = (tally(rows, len(greens.lane))[slots] for rows in (late, slot))
    prompt = tally(slot[time <= greens.green[slot] + _LATE_START], len(greens.lane))[slots] > 0
    busy, by_lane = (every >= _A_QUEUE).astype(int), Queues.by(greens.lane[slots])
    slots = slots[
        _out_of_step(in_red, every, by_lane, _IN_RED) | _out_of_step(busy * ~prompt, busy, by_lane, _STARTING_LATE)
    ]
    recording = lanes.recording[greens.lane[slots]]
    end = np.fmin(np.append(greens.green[1:], np.nan)[slots], line.last[recording])
    return Spans(recording, np.full(len(slots), EVERY_LANE), greens.green[slots], end).merged()


def _out_of_step(amiss: Numbers, every: Numbers, lanes: Queues, least: _Change) -> Mask:
    """The side of the likeliest change on which more is `amiss`, and the cycle next to it, which may hold the cut."""
    before = lanes.count_ahead(amiss), lanes.count_ahead(every)
    whole = lanes.count(amiss), lanes.count(every)
    after = whole[0] - before[0], whole[1] - before[1]
    first, second = (part / np.maximum(total, 1) for part, total in (before, after))
    gain = _fit(*before) + _fit(*after) - _fit(*whole)
    change = (gain == lanes.most(gain)) & (gain >= least.evidence)
    change &= (np.minimum(first, second) <= least.in_step) & (np.maximum(first, second) >= least.out_of_step)
    from_then_on = lanes.from_first((change & (second > first)) | np.append((change & (second > first))[1:], False))
    return from_then_on | (lanes.count(change & (first > second)) > lanes.count_ahead(change))


def _fit(part: Numbers, total: Numbers) -> Times:
    """The binomial log-likelihood at the observed share."""
    return xlogy(part, part) + xlogy(total - part, total - part) - xlogy(total, total)
