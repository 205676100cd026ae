"""A turn across pedestrians and bicycles (Aoyama et al.), and the HCM's occupancy factor beside it."""

import numpy as np

from stopline.capacity.equations.arithmetic import Values, ratio


def passing_probability(flow: Values, critical_gap: Values, follow_up_gap: Values) -> Values:
    """f_L of eq. 3, for a priority `flow` a second."""
    return np.exp(-flow * critical_gap) * ratio(flow * follow_up_gap, -np.expm1(-flow * follow_up_gap), 1.0)


def turn_capacity(
    saturation_flow: Values,
    cycle: Values,
    green: Values,
    pedestrian_green: Values,
    pedestrian_passing: Values,
    bicycle_passing: Values = 1.0,
) -> Values:
    """Eq. 4, an hour. Pedestrians hold turners up in their own green, and bicycles in all of it."""
    return (
        saturation_flow * (pedestrian_green * pedestrian_passing + green - pedestrian_green) / cycle * bicycle_passing
    )


def occupancy_factor(pedestrians: Values, bicycles: Values = 0.0) -> Values:
    """The share of the HCM's conflict zone that is free, from each stream's flow an hour of its green."""
    on_foot = np.where(pedestrians <= 1000, pedestrians / 2000, 0.4 + np.minimum(pedestrians, 5000) / 10_000)
    riding = np.where(bicycles > 0, 0.02 + np.minimum(bicycles, 1900) / 2700, 0)
    return (1 - on_foot) * (1 - riding)
