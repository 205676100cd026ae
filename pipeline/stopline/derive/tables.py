"""Derive every table for some sites, step by step."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stopline.common.records import StoredRows
from stopline.derive import counts, discharge, frames
from stopline.derive.accounts import account
from stopline.derive.arrays import BLANK, blank_column, cells_at
from stopline.derive.breaks import find_breaks
from stopline.derive.database import database
from stopline.derive.gaps import find_gaps
from stopline.derive.green_starts import starts_of_greens
from stopline.derive.greens import Greens, find_greens
from stopline.derive.kerbs import with_kerbs
from stopline.derive.lanes import Lanes, describe_lanes
from stopline.derive.lengths import class_by_length, measure_lengths
from stopline.derive.line import Line, line_up
from stopline.derive.motorcycles import box_discharges, find_motorcycles
from stopline.derive.periods import Periods, cut_at, find_periods
from stopline.derive.places import Places, number_places
from stopline.derive.queues import Headways, however_slow, judge, least_queue_gap, queue_lengths
from stopline.derive.screening.faults import find_faults, without
from stopline.derive.standing_queues import output_of_greens, was_in_line
from stopline.derive.stretches import find_stretches, in_the_stream
from stopline.derive.timing import time_greens, unseen_onsets
from stopline.derive.traffic import finer_types, read_traffic
from stopline.derive.uncoded.listing import list_uncoded
from stopline.derive.uncoded.search import find_uncoded, in_whole_cycles, without_spoilt_greens
from stopline_schemas.settings import Settings
from stopline_schemas.sites import SiteFacts


def derive(stored: StoredRows, settings: Settings, facts: Mapping[str, SiteFacts]) -> dict[str, pd.DataFrame]:
    """The tables of `stopline_schemas.derived`; `accounts`, of what became of each site's rows; and `uncoded`."""
    places = number_places(stored.parts)
    traffic = read_traffic(stored.passages, places)
    with database(settings) as sql:
        lengths = measure_lengths(sql, traffic, stored.passages["vehicle"], places, facts)
        traffic = class_by_length(traffic, lengths, settings)
        lanes = describe_lanes(traffic, places, facts, settings)
        greens = find_greens(sql, traffic, lanes)
        unseen = unseen_onsets(greens, stored.passages)
        uncoded = find_uncoded(traffic, greens, unseen, lanes, len(places.labels["recording"]), settings)
        greens = without_spoilt_greens(greens, uncoded)
        breaks = find_breaks(sql, traffic, stored.skipped, uncoded, places)
        line = line_up(traffic, greens, lanes, settings)
        turning = find_gaps(sql, traffic, line, stored.gaps, places, facts)
        gaps = with_kerbs(sql, turning.gaps, stored.passages)
        four_wheelers = judge(discharge.of_four_wheelers(line, greens, lanes, breaks, turning.gave_way), settings)
        own_lane = judge(discharge.of_motorcycle_lanes(line, greens, lanes, breaks), settings)
        queue_length = queue_lengths(four_wheelers)
        motorcycles = find_motorcycles(line, greens, lanes, queue_length)
        boxes = box_discharges(sql, line, four_wheelers.vehicles, lanes)
    unlimited = however_slow(four_wheelers, settings)
    faults = find_faults(four_wheelers, unlimited, line, lanes, settings)
    doubts: dict[str, NDArray[Any]] = {
        "suspect": faults.suspect,
        "doubt": faults.doubt,
        "least_queue_gap": least_queue_gap(unlimited, settings),
    }
    turners_lanes = four_wheelers.vehicles.lane[np.isin(four_wheelers.vehicles.passage, turning.turners)]
    cyclists = in_the_stream(traffic, lanes, turners_lanes)
    stretches = find_stretches(line, four_wheelers, faults, traffic, cyclists, lanes, settings)
    four_wheelers = without(four_wheelers, faults)
    starts = starts_of_greens(line, four_wheelers.vehicles)
    timing = time_greens(greens, unseen, uncoded.untimed_cycle, uncoded.untimed_green, settings)
    periods = find_periods(traffic, greens, timing, lanes, places.site_of_recordings, settings)
    blind = in_whole_cycles(uncoded.blind, greens, lanes)
    not_coded = in_whole_cycles(uncoded.silences, greens, lanes).plus(uncoded.cycles)
    lost = blind.plus(not_coded)
    periods = cut_at(periods, np.tile(lost.recording, 2), np.append(lost.start, lost.end), places.site_of_recordings)
    in_line = was_in_line(four_wheelers.vehicles, settings)
    riders = Line.taken_from(line, lanes.by_regression[line.lane])
    output = output_of_greens(four_wheelers.vehicles, in_line, turning.turners, timing, riders, settings)
    users = turning.priority_users.astype({"stream": "category"})
    counted = counts.count_traffic(traffic, line, users, lanes, periods)
    stood = counts.queue_stood(counted, four_wheelers.vehicles, in_line, lanes, periods)
    del line  # making the frames is when memory peaks
    return {
        "accounts": account(stored, traffic, four_wheelers, motorcycles, turning.gaps, places),
        "uncoded": list_uncoded(uncoded, traffic, stored, places),
        "cycles": _cycles(
            greens, lanes, places, queue_length=queue_length, **vars(timing), **vars(output), **vars(starts)
        ),
        "headways": _all_headways(four_wheelers, own_lane, doubts, lengths, places),
        "stretches": frames.of_stretches(
            stretches,
            places,
            finer_types(stored.passages),
            cycle=greens.cycle[stretches.slot],
            movement=lanes.movement[stretches.lane],
            queue_inferred=lanes.queue_inferred[stretches.lane],
            by_regression=lanes.by_regression[stretches.lane],
        ),
        "motorcycles": frames.from_arrays("motorcycles", places, motorcycles, cycle=greens.cycle[motorcycles.slot]),
        "box_discharges": frames.from_sql("box_discharges", places, boxes),
        "gaps": frames.from_sql("gaps", places, gaps),
        "follow_ups": frames.from_sql("follow_ups", places, turning.follow_ups),
        "priority_gaps": frames.from_sql("priority_gaps", places, _with_periods(turning.priority_gaps, periods)),
        "counts": frames.of_counts(
            counted,
            places,
            users["stream"].cat.categories,
            counts.without_partial_quarters(periods, lost, places.site_of_recordings),
            queue_stood=stood,
            left_out_for=counts.left_out_for(counted, lanes, periods, blind, not_coded),
        ),
    }


def uncoded_time(stored: StoredRows, settings: Settings, facts: Mapping[str, SiteFacts]) -> pd.DataFrame:
    """The table `uncoded` alone."""
    places = number_places(stored.parts)
    traffic = read_traffic(stored.passages, places)
    lanes = describe_lanes(traffic, places, facts, settings)
    with database(settings) as sql:
        greens = find_greens(sql, traffic, lanes)
    unseen, recordings = unseen_onsets(greens, stored.passages), len(places.labels["recording"])
    return list_uncoded(find_uncoded(traffic, greens, unseen, lanes, recordings, settings), traffic, stored, places)


def _cycles(greens: Greens, lanes: Lanes, places: Places, **by_slot: NDArray[Any]) -> pd.DataFrame:
    cycles = Greens.taken_from(greens, greens.has_green)
    columns = {name: cells[greens.has_green] for name, cells in by_slot.items()}
    return frames.from_arrays("cycles", places, cycles, queue_inferred=lanes.queue_inferred[cycles.lane], **columns)


def _with_periods(gaps: pd.DataFrame, periods: Periods) -> pd.DataFrame:
    period = cells_at(periods.period, periods.row_of(gaps["recording"].to_numpy(), gaps["opens"].to_numpy()), BLANK)
    return gaps.assign(period=pd.arrays.IntegerArray(period, period == BLANK))


def _all_headways(
    four_wheelers: Headways,
    own_lane: Headways,
    doubts: Mapping[str, NDArray[Any]],
    lengths: pd.DataFrame,
    places: Places,
) -> pd.DataFrame:
    """In each green, those of a motorcycle lane come after the four-wheelers'. Only the latter have `doubts`."""
    table = _headways(four_wheelers, lengths, places, **doubts)
    if not (size := len(own_lane.left_out_for)):
        return table
    none = {name: np.full(size, np.nan if each.dtype == float else BLANK, each.dtype) for name, each in doubts.items()}
    order = np.argsort(np.append(four_wheelers.vehicles.slot, own_lane.vehicles.slot), kind="stable")
    return pd.concat([table, _headways(own_lane, lengths, places, **none)]).take(order).reset_index(drop=True)


def _headways(headways: Headways, lengths: pd.DataFrame, places: Places, **others: NDArray[Any]) -> pd.DataFrame:
    """Each has its `row` too, as it will in the store's view, so that a warning can name it."""
    vehicles, blank = headways.vehicles, blank_column(len(headways.left_out_for))
    for name in ("speed", "length"):
        others[name] = lengths[name].reindex(vehicles.passage).to_numpy(float) if len(lengths) else blank
    cycle = vehicles.greens.cycle[vehicles.slot]
    table = frames.from_arrays("headways", places, vehicles, cycle=cycle, left_out_for=headways.left_out_for, **others)
    return table.assign(row=vehicles.row)
