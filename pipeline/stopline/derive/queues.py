"""Line the motor vehicles up by lane, green and time, and measure each against the one ahead.

This is the one measure that every row passes through. It is NumPy rather than SQL because one sort then serves all
of it, where the windows and joins of SQL took four times as long.
"""

import numpy as np

from stopline.derive.traffic import CLASS, POSITION, Arrays, first_reason, ordinals, take
from stopline_schemas.settings import Settings

_BOX, _WITHIN, _OWN_LANE = POSITION["box"], POSITION["within_lane"], POSITION["own_lane"]


def line_up(vehicles: Arrays, greens: Arrays, settings: Settings) -> Arrays:
    """In order, each with its `slot`: its row in `greens`, which begin with a greenless row for each lane."""
    time, motorcycle = vehicles["time"], vehicles["class"] == CLASS["motorcycle"]
    # One that jumps the light still belongs to the green that it was waiting for.
    jumps = (motorcycle & (vehicles["position"] == _BOX)) * _ms(settings.early_start)
    belongs_at = np.where(np.isnan(time), np.nan, np.fmax(time + jumps, vehicles["green_time"]))
    onsets, arrivals = ordinals((greens["lane"], greens["green"]), (vehicles["lane"], belongs_at))
    by_arrival = np.argsort(arrivals, kind="stable")
    slot = np.empty(len(time), np.int32)
    slot[by_arrival] = np.searchsorted(onsets, arrivals[by_arrival], side="right") - 1
    (keys,) = ordinals((slot, time))
    order = by_arrival[np.argsort(keys[by_arrival], kind="stable")]

    # A motorcycle level with a four-wheeler counts as ahead of it. Other ties are broken by what was coded.
    level = np.diff(keys[order]) == 0
    tied = np.flatnonzero(np.append(level, False) | np.append(False, level)) if len(order) else order
    ranks = take(
        vehicles, order[tied], ("arrival_time", "abreast", "position", "queued", "movement", "rear_time", "class")
    )
    order[tied] = order[tied][np.lexsort((*ranks.values(), ~motorcycle[order[tied]], keys[order[tied]]))]
    return take(vehicles | {"slot": slot, "motorcycle": motorcycle}, order)


def infer_positions(line: Arrays, greens: Arrays, lanes: Arrays) -> Arrays:
    """Adds the four-wheelers `ahead` of each in its green; a blank position is the box if there are none."""
    four = ~line["motorcycle"]
    so_far = np.cumsum(four) - four
    ahead = so_far - so_far[np.searchsorted(line["slot"], np.arange(len(greens["lane"])))[line["slot"]]]
    blank = line["motorcycle"] & (line["position"] < 0)
    in_green = ~np.isnan(greens["green"])[line["slot"]]
    inferred = np.where((ahead == 0) & lanes["may_have_box"][line["lane"]], _BOX, _WITHIN).astype(np.int8)
    position = np.where(blank & in_green, inferred, np.where(four, -1, line["position"]))
    return line | {
        "movement": _movements(line, lanes, so_far),
        "four_wheelers_before": so_far,
        "ahead": ahead,
        "position": position,
        "position_inferred": blank,
    }


def _movements(line: Arrays, lanes: Arrays, four_wheelers_before: np.ndarray) -> np.ndarray:
    """Where no motorcycle of a lane has a movement, each goes with the next four-wheeler, or else the last.

    Calling them all through would count a turning lane's motorcycles against four-wheelers that are not there.
    """
    movement, four = np.maximum(line["movement"], 0), np.flatnonzero(~line["motorcycle"])
    blank = np.flatnonzero((line["movement"] < 0) & ~lanes["motorcycle_movement_coded"][line["lane"]])
    for step in (-1, 0) if len(four) else ():
        other = four[np.clip(four_wheelers_before[blank] + step, 0, len(four) - 1)]
        movement[blank] = np.where(line["lane"][other] == line["lane"][blank], movement[other], movement[blank])
    return movement


def discharge(
    line: Arrays, greens: Arrays, lanes: Arrays, breaks: Arrays, own_lane: bool, settings: Settings
) -> Arrays:
    """The four-wheelers' headways; or those of the motorcycles in a lane of their own, which queue apart."""
    at = np.flatnonzero(line["position"] == _OWN_LANE if own_lane else ~line["motorcycle"])
    own = ("passage", "lane", "slot", "time", "rear_time", "class", "movement", "queued", "excluded", "gave_way")
    rows = take(line, at, own)
    slot, time = rows["slot"], rows["time"]
    green = greens["green"][slot]
    starts = np.flatnonzero(np.diff(slot, prepend=-1))
    queue = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(at)))
    place = np.arange(len(at)) - starts[queue] + 1
    outside = np.isnan(green)
    first = (place == 1) | outside
    firsts = np.flatnonzero(first)

    def of_leader(cells: np.ndarray, none: float) -> np.ndarray:
        shifted = np.roll(cells, 1)
        shifted[firsts] = none
        return shifted

    def in_headway(motorcycles: np.ndarray) -> np.ndarray:
        counts = np.zeros(len(at), np.int32)
        if len(at) and not own_lane and len(among := np.flatnonzero(motorcycles)):
            follower = np.minimum(line["four_wheelers_before"][among], len(at) - 1)
            inside = (at[follower] > among) & (slot[follower] == line["slot"][among]) & ~outside[follower]
            counts += np.bincount(follower[inside], minlength=len(at))
        return counts

    rows |= {name: in_headway(line["position"] == POSITION[name]) for name in ("within_lane", "between_lanes", "box")}
    abreast = in_headway((line["position"] == _WITHIN) & (line["abreast"] > 0))
    leader_rear = of_leader(rows["rear_time"], np.nan)
    rows |= {
        "queue_position": np.where(outside, -1, place),
        "leader": of_leader(rows["passage"], -1),
        "leader_class": of_leader(rows["class"], -1),
        "headway": time - np.where(first, green, np.roll(time, 1)),
        "tail_time": rows["rear_time"] - leader_rear,
        "spacing": time - leader_rear,
        "occupancy": rows["rear_time"] - time,
        "abreast": np.where(lanes["abreast_coded"][rows["lane"]] & ~outside, abreast, -1),
        "position_inferred": in_headway(line["position_inferred"]) > 0,
        "queue_inferred": lanes["motorcycle_queue_inferred" if own_lane else "queue_inferred"][rows["lane"]],
    }

    inferring, queued = rows["queue_inferred"], rows["queued"] > 0
    rows["after_green"] = time >= np.where(
        inferring, np.fmin(greens["yellow"], greens["red"])[slot], greens["red"][slot]
    )
    ends = rows["after_green"] | (rows["headway"] > _longest_headway(rows, place, own_lane, settings))
    sizes = np.bincount(queue)
    unbroken = np.minimum(np.minimum.reduceat(np.where(ends, place - 1, len(at)), starts), sizes) if len(at) else sizes
    rows["queue_length"] = np.minimum(unbroken, np.bincount(queue, inferring | queued).astype(int))[queue]
    unbroken = unbroken[queue]

    close = ~first & (rows["headway"] < _ms(settings.min_headway)) & (not own_lane)
    rows["spans_break"] = _spans_break(rows, breaks)
    cycle_reason = greens["left_out_for"][slot]
    rows["left_out_for"] = first_reason(
        ("excluded", rows["excluded"]),
        (cycle_reason, cycle_reason >= 0),
        ("never went", np.isnan(time)),
        ("no green before it", ~(rows["headway"] >= 0)),
        ("spans a bad row", rows["spans_break"]),
        ("after the green", rows["after_green"]),
        ("not queued", ~inferring & ~(queued & of_leader(queued, True))),
        ("late start", inferring & (unbroken == 0)),
        ("after the queue", place > unbroken),
        ("short queue", inferring & (unbroken < settings.min_queue)),
        ("too close", close | of_leader(close, False)),
        ("gave way", rows["gave_way"]),
        ("mixed movements", ~first & (rows["movement"] != np.roll(rows["movement"], 1))),
        ("box motorcycle inside", ~first & (rows["box"] > 0)),
        ("start-up", place < settings.first_saturated_position),
    )
    return take(rows, ~outside) if own_lane else rows


def riders(line: Arrays, greens: Arrays, lanes: Arrays) -> Arrays:
    """Each motorcycle's position, and whether it queued. `greens` must hold their queues' lengths."""
    own = ("passage", "lane", "slot", "movement", "position", "position_inferred", "queued", "excluded", "ahead")
    rows = take(line, line["motorcycle"], own)
    slot, inferring = rows["slot"], lanes["motorcycle_queue_inferred"][rows["lane"]]
    outside = np.isnan(greens["green"])[slot]
    followed = ~outside & (rows["ahead"] < np.bincount(line["slot"], ~line["motorcycle"], len(greens["lane"]))[slot])
    in_queue = followed & (rows["ahead"] < greens["queue_length"][slot])
    cycle_reason = greens["left_out_for"][slot]
    return rows | {
        "queue_position": np.where(followed, rows["ahead"] + 1, -1),
        "queued": (rows["position"] == _BOX) | np.where(inferring, in_queue, rows["queued"] > 0),
        "queue_inferred": inferring,
        "left_out_for": first_reason(
            ("excluded", rows["excluded"]), (cycle_reason, cycle_reason >= 0), ("no green before it", outside)
        ),
    }


def _longest_headway(rows: Arrays, place: np.ndarray, own_lane: bool, settings: Settings) -> np.ndarray:
    """Beyond which the queue has ended. A coded queue outlasts a turner who gives way."""
    heavy = (rows["class"] == CLASS["heavy"]) | (rows["leader_class"] == CLASS["heavy"])
    motorcycles = rows["within_lane"] + rows["between_lanes"] + rows["box"]
    allowance = motorcycles * _ms(settings.motorcycle_allowance) + heavy * _ms(settings.heavy_allowance)
    inferred = allowance + _ms(settings.motorcycle_queue_gap if own_lane else settings.queue_gap)
    inferred[place == 1] = _ms(settings.first_vehicle_limit)
    coded = np.where(rows["gave_way"], np.inf, allowance + _ms(settings.max_headway))
    return np.where(rows["queue_inferred"], inferred, coded)


def _spans_break(rows: Arrays, breaks: Arrays) -> np.ndarray:
    """Whether more of the lane's breaks have begun by a headway's end than had ended before its start."""
    lane, time = rows["lane"], rows["time"]
    if not len(breaks["lane"]):
        return np.zeros(len(lane), bool)
    begun, ended, start, end = ordinals(
        (breaks["lane"], breaks["start_time"]),
        (breaks["lane"], breaks["end_time"]),
        (lane, time - rows["headway"]),
        (lane, time),
    )
    return np.searchsorted(np.sort(begun), end, side="right") > np.searchsorted(np.sort(ended), start)


def _ms(seconds: float) -> float:
    return float(round(seconds * 1000))
