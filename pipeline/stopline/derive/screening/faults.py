"""Decide which faults a site shows, and which of its headways have them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from stopline.derive.arrays import BLANK, Codes, Mask, Numbers, Times, blank_column, tally
from stopline.derive.codes import CLASS, REASON, is_one_of
from stopline.derive.discharge import Discharge
from stopline.derive.lanes import Lanes
from stopline.derive.line import Line
from stopline.derive.queues import Headways, movements_differ
from stopline.derive.screening import mixture
from stopline.derive.screening.model_choice import FEWEST, choose_model
from stopline.derive.screening.motorcycle_queue_ends import queue_had_ended
from stopline.derive.screening.usual_headways import ratios
from stopline_schemas.derived import LIKELY, SCREENED
from stopline_schemas.settings import Settings

_OF_A_QUEUE = ("", "start-up", "mixed movements", "box motorcycle inside")
_TOO_SOON, _SLOW_PRESS, _ONE_HEADWAY, _LONG = 0.45, 0.6, 1.3, 1.6  # usual headways
_LEAST_DOUBT, _LEAST_KEYED_TWICE = 0.02, 0.01
_OFTEN = 1 / 3  # of the queues; what slows so many is a part of the site, and of its capacity
_TAIL = 5  # times the span from the median to the 90th percentile; an exponential passes that once in 6,000 times


@dataclass(frozen=True)
class Faults:
    """For each headway."""

    suspect: Codes
    doubt: Times  # a probability; blank if it is slight

    @property
    def screened(self) -> Mask:
        return is_one_of(self.suspect, *SCREENED) & (self.doubt > LIKELY)


def find_faults(headways: Headways, unlimited: Headways, line: Line, lanes: Lanes, settings: Settings) -> Faults:
    """`unlimited` lets inferred queues run to yellow. A site's coded and inferred lanes are judged apart."""
    vehicles, size = headways.vehicles, len(headways.left_out_for)
    groups = list(_doubtful_groups(headways, lanes)) if settings.screening else []
    if not groups:
        return Faults(np.full(size, BLANK, np.int8), blank_column(size))
    faults = Faults(np.full(size, BLANK, np.int8), np.full(size, np.nan))
    for rows in groups:
        of_site = vehicles.only(rows)
        ended = (
            _ended_among_motorcycles(of_site, line, settings)
            if of_site.by_regression[0] & of_site.queue_inferred[0]
            else None
        )
        found = _faults(of_site, headways.left_out_for[rows], unlimited.left_out_for[rows], ended, lanes, settings)
        faults.suspect[rows], faults.doubt[rows] = found.suspect, found.doubt
    return faults


def without(headways: Headways, faults: Faults) -> Headways:
    """A headway that is left out already keeps its reason."""
    screened = faults.screened & (headways.left_out_for == BLANK)
    return replace(headways, left_out_for=np.where(screened, faults.suspect, headways.left_out_for))


def _doubtful_groups(headways: Headways, lanes: Lanes) -> Iterator[Numbers]:
    """A quick look spares most clean sites the fit: their queues are coded, and hardly a headway is odd."""
    vehicles = headways.vehicles
    of_lanes = 2 * lanes.site.astype(np.intp) + lanes.queue_inferred
    at, groups = np.flatnonzero(headways.left_out_for == BLANK), 2 * int(lanes.site.max(initial=0)) + 2
    group, headway = of_lanes[vehicles.lane[at]], vehicles.headway[at]
    heavy, behind_heavy = ((each == CLASS["heavy"])[at] for each in (vehicles.class_, vehicles.leader_class))
    kind = ((group * 2 + heavy) * 2 + behind_heavy) * 8 + np.minimum(vehicles.within_lane[at], 7)
    ratio = headway / np.maximum(np.bincount(kind, headway) / np.maximum(np.bincount(kind), 1), 1)[kind]
    size, short, long, stalls = (
        tally(group[rows], groups) for rows in (slice(None), ratio < _TOO_SOON, ratio > _LONG, ratio > 2.5)
    )
    odd = (short >= np.maximum(2, 0.002 * size)) | (long >= np.maximum(2, 0.004 * size)) | (stalls > 0)
    inferred = np.arange(groups) % 2 == 1  # its fit also has the headways beyond `queue_gap`
    for number in np.flatnonzero(np.where(inferred, size >= FEWEST / 2, (size >= FEWEST) & odd)):
        site_lanes = np.flatnonzero(of_lanes == number)
        first, last = np.searchsorted(vehicles.lane, np.array([site_lanes[0], site_lanes[-1] + 1], vehicles.lane.dtype))
        yield first + np.flatnonzero((of_lanes[vehicles.lane[first:last]] == number) & vehicles.in_green[first:last])


def _ended_among_motorcycles(vehicles: Discharge, line: Line, settings: Settings) -> Times:
    first, last = np.searchsorted(line.slot, vehicles.slot[[0, -1]] + np.array([0, 1], vehicles.slot.dtype))
    stream = Line.taken_from(line, first + np.flatnonzero(np.isin(line.slot[first:last], vehicles.slot)))
    return queue_had_ended(stream, vehicles.greens, settings)[stream.four_wheeler]


def _faults(
    vehicles: Discharge, plainly: Codes, unlimited: Codes, ended: Times | None, lanes: Lanes, settings: Settings
) -> Faults:
    """`plainly` and `unlimited` are the reasons that the plain rules give, with and without the end of a queue.

    `ended` has the probability that each one's queue had ended, where other vehicles show that.
    """
    inferred, lane_free = bool(vehicles.queue_inferred[0]), bool(vehicles.lane_free[0])
    used = is_one_of(plainly, *_OF_A_QUEUE) & ~vehicles.queues.is_first
    timed = is_one_of(unlimited, *_OF_A_QUEUE) & ~vehicles.queues.is_first & ~movements_differ(vehicles)
    ratio = ratios(vehicles, lanes.label[vehicles.lane], used & timed, settings)
    timed &= ~np.isnan(ratio)
    twice = (keyed_twice(vehicles, ratio, used) | keyed_twice_slowly(vehicles, ratio, used)) & (not lane_free)

    unclassified = np.mean(vehicles.class_ == CLASS["vehicle"]) > np.mean(vehicles.class_ == CLASS["car"])
    pair = (vehicles.class_ != CLASS["heavy"]) & (vehicles.leader_class != CLASS["heavy"]) & (vehicles.motorcycles == 0)
    saturated = vehicles.queues.place >= settings.first_saturated_position
    telling, stall_limit = timed & ~twice, mixture.STALL
    if ended is None:
        sample, places = mixture.sample_of(vehicles.queues, ratio, telling, pair & saturated)
        values, belief = choose_model(sample.thinned(), inferred, lane_free)
        sample, _ = mixture.sample_of(vehicles.queues, ratio, telling, pair)  # a miss may be in the start-up too
        broken, missed = (each[places] for each in mixture.posterior(sample, values))
        missed *= belief
        if belief < 1:
            stall_limit = _stall_limit(ratio[used & telling & pair & saturated & (broken <= LIKELY)])
        broken *= not _like_a_queue(ratio[telling & (broken > LIKELY)])
        broken *= _lowers_the_mean(ratio, broken > LIKELY, used & telling & saturated)
    else:
        broken, missed = ended, np.zeros(len(ended))

    stall = telling & (ratio > stall_limit) & (not lane_free)
    hidden = REASON["missed or heavy" if unclassified else "missed vehicle"]
    often = np.mean(vehicles.queues.count(used & (broken > LIKELY))[vehicles.queues.is_first] > 0) > _OFTEN
    slower = REASON["queue had ended" if inferred else "slows down" if often else "blocked"]
    other = np.where(broken > missed, slower, hidden)
    suspect = np.select([twice, stall & (broken <= LIKELY)], [REASON["keyed twice"], REASON["stall"]], other)
    doubt = np.where(twice | stall, 1.0, np.round(broken + missed * (~unclassified | (missed > broken)), 3))
    doubtful = (used | timed) & (doubt >= _LEAST_DOUBT)
    return Faults(np.where(doubtful, suspect, BLANK), np.where(doubtful, doubt, np.nan))


def keyed_twice(vehicles: Discharge, ratio: Times, used: Mask) -> Mask:
    """A headway that is too short, with the one after it; if the site's such pairs add up to about one headway.

    Behind a driver who really follows so closely, the next headway is an ordinary one.
    """
    short = used & (ratio < _TOO_SOON) & (vehicles.motorcycles == 0)
    short &= ~vehicles.queues.of_leader(short, False)
    after = vehicles.queues.of_leader(short, False)
    first, second = (each[after & used & ~np.isnan(ratio)] for each in (vehicles.queues.of_leader(ratio, 0), ratio))
    if (
        len(first) < max(2, _LEAST_KEYED_TWICE * np.count_nonzero(used))
        or np.minimum(second, 1.5).mean() > 1 - first.mean() / 3
    ):
        return np.zeros(len(short), bool)
    return short | after


def keyed_twice_slowly(vehicles: Discharge, ratio: Times, used: Mask) -> Mask:
    """Two headways that together are as short as one, if there are far more such pairs than chance would make."""
    queues, known = vehicles.queues, used & ~np.isnan(ratio) & (vehicles.motorcycles == 0)
    before = queues.of_leader(ratio, np.nan)
    candidates = known & queues.of_leader(known, False) & (before < _SLOW_PRESS)
    second = candidates & (before + ratio < _ONE_HEADWAY)
    second &= ~queues.of_leader(second, False)
    by_chance = np.searchsorted(np.sort(ratio[known]), _ONE_HEADWAY - before[candidates]).sum() / max(known.sum(), 1)
    if second.sum() < max(by_chance + 2 * np.sqrt(by_chance) + 1, _LEAST_KEYED_TWICE * known.sum()):
        return np.zeros(len(known), bool)
    return second | np.roll(second, -1)


def _stall_limit(ratio: Times) -> float:
    """Three usual headways; or more, where the site's own headways have so long a tail that it reaches that far."""
    middle, high = np.quantile(ratio, [0.5, 0.9]) if len(ratio) >= FEWEST else (1, 1)
    return max(mixture.STALL, float(middle + _TAIL * (high - middle)))


def _like_a_queue(ratio: Times) -> bool:
    """A simulator's headways are more even than the model's queue may be, so the break's gamma may fit them better."""
    return bool(len(ratio) and np.mean((ratio - 1) ** 2) < mixture.QUEUE["spread"][0] ** 2)


def _lowers_the_mean(ratio: Times, ended: Mask, rows: Mask) -> bool:
    """Traffic that keeps a queue's pace after a break, as a platoon does, needs no correction."""
    kept = rows & ~ended
    return bool(np.count_nonzero(kept) >= FEWEST / 5 and ratio[kept].mean() < ratio[rows].mean())
