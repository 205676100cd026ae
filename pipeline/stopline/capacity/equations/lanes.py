"""The lane method of Japan's 1984 manual, as inferred from Abe's capacities.

A `near` turn crosses the crosswalk on the driver's side, and a `far` turn the opposing traffic.
"""

import numpy as np

from stopline.capacity.equations.arithmetic import Values, ratio

THROUGH_FLOW, TURN_FLOW = 2000.0, 1800.0  # pcu an hour of green
_OPPOSING_FLOWS, _GAP_SHARES = (0, 200, 400, 600, 800, 1000), (1.00, 0.81, 0.65, 0.54, 0.45, 0.37)
_GRADES, _GRADE_FACTORS = (-0.06, -0.01, 0.01, 0.06), (0.95, 1.00, 1.00, 0.75)


def share_factor(share: Values, equivalent: Values) -> Values:
    """The fraction of the flow that remains when `share` of the vehicles each count as `equivalent` cars."""
    return 1 / (1 - share + equivalent * share)


def lane_width_factor(lane_width: Values) -> Values:
    """The 1984 manual's factor on saturation flow: 1 from a `lane_width` of 3 m, and 0.95 below it."""
    return np.where(np.greater_equal(lane_width, 3.0), 1.0, 0.95)[()]


def grade_factor(grade: Values) -> Values:
    """The 1984 manual's factor on saturation flow, for a `grade` as a fraction; uphill is positive."""
    return np.interp(grade, _GRADES, _GRADE_FACTORS)


def far_turn_factor(
    share: Values, cycle: Values, green: Values, opposing_flow: Values, sneakers: Values, opposing_lanes: Values = 1
) -> Values:
    """The 1984 manual's factor on saturation flow, where `share` of a lane turns across `opposing_flow` (veh/h).

    Turners use gaps once the opposing queue has cleared, and `sneakers` go at the end of each green. Times are seconds.
    """
    capacity = THROUGH_FLOW * opposing_lanes
    spare = np.maximum(capacity * green - opposing_flow * cycle, 0)
    gaps = np.interp(opposing_flow, _OPPOSING_FLOWS, _GAP_SHARES, right=0) * ratio(
        spare, green * (capacity - opposing_flow), 0
    )
    return _turn_factor(share, gaps + 2 * sneakers / green)


def near_turn_factor(share: Values, green: Values, pedestrian_green: Values, pedestrian_reduction: Values) -> Values:
    """The 1984 manual's factor on saturation flow, where `share` of a lane turns across the crosswalk.

    `pedestrian_reduction` is the fraction of the pedestrians' green that turners cannot use. Times are seconds.
    """
    return _turn_factor(share, 1 - pedestrian_reduction * pedestrian_green / green)


def _turn_factor(share: Values, unblocked: Values) -> Values:
    """`share_factor`, written in 1 / E so that a turn that is never free gives 0.

    At a share of 1 it turns the through lane's 2000 into the turn lane's 1800 by itself.
    """
    rate = unblocked * TURN_FLOW / THROUGH_FLOW
    return ratio(rate, rate * (1 - share) + share, 1.0)


def two_lane_road_capacity(through: Values, far_factor: Values, far_share: Values, road_width: Values) -> Values:
    """Abe's capacity (veh/h) of both directions. `through` is one lane's, with every factor but the far turn's.

    From a `road_width` of 6.1 m, through traffic can increasingly pass a waiting turner; the 0.95 makes a step there.
    """
    blocked, passing = 2 * through * far_factor, 2 * through / (1 - far_share)
    return np.where(road_width < 6.1, blocked, 0.95 * (blocked + (passing - blocked) * (road_width - 6.1) / 2.4))[()]
