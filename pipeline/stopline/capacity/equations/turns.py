"""A turn across pedestrians and bicycles (Aoyama et al.), and the HCM's occupancy factor beside it."""

import numpy as np

from stopline.capacity.equations.arithmetic import Values, ratio


def passing_probability(flow: Values, critical_gap: Values, follow_up_gap: Values) -> Values:
    """f_L of Aoyama et al.'s eq. 3: the fraction of a turn's flow that a random priority `flow`, a second, leaves."""
    return np.exp(-flow * critical_gap) * ratio(flow * follow_up_gap, -np.expm1(-flow * follow_up_gap), 1.0)


def turn_capacity(
    saturation_flow: Values,
    cycle: Values,
    green: Values,
    pedestrian_green: Values,
    pedestrian_passing: Values,
    bicycle_passing: Values = 1.0,
) -> Values:
    """Turners an hour (Aoyama et al., eq. 4), from a flow an hour, times in seconds, and passing probabilities.

    Pedestrians hold turners up in their own green, and bicycles in all of it.
    """
    return (
        saturation_flow * (pedestrian_green * pedestrian_passing + green - pedestrian_green) / cycle * bicycle_passing
    )


def occupancy_factor(pedestrians: Values, bicycles: Values = 0.0, pedestrian_green_share: Values = 1.0) -> Values:
    """The fraction of the turners' green for which the HCM's conflict zone is free.

    Each flow is an hour of that stream's own green. `pedestrian_green_share` is g_ped / g: pedestrians occupy the zone
    only in their part of the turners' green.
    """
    on_foot = np.where(pedestrians <= 1000, pedestrians / 2000, 0.4 + np.minimum(pedestrians, 5000) / 10_000)
    riding = np.where(bicycles > 0, 0.02 + np.minimum(bicycles, 1900) / 2700, 0)
    return (1 - on_foot * pedestrian_green_share) * (1 - riding)
