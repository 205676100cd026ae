"""A standing queue at a signal. Times are seconds, flows are an hour, and shares are fractions."""

import numpy as np

from stopline.capacity.equations.arithmetic import Values, ratio


def vehicles_per_green(displayed_green: Values, lost_time: Values, end_gain: Values, headway: Values) -> Values:
    """(G - l_1 + e) / h."""
    return np.maximum(displayed_green - lost_time + end_gain, 0) / headway


def added_by_heavies(heavy_share: Values, saturation_headway: Values, pce: Values) -> Values:
    """What heavy vehicles add to the mean headway. `pce` is that at this share (Yatake et al., eq. 1)."""
    return saturation_headway * heavy_share * (pce - 1)


def added_by_motorcycles(motorcycle_share: Values, delay: Values) -> Values:
    """What motorcycles add to the four-wheelers' mean headway, at `delay` each (Yoshii et al., eq. 1)."""
    return delay * motorcycle_share / (1 - motorcycle_share)


def opposing_queue_time(flow: Values, lanes: Values, displayed_green: Values, cycle: Values) -> Values:
    """The part of the green in which the opposing queue clears, and leaves no gaps. 1,900 is the HCM's base."""
    spare = np.maximum(1900 * lanes - flow, 0)
    return np.minimum(ratio(flow * (cycle - displayed_green), spare, np.inf), displayed_green)


def crosswalk_queue_time(flow: Values, platoon_time: Values, displayed_green: Values, cycle: Values) -> Values:
    """Those who came to the kerb in the red cross together, so what counts is whether there are any."""
    return platoon_time * -np.expm1(-flow * (cycle - displayed_green) / 3600)


def ahead_of_the_first_turner(places: Values, turning_share: Values, turner_leads: Values) -> Values:
    """In a shared lane, the vehicles that pass while no turner can, in a time that has room for so many `places`.

    The first turner blocks the lane. `turner_leads` is the chance that it is the first vehicle.
    """
    expected = ratio(1 - (1 - turning_share) ** places, turning_share, places)
    return (1 - turner_leads) * np.minimum(expected, places)


def signal_queue(demand: Values, capacity: Values, cycle: Values, green: Values, period: Values = 0.25) -> Values:
    """The 95th-percentile back of queue (vehicles) at a fixed-time signal, by the HCM of 2000."""
    degree = demand / capacity
    uniform = ratio(demand * (cycle - green) / 3600, 1 - np.minimum(degree, 1) * green / cycle, 0.0)
    randomness = 8 * 0.12 * (capacity * cycle / 3600) ** 0.7 * degree / (capacity * period)
    mean = uniform + 0.25 * capacity * period * (degree - 1 + np.sqrt((degree - 1) ** 2 + randomness))
    return mean * (1.6 + np.exp(-mean / 5))
