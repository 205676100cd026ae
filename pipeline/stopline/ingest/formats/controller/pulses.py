"""One detector's events as pulses: their order, their usual length, and those that are no new vehicle."""

import numpy as np

from stopline.ingest.validation.close_passages import NO_HEADWAY_MS

OFF, ON, RESTORED = 81, 82, 83
FAULTS = range(84, 89)
_BURST_MS = 2_000  # chatter that goes on for longer may hide the next vehicle
_TIGHT_MS = 1_000
_TIGHT_SHARE = 0.08  # in atspm's sample log, under 5% of any detector's headways lie between 0.75 and 1 s


def in_turn(time: np.ndarray, event: np.ndarray) -> np.ndarray:
    """The order in which events happened, given in time order. A log lists those of one instant in any order.

    An "on" and an "off" at one instant are a short pulse if the detector was off, and a short gap if it was on.
    """
    order = np.lexsort((event, time))
    event = event[order]
    ties = np.flatnonzero((np.diff(time) == 0) & (event[:-1] == OFF) & (event[1:] == ON))
    if len(ties) <= np.count_nonzero(event == ON) / 2:  # where most are tied, they are all pulses
        alone = np.setdiff1d(np.flatnonzero(event <= ON), np.append(ties, ties + 1))
        ties = ties[np.append(OFF, event[alone])[np.searchsorted(alone, ties)] == OFF]
    order[ties], order[ties + 1] = order[ties + 1], order[ties]
    return order


def usual_pulse(time: np.ndarray, event: np.ndarray) -> float:
    return float(np.round(np.median(np.diff(time)[(event[:-1] == ON) & (event[1:] == OFF)])))


def chatter(time: np.ndarray, event: np.ndarray) -> np.ndarray:
    """The "on" events that follow another too soon to be the next vehicle of one lane."""
    ons = np.flatnonzero(event == ON)
    return ons[1:][np.diff(time[ons]) <= NO_HEADWAY_MS]


def bursts(time: np.ndarray, event: np.ndarray) -> list[tuple[float, float]]:
    """The start and end of each long run of chatter."""
    ons = time[event == ON]
    first, last = (np.diff(ons, prepend=-np.inf) > NO_HEADWAY_MS), (np.diff(ons, append=np.inf) > NO_HEADWAY_MS)
    long = ons[last] - ons[first] > _BURST_MS
    return list(zip(ons[first][long], ons[last][long], strict=True))


def crowded(time: np.ndarray, event: np.ndarray) -> np.ndarray:
    """The "on" events within a second of another, if there are so many that chatter cannot be told from traffic."""
    ons = np.flatnonzero(event == ON)
    headways = np.diff(time[ons])
    tight = np.count_nonzero((headways > NO_HEADWAY_MS) & (headways <= _TIGHT_MS))
    return ons[1:][headways <= _TIGHT_MS] if tight >= max(8, _TIGHT_SHARE * len(ons)) else ons[:0]
