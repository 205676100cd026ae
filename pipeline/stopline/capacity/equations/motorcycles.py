"""Capacity with motorcycles (Yoshii, Shiomi and Kitamura 2004), in cars per lane per hour of green.

Each layout is first solved for its flow of cars and motorcycles together, which stays finite as the share nears 1.
"""

from collections.abc import Callable

import numpy as np

from stopline.capacity.equations.arithmetic import Values, ratio

FULL_LANE_WIDTH = 3.25  # m; where the width factor of eq. 8 reaches 1
NARROWEST_CAR_LANE = 2.0  # m


def mixed_flow(
    motorcycle_share: Values, saturation_headway: Values, within_lane_delay: Values, between_lane_share: Values
) -> Values:
    within = (1 - between_lane_share) * motorcycle_share
    return ratio(3600, saturation_headway * (1 - motorcycle_share) + within_lane_delay * within, np.inf)


def box_flow(
    motorcycle_share: Values,
    saturation_headway: Values,
    within_lane_delay: Values,
    between_lane_share: Values,
    box_reach_share: Values,
    box_delay: Values,
    box_startup: Values,
    cycle: Values,
    green_ratio: Values,
    lanes: Values,
) -> Values:
    """Eq. 2 to 5 and 12, solved together. Eq. 5 is (1 - r_side)(1 - k(1 - g)) P_B; the scan misplaces a bracket."""
    boxed = box_reach_share * (1 - green_ratio) * motorcycle_share
    within = (1 - between_lane_share) * (motorcycle_share - boxed)
    seconds = saturation_headway * (1 - motorcycle_share) + within_lane_delay * within + box_delay * boxed / lanes
    return ratio(3600 * np.maximum(1 - box_startup / (lanes * cycle * green_ratio), 0), seconds, np.inf)


def width_factor(car_lane_width: Values) -> Values:
    """Eq. 8. As printed it has no ceiling; but the paper itself gives 3.5 m lanes no more than the base flow."""
    return np.minimum(0.24 * car_lane_width + 0.22, 1)


def motorcycle_lane_width(
    motorcycle_share: Values,
    saturation_headway: Values,
    motorcycle_lane_headway: Values,
    road_width: Values,
    lanes: Values,
    min_motorcycle_lane_width: Values,
) -> Values:
    """W_2 (m) of Yoshii et al.'s eq. 6 to 8: the motorcycle lane's width at which both queues clear together.

    It is never so wide that cars no longer fit.
    """
    claim, cars = motorcycle_lane_headway * motorcycle_share, saturation_headway * (1 - motorcycle_share)
    beside_narrow_lanes = claim * (0.24 * road_width + 0.22 * lanes) / (cars + 0.24 * claim)
    balanced = np.minimum(beside_narrow_lanes, ratio(claim * lanes, cars, np.inf))
    return np.clip(balanced, min_motorcycle_lane_width, road_width - lanes * NARROWEST_CAR_LANE)


def lane_flow(
    motorcycle_share: Values,
    saturation_headway: Values,
    motorcycle_lane_headway: Values,
    road_width: Values,
    lanes: Values,
    min_motorcycle_lane_width: Values,
) -> Values:
    """Eq. 9, or what the motorcycle lane lets through once it can be no wider."""
    width = motorcycle_lane_width(
        motorcycle_share, saturation_headway, motorcycle_lane_headway, road_width, lanes, min_motorcycle_lane_width
    )
    cars = 3600 * width_factor((road_width - width) / lanes) / saturation_headway
    motorcycles = 3600 * width / motorcycle_lane_headway / lanes
    return np.minimum(ratio(cars, 1 - motorcycle_share, np.inf), ratio(motorcycles, motorcycle_share, np.inf))


def _cars(flow: Callable[..., Values], motorcycle_share: Values, *inputs: Values) -> Values:
    """A share of 1 is taken as a limit, which is 0 unless motorcycles cost nothing."""
    share = np.minimum(motorcycle_share, 1 - 1e-14)
    return np.round(flow(share, *inputs) * (1 - share), 8)


def mixed_capacity(
    motorcycle_share: Values,
    saturation_headway: Values = 2.0,
    within_lane_delay: Values = 0.68,
    between_lane_share: Values = 0.45,
) -> Values:
    """Cars a lane in an hour of green, where motorcycles ride among them (Yoshii et al., layout A, eq. 1).

    Shares are fractions and times seconds. The defaults are Table 5's.
    """
    return _cars(mixed_flow, motorcycle_share, saturation_headway, within_lane_delay, between_lane_share)


def motorcycle_box_capacity(
    motorcycle_share: Values,
    saturation_headway: Values = 2.0,
    within_lane_delay: Values = 0.56,
    between_lane_share: Values = 0.53,
    box_reach_share: Values = 0.60,
    box_delay: Values = 0.27,
    box_startup: Values = 3.4,
    cycle: Values = 200.0,
    green_ratio: Values = 0.4,
    lanes: Values = 3,
) -> Values:
    """Cars a lane in an hour of green, with a waiting box in one of the lanes (Yoshii et al., layout B, eq. 2 to 5).

    Shares are fractions and times seconds. The defaults are Table 6's, and the middle of its green ratios.
    """
    behaviour = (saturation_headway, within_lane_delay, between_lane_share, box_reach_share, box_delay, box_startup)
    return _cars(box_flow, motorcycle_share, *behaviour, cycle, green_ratio, lanes)


def motorcycle_lane_capacity(
    motorcycle_share: Values,
    saturation_headway: Values = 2.0,
    motorcycle_lane_headway: Values = 0.81,
    road_width: Values = 10.5,
    lanes: Values = 3,
    min_motorcycle_lane_width: Values = 1.5,
) -> Values:
    """Cars a lane in an hour of green, where motorcycles have their own lane (Yoshii et al., layout C, eq. 6 to 9).

    Widths are metres, and `saturation_headway` (s) is that of a full-width lane. The defaults are Table 7's.
    """
    road = (road_width, lanes, min_motorcycle_lane_width)
    return _cars(lane_flow, motorcycle_share, saturation_headway, motorcycle_lane_headway, *road)


def persons(flow: Values, motorcycle_share: Values, car_occupancy: Values, motorcycle_occupancy: Values) -> Values:
    """From a flow of cars and motorcycles together (section 6)."""
    return flow * ((1 - motorcycle_share) * car_occupancy + motorcycle_share * motorcycle_occupancy)
