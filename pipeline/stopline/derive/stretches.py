"""Cut each green into stretches that run from a vehicle to a vehicle, and count each one's vehicles by type."""

from dataclasses import dataclass

import numpy as np

from stopline.derive.arrays import (
    BLANK,
    YES,
    Codes,
    Columns,
    Mask,
    Numbers,
    Queues,
    Times,
    cells_at,
    latest_onset,
    tally,
)
from stopline.derive.codes import CLASS, REASON, is_one_of
from stopline.derive.database import milliseconds
from stopline.derive.lanes import Lanes
from stopline.derive.line import Line
from stopline.derive.queues import Headways
from stopline.derive.screening.faults import Faults
from stopline.derive.traffic import Traffic
from stopline_schemas.settings import Settings

_DISCHARGING = ("", "start-up", "mixed movements", "box motorcycle inside")
_MAY_HAVE_ENDED = 0.15  # a few arrivals at the end of a stretch move the coefficients more than they would a mean
_START_UP, _OTHERS = REASON["start-up"], REASON["not saturated"]


@dataclass(frozen=True)
class Stretches(Columns):
    """A row for each stretch and type. The columns are described in `stopline_schemas.derived`."""

    slot: Numbers
    lane: Numbers
    passage: Numbers
    stretch: Numbers
    seconds: Times
    opening_class: Codes
    closing_class: Codes
    class_: Codes
    vehicle_type: Numbers
    count: Numbers
    left_out_for: Codes


def find_stretches(
    line: Line, headways: Headways, faults: Faults, traffic: Traffic, cyclists: Mask, lanes: Lanes, settings: Settings
) -> Stretches:
    """A site that takes t_s from them also keeps its start-ups, and its other vehicles, which give the mix of types."""
    greens = headways.vehicles.greens
    part = parts_of_greens(line, headways, faults, lanes, settings)
    in_use = line.in_green & ~line.excluded & (greens.left_out_for == BLANK)[line.slot] & ~np.isnan(line.time)
    wanted = in_use & (lanes.by_regression[line.lane] | (part == BLANK) & _has_types(line, traffic, cyclists, lanes))
    runs = Queues.by(line.slot * np.int64(64) + np.where(wanted, part, -2))
    first, number = np.flatnonzero(runs.is_first & wanted), np.cumsum(runs.is_first & wanted) - 1
    last = np.flatnonzero(np.roll(runs.is_first, -1) & wanted)
    from_green = Queues.by(line.slot).is_first[first]
    opens = np.where(from_green, greens.green[line.slot[first]], line.time[first - 1])

    within = _stretch_of_each(traffic, cyclists, line.lane[first], opens, line.time[last])
    members = [
        np.concatenate([ours[wanted], theirs[within != BLANK]])
        for ours, theirs in (
            (number, within),
            (line.class_, traffic.class_[cyclists]),
            (line.vehicle_type, traffic.vehicle_type[cyclists]),
        )
    ]
    stretch, class_, vehicle_type, count = _counted(*members)
    site = lanes.site[line.lane[first]]
    return Stretches(
        **{name: line.column(name)[last][stretch] for name in ("slot", "lane", "passage")},
        stretch=Queues.by(site).place[stretch],
        seconds=(line.time[last] - opens)[stretch],
        opening_class=np.where(from_green, BLANK, line.class_[first - 1])[stretch],
        closing_class=line.class_[last][stretch],
        class_=class_.astype(np.int8),
        vehicle_type=vehicle_type,
        count=count,
        left_out_for=part[first][stretch],
    )


def parts_of_greens(line: Line, headways: Headways, faults: Faults, lanes: Lanes, settings: Settings) -> Codes:
    """Blank for a vehicle that passed in saturated flow. A motorcycle shares the lot of the next four-wheeler."""
    greens, discharging = headways.vehicles.greens, is_one_of(headways.left_out_for, *_DISCHARGING)
    # A missed vehicle can be found only between two cars. To leave those out would raise every other type's PCU.
    discharging &= ~faults.screened | (faults.suspect == REASON["missed vehicle"])
    discharging &= ~((faults.suspect == REASON["queue had ended"]) & (faults.doubt > _MAY_HAVE_ENDED))
    sound = cells_at(discharging, line.follower, False)
    starting = line.four_wheelers_ahead < settings.first_saturated_position - 1
    if lanes.by_regression.any():
        crowded, queues = lanes.by_regression[line.lane], Queues.by(line.slot)
        sound |= crowded & _ends_the_queue(line, headways, sound, settings)
        begun = queues.of_leader(line.time, np.nan) - greens.green[line.slot] >= milliseconds(settings.startup_time)
        starting &= ~(crowded & begun & (line.four_wheelers_ahead > 0))
        sound &= ~(crowded & starting & queues.from_first(~sound))
    fault = cells_at(np.where(faults.screened & ~discharging, faults.suspect, _OTHERS), line.follower, _OTHERS)
    return np.where(sound, np.where(starting, _START_UP, np.int8(BLANK)), fault)


def _ends_the_queue(line: Line, headways: Headways, sound: Mask, settings: Settings) -> Mask:
    """Motorcycles marked `queued` that follow on, in the green, behind a queue's last sound four-wheeler."""
    queues, red = Queues.by(line.slot), headways.vehicles.greens.red[line.slot]
    close = line.time - queues.of_leader(line.time, np.nan) <= milliseconds(settings.queue_gap)
    follows = ~line.four_wheeler & (line.queued == YES) & close & ~line.excluded & ~(line.time >= red)
    return (line.four_wheelers_ahead > 0) & ~queues.from_first(~(sound | follows))


def in_the_stream(traffic: Traffic, lanes: Lanes, turners_lanes: Numbers) -> Mask:
    """Bicycles that are coded in a lane, unless its turners give way to them."""
    shared = lanes.has_vehicles & (lanes.lane_free | (tally(turners_lanes, len(lanes.lane)) == 0))
    bicycles = traffic.at_stop_line("bicycle") & ~traffic.excluded
    return bicycles & cells_at(shared, traffic.lane, False) if bicycles.any() else bicycles


def _has_types(line: Line, traffic: Traffic, cyclists: Mask, lanes: Lanes) -> Mask:
    """A site with nothing but cars, or with no classes, has no PCU to estimate."""
    others = ((line.class_ != CLASS["car"]) & (line.class_ != CLASS["vehicle"])) | (line.vehicle_type != BLANK)
    in_lane = tally(np.append(line.lane[others], traffic.lane[cyclists]), len(lanes.lane))
    return (np.bincount(lanes.site, in_lane) > 0)[lanes.site][line.lane]


def _stretch_of_each(traffic: Traffic, rows: Mask, lane: Numbers, opens: Times, closes: Times) -> Numbers:
    own_lane, time = traffic.lane[rows], traffic.time[rows]
    if not (len(time) and len(lane)):
        return np.full(len(time), BLANK)
    latest = latest_onset((lane, opens), (own_lane, time - 1))
    return np.where((latest != BLANK) & (lane[latest] == own_lane) & (time <= closes[latest]), latest, BLANK)


def _counted(*keys: Numbers) -> list[Numbers]:
    """Each combination of the keys that occurs, in order, and how often."""
    shape = [int(each.max(initial=0)) + 2 for each in keys]
    counts = np.bincount(np.ravel_multi_index([each + np.intp(1) for each in keys], shape))
    found = np.flatnonzero(counts)
    return [*(each - 1 for each in np.unravel_index(found, shape)), counts[found]]
