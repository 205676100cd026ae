"""Combine the signs of uncoded time, and decide which observations each one leaves out."""

from dataclasses import dataclass, replace

import numpy as np

from stopline.common.clock import DAY
from stopline.derive.arrays import BLANK, Mask, Times, cells_at, latest_onset
from stopline.derive.codes import CLASS, first_reason
from stopline.derive.greens import Greens
from stopline.derive.lanes import Lanes
from stopline.derive.timing import displayed_green, of_lane
from stopline.derive.traffic import Traffic
from stopline.derive.uncoded.odd_cycles import find_odd_cycles
from stopline.derive.uncoded.plan_slips import find_slips
from stopline.derive.uncoded.silences import busiest_signal, find_silences
from stopline.derive.uncoded.spans import EVERY_LANE, Spans
from stopline.derive.uncoded.timeline import Timeline
from stopline_schemas.settings import Settings
from stopline_schemas.vocabulary import BLIND_MARK_MS, ROAD_USERS


@dataclass(frozen=True)
class Uncoded:
    cycles: Spans  # in which the signal cannot have run as it was coded
    excess: Times  # by how much each of those is too long
    silences: Spans  # in which traffic passed unseen
    slips: Spans  # in which traffic is out of step with a fixed plan
    blind: Spans  # in which the reader found a detector at fault
    spoilt: Mask  # by slot: its vehicles, or their times from green, cannot be trusted
    untimed_cycle: Mask  # by slot
    untimed_green: Mask


def find_uncoded(
    traffic: Traffic, greens: Greens, unseen: Mask, lanes: Lanes, recordings: int, settings: Settings
) -> Uncoded:
    """`unseen` has the slots whose green was already showing when it was first seen."""
    marks = (traffic.row == 0) & (traffic.class_ == CLASS["ignore"]) & (traffic.lane != BLANK)
    time = traffic.time[marks]
    blind = Spans(traffic.recording[marks], traffic.lane[marks], time, time + BLIND_MARK_MS).merged()
    if not settings.find_uncoded:
        nothing, no_slot = blind.only(np.zeros(0, int)), np.zeros(len(unseen), bool)
        return Uncoded(nothing, np.zeros(0), nothing, nothing, blind, no_slot, no_slot, no_slot)
    line, recording = timeline_of(traffic, recordings), lanes.recording[greens.lane]
    users = traffic.at_stop_line(*ROAD_USERS) & ~np.isnan(traffic.time)
    silences = _without_repeats(find_silences(traffic, users | marks, greens, lanes, line))
    places = np.sort(line.place(traffic.recording[users], traffic.time[users]))
    timed = replace(greens, green=np.where(unseen, np.nan, greens.green))
    shown = displayed_green(timed, settings)
    found = find_odd_cycles(timed, shown, recording, line, places)

    onset, next_onset = np.nan_to_num(greens.green), np.append(greens.green[1:], np.nan)
    usual = of_lane(next_onset - greens.green, greens.lane, "median")
    whole = Spans(recording, greens.lane, onset, np.where(np.isnan(next_onset), line.last[recording], next_onset))
    odd = replace(whole, lane=np.full(len(onset), EVERY_LANE)).only(found.odd)
    cycles, excess = odd.merged(), found.excess[found.odd]
    most = np.zeros(len(cycles.start))
    np.fmax.at(most, latest_onset((cycles.recording, cycles.start), (odd.recording, odd.start)), excess)

    # A green that ended as usual, before the coding stopped, is as good as any.
    after = line.place(recording, np.nan_to_num(onset + usual)), line.place(recording, whole.end - usual / 10)
    runs_on = np.searchsorted(places, after[0]) < np.searchsorted(places, after[1])
    sound = ~found.odd_green & ~runs_on & (np.nan_to_num(found.excess) > 0)
    shuts = np.fmin(greens.red, np.where(np.isnan(greens.yellow), whole.end, greens.yellow + 1))
    slips = find_slips(traffic, greens, lanes, line)
    spoilt = found.odd & ~sound | replace(whole, end=shuts).meet(silences.plus(slips).plus(blind)) & greens.has_green
    return Uncoded(cycles, most, silences, slips, blind, spoilt, found.odd, found.odd_green)


def timeline_of(traffic: Traffic, recordings: int) -> Timeline:
    """Each recording from its first row to its last."""
    first, last = np.full(recordings, np.nan), np.full(recordings, np.nan)
    with np.errstate(invalid="ignore"):
        np.fmin.at(first, traffic.recording, np.fmin(traffic.time, traffic.green_time))
        np.fmax.at(last, traffic.recording, traffic.time)
    return Timeline(np.nan_to_num(first), np.nan_to_num(np.fmax(first, last)))


def _without_repeats(silences: Spans) -> Spans:
    """A lane's silence is nothing new if most of it is a silence of the whole recording."""
    whole = silences.only(silences.lane == EVERY_LANE)
    row = latest_onset((whole.recording, whole.start), (silences.recording, silences.end - 1))
    start, end = (cells_at(times, row, np.nan) for times in (whole.start, whole.end))
    holds_it = (cells_at(whole.recording, row, BLANK) == silences.recording) & (start >= silences.start)
    repeats = holds_it & (end - start >= (silences.end - silences.start) / 2)
    return silences.only((silences.lane == EVERY_LANE) | ~repeats)


def without_spoilt_greens(greens: Greens, uncoded: Uncoded) -> Greens:
    return replace(greens, left_out_for=first_reason(greens.left_out_for, ("not coded", uncoded.spoilt)))


def in_whole_cycles(spans: Spans, greens: Greens, lanes: Lanes) -> Spans:
    """Widened to the greens before and after, so that what is left to count has red and green in proportion."""
    guide = cells_at(busiest_signal(greens, lanes), spans.recording, BLANK)
    lane, ends = np.where(spans.lane >= 0, spans.lane, guide), []
    for time, step in ((spans.start + 1, 0), (spans.end - 1, 1)):
        row = latest_onset((greens.lane, greens.green), (lane, time)) + step
        onset = cells_at(greens.green, row, np.nan)  # blank before a lane's first green, and after its last
        in_the_last = ~np.isnan(cells_at(greens.green, row - step, np.nan)) & (lane != BLANK)
        ends.append(np.where(np.isnan(onset), time + step + in_the_last * DAY, onset))
    return Spans(spans.recording, spans.lane, *ends)
