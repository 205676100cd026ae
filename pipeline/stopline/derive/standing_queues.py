"""What passed in each green, and whether a queue stood throughout it. Only then does the count show the capacity."""

from dataclasses import dataclass

import numpy as np

from stopline.derive.arrays import BLANK, NO, YES, Columns, Mask, Numbers, Queues, Times, cells_at, scatter, tally
from stopline.derive.codes import CLASS
from stopline.derive.database import milliseconds
from stopline.derive.discharge import Discharge
from stopline.derive.line import Line
from stopline.derive.queues import inferred_limit
from stopline.derive.timing import Timing, of_lane
from stopline_schemas.derived import FIRST_OF_YELLOW, LAST_OF_GREEN
from stopline_schemas.settings import Settings

_SHORTEST_CODED_QUEUE = 3  # fewer vehicles that happen to fill a short green are no evidence of a standing queue


@dataclass(frozen=True)
class Output(Columns):
    """By slot. The columns are described in `stopline_schemas.derived`, under "cycles"."""

    passed: Numbers
    heavies: Numbers
    motorcycles: Numbers
    before_yellow: Numbers
    in_yellow: Numbers
    last_passage: Times
    queue_stood: Mask
    sneakers: Numbers


def output_of_greens(
    vehicles: Discharge, in_line: Mask, turners: Numbers, timing: Timing, riders: Line, settings: Settings
) -> Output:
    """`turners` has the passages of the vehicles that have a priority stream to give way to.

    `riders` has the vehicles of the sites that are full of motorcycles, where a queue seldom ends with a four-wheeler.
    """
    greens, slot, slots = vehicles.greens, vehicles.slot, len(vehicles.greens.lane)
    yellow = greens.green + timing.displayed_green
    by_yellow = vehicles.in_green & ~(vehicles.time >= yellow[slot])
    counted = by_yellow | used_the_yellow(vehicles, in_line, by_yellow, yellow[slot], settings)
    passed, passed_by_yellow = tally(slot[counted], slots), tally(slot[by_yellow], slots)
    last_passage = scatter(vehicles.time[counted], slot[counted], slots, np.nan) - greens.green
    motorcycles = np.bincount(slot[counted], vehicles.motorcycles[counted], slots).astype(np.int32)
    trailing = behind_the_last(riders, passed, yellow, settings)
    np.fmax.at(last_passage, riders.slot[trailing], (riders.time - greens.green[riders.slot])[trailing])
    motorcycles += tally(riders.slot[trailing], slots)
    in_all = passed + motorcycles * (tally(riders.slot, slots) > 0)

    doubtful = vehicles.excluded | vehicles.spans_break

    first = _first_in_line_at_yellow(vehicles, passed_by_yellow)
    turner_first = np.isin(cells_at(vehicles.passage, first, BLANK), turners)
    turner_waits = turner_first & (cells_at(vehicles.arrival_time, first, np.nan) <= yellow)
    inferred = scatter(vehicles.queue_inferred, slot, slots, False)
    stood = queue_stood(
        all_in_line=tally(slot[by_yellow & ~in_line], slots) == 0,
        sound=(greens.left_out_for == BLANK) & (tally(slot[counted & doubtful], slots) == 0),
        flowing=still_flowing(last_passage, in_all, inferred, timing, settings),
        turner_in_line=turner_waits & cells_at(in_line, first, False),
        ended_with_queue=timing.cut_short & (passed == passed_by_yellow),
    )
    stood &= ~ran_out(last_passage, passed, stood & ~turner_first, timing, greens.lane)
    return Output(
        passed=passed,
        heavies=tally(slot[counted & (vehicles.class_ == CLASS["heavy"])], slots),
        motorcycles=motorcycles,
        before_yellow=tally(slot[by_yellow & (vehicles.time >= (yellow - 1000 * LAST_OF_GREEN)[slot])], slots),
        in_yellow=tally(slot[~by_yellow & (vehicles.time < (yellow + 1000 * FIRST_OF_YELLOW)[slot])], slots),
        last_passage=last_passage,
        queue_stood=stood,
        sneakers=np.where(turner_waits | turner_first & stood, passed - passed_by_yellow, BLANK),
    )


def queue_stood(all_in_line: Mask, sound: Mask, flowing: Mask, turner_in_line: Mask, ended_with_queue: Mask) -> Mask:
    """Everybody had been in line, and at yellow the queue was still passing, or a turner was waiting at its head.

    A green with a doubtful row does not count, nor one that the signal may have ended because its queue had gone.
    """
    return all_in_line & (flowing | turner_in_line) & sound & ~ended_with_queue


def was_in_line(vehicles: Discharge, settings: Settings) -> Mask:
    """It was waiting when the one ahead left: it is marked queued, or else its headway is a queue's.

    A turner may stop only because it gives way, so one with an `arrival_time` must also have been ready in good time.
    """
    marked = np.where(
        vehicles.queue_inferred, vehicles.headway <= inferred_limit(vehicles, settings), vehicles.queued == YES
    )
    if np.isnan(vehicles.arrival_time).all():
        return marked
    ahead = np.where(
        vehicles.in_green, vehicles.time - vehicles.headway, Queues.by(vehicles.lane).of_leader(vehicles.time, np.nan)
    )
    limit = np.where(vehicles.queue_position == 1, settings.first_vehicle_limit, settings.move_up_limit)
    ready = (vehicles.arrival_time - ahead <= 1000 * limit) & (vehicles.queued != NO)
    return np.where(np.isnan(vehicles.arrival_time), marked, ready)


def used_the_yellow(vehicles: Discharge, in_line: Mask, by_yellow: Mask, yellow: Times, settings: Settings) -> Mask:
    """It passed within `overrun` of yellow, and was in line or close behind. One that turns on red does not count."""
    follows = in_line | (vehicles.headway <= milliseconds(settings.queue_gap))
    soon = vehicles.time <= yellow + milliseconds(settings.overrun)
    return vehicles.in_green & ~by_yellow & ~vehicles.queues.from_first(~by_yellow & ~(follows & soon))


def behind_the_last(line: Line, passed: Numbers, yellow: Times, settings: Settings) -> Mask:
    """The motorcycles that follow on behind the last four-wheeler that a green passed."""
    queues = Queues.by(line.slot)
    behind = (line.four_wheelers_ahead >= passed[line.slot]) & (passed[line.slot] > 0)
    limit = np.where(queues.of_leader(line.four_wheeler, True), settings.queue_gap, settings.motorcycle_queue_gap)
    close = (line.time - queues.of_leader(line.time, np.nan) <= 1000 * limit) & (line.queued != NO)
    follows = ~line.four_wheeler & close & (line.time <= yellow[line.slot] + milliseconds(settings.overrun))
    return behind & ~queues.from_first(behind & ~follows)


def still_flowing(last_passage: Times, passed: Numbers, inferred: Mask, timing: Timing, settings: Settings) -> Mask:
    """The queue was still passing within `queue_gap` of yellow."""
    long_enough = passed >= np.where(inferred, settings.min_queue, _SHORTEST_CODED_QUEUE)
    return long_enough & (last_passage >= timing.displayed_green - milliseconds(settings.queue_gap))


def ran_out(last_passage: Times, passed: Numbers, candidates: Mask, timing: Timing, lanes: Numbers) -> Mask:
    """A last vehicle more than a headway sooner than is usual in its lane had room behind it, so it ended its queue."""
    gain = np.where(candidates, last_passage - timing.displayed_green, np.nan)
    return gain < of_lane(gain, lanes, "median") - last_passage / np.maximum(passed, 1)


def _first_in_line_at_yellow(vehicles: Discharge, passed_by_yellow: Numbers) -> Numbers:
    """By slot, the row of the lane's next vehicle, whichever green it goes in; or BLANK."""
    greens = vehicles.greens
    row = np.searchsorted(vehicles.slot, np.arange(len(greens.lane))) + passed_by_yellow
    return np.where(greens.has_green & (cells_at(vehicles.lane, row, BLANK) == greens.lane), row, BLANK)
