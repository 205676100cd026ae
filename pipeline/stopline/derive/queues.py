"""Where a queue ends, and which headways are saturated: the rules under "Queues" in docs/methods.md."""

from dataclasses import dataclass

import numpy as np

from stopline.derive.arrays import BLANK, YES, Codes, Mask, Numbers, Times, blank_column, scatter
from stopline.derive.codes import CLASS, first_reason
from stopline.derive.database import milliseconds
from stopline.derive.discharge import Discharge
from stopline_schemas.settings import Settings


@dataclass(frozen=True)
class Headways:
    """What the rules find for each of `vehicles`."""

    vehicles: Discharge
    ended: Mask  # it passed after the end of its queue
    left_out_for: Codes  # blank if its headway is saturated


def judge(vehicles: Discharge, settings: Settings) -> Headways:
    ended = queue_has_ended(vehicles, settings)
    return Headways(vehicles, ended, left_out_for(vehicles, ended, settings))


def left_out_for(vehicles: Discharge, ended: Mask, settings: Settings) -> Codes:
    """The first reason why a headway is not saturated."""
    return first_reason(
        ("excluded", vehicles.excluded),
        vehicles.greens.left_out_for[vehicles.slot],
        ("never went", np.isnan(vehicles.time)),
        ("no green before it", ~vehicles.in_green | (vehicles.headway < 0)),
        ("spans a bad row", vehicles.spans_break),
        ("after the green", after_green(vehicles)),
        ("not queued", not_marked_queued(vehicles)),
        ("late start", starts_late(vehicles, ended)),
        ("after the queue", ended),
        ("short queue", is_short(vehicles, ended, settings)),
        ("too close", seen_twice(vehicles, settings)),
        ("gave way", vehicles.gave_way),
        ("mixed movements", movements_differ(vehicles)),
        ("box motorcycle inside", box_motorcycle_inside(vehicles)),
        ("start-up", starting_up(vehicles, settings)),
    )


def queue_has_ended(vehicles: Discharge, settings: Settings) -> Mask:
    """A queue ends with the green, or at its first long headway."""
    limit = np.where(vehicles.queue_inferred, inferred_limit(vehicles, settings), coded_limit(vehicles, settings))
    return vehicles.queues.from_first(after_green(vehicles) | (vehicles.headway > limit))


def after_green(vehicles: Discharge) -> Mask:
    """A coded queue ends at red, an inferred one at yellow. A vehicle at the instant of the change falls after it."""
    greens, slot = vehicles.greens, vehicles.slot
    yellow_or_red = np.fmin(greens.yellow, greens.red)
    return np.where(vehicles.queue_inferred, vehicles.time >= yellow_or_red[slot], vehicles.time >= greens.red[slot])


def inferred_limit(vehicles: Discharge, settings: Settings) -> Times:
    """An inferred queue starts within `first_vehicle_limit` of green, and ends at a headway over `queue_gap`."""
    gap = settings.motorcycle_queue_gap if vehicles.own_lane else settings.queue_gap
    limit = milliseconds(gap) + allowance(vehicles, settings)
    ahead = vehicles.by_regression * vehicles.motorcycles * float(milliseconds(settings.motorcycle_allowance))
    return np.where(vehicles.queues.is_first, milliseconds(settings.first_vehicle_limit) + ahead, limit)


def coded_limit(vehicles: Discharge, settings: Settings) -> Times:
    """A coded queue ends at a headway over `max_headway`, but outlasts a turner who gives way."""
    return np.where(vehicles.gave_way, np.inf, milliseconds(settings.max_headway) + allowance(vehicles, settings))


def allowance(vehicles: Discharge, settings: Settings) -> Times:
    """Both limits grow for each motorcycle in the headway, and if either vehicle is heavy."""
    motorcycles = vehicles.motorcycles.astype(float)
    heavy = (vehicles.class_ == CLASS["heavy"]) | (vehicles.leader_class == CLASS["heavy"])
    return motorcycles * milliseconds(settings.motorcycle_allowance) + heavy * milliseconds(settings.heavy_allowance)


def not_marked_queued(vehicles: Discharge) -> Mask:
    """Where `queued` is coded, the queue is those marked, behind a leader who is marked."""
    marked = vehicles.queued == YES
    return ~vehicles.queue_inferred & ~(marked & vehicles.queues.of_leader(marked, True))


def starts_late(vehicles: Discharge, ended: Mask) -> Mask:
    """No queue is inferred in a green whose first vehicle is already past the limit."""
    return vehicles.queue_inferred & (vehicles.queues.count(~ended) == 0)


def is_short(vehicles: Discharge, ended: Mask, settings: Settings) -> Mask:
    """An inferred queue needs `min_queue` vehicles."""
    return vehicles.queue_inferred & (vehicles.queues.count(~ended * _towards_a_queue(vehicles)) < settings.min_queue)


def _towards_a_queue(vehicles: Discharge) -> Numbers:
    """Each four-wheeler; and where motorcycles are most of the traffic, those in its headway."""
    return 1 + vehicles.by_regression * vehicles.motorcycles


def seen_twice(vehicles: Discharge, settings: Settings) -> Mask:
    """A headway under `min_headway` is one four-wheeler seen twice, and goes with the one after it."""
    close = ~vehicles.queues.is_first & (vehicles.headway < milliseconds(settings.min_headway))
    close &= ~movements_differ(vehicles)  # a turner may be timed further on, where its path crosses
    close &= ~vehicles.lane_free
    return (close | vehicles.queues.of_leader(close, False)) & (not vehicles.own_lane)


def movements_differ(vehicles: Discharge) -> Mask:
    """Turning and through traffic are never pooled."""
    return ~vehicles.queues.is_first & (vehicles.movement != vehicles.queues.of_leader(vehicles.movement, 0))


def box_motorcycle_inside(vehicles: Discharge) -> Mask:
    """Motorcycles from the box belong ahead of the first four-wheeler."""
    return ~vehicles.queues.is_first & (vehicles.box > 0)


def starting_up(vehicles: Discharge, settings: Settings) -> Mask:
    """A headway is saturated from `first_saturated_position` on."""
    return vehicles.queues.place < settings.first_saturated_position


def however_slow(headways: Headways, settings: Settings) -> Headways:
    """The same, were every inferred queue to last until yellow, and to count whatever its length."""
    if not headways.vehicles.queue_inferred.any():
        return headways
    return judge(headways.vehicles, settings.model_copy(update={"queue_gap": 1e6, "min_queue": 1}))


def least_queue_gap(unlimited: Headways, settings: Settings) -> Times:
    """The least `queue_gap` at which each headway of an inferred queue is saturated. It takes `however_slow`'s."""
    vehicles, queues = unlimited.vehicles, unlimited.vehicles.queues
    if not vehicles.queue_inferred.any():
        return blank_column(len(vehicles.slot))
    needs = np.where(queues.is_first | unlimited.ended, 0, np.fmax(vehicles.headway - allowance(vehicles, settings), 0))
    makes_it_long_enough = queues.count_ahead(_towards_a_queue(vehicles)) < settings.min_queue
    least = np.maximum(queues.most_so_far(needs), queues.most(needs * makes_it_long_enough))
    usable = (unlimited.left_out_for == BLANK) & ~is_short(vehicles, unlimited.ended, settings)
    return np.where(vehicles.queue_inferred & usable, least, np.nan)


def queue_lengths(headways: Headways) -> Numbers:
    """By slot, the vehicles that pass before the queue ends; for a coded queue, no more than are marked."""
    vehicles = headways.vehicles
    marked = vehicles.queue_inferred | (vehicles.queued == YES)
    length = np.minimum(vehicles.queues.count(~headways.ended), vehicles.queues.count(marked))
    first = vehicles.queues.is_first & vehicles.in_green
    return scatter(length[first].astype(np.int64), vehicles.slot[first], len(vehicles.greens.lane), 0)
