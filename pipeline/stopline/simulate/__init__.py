"""A bicycle on a narrow road, and surveys with known truth."""

from stopline.simulate.discharge import Approach, simulate_approach
from stopline.simulate.turners import Crossing, simulate_crossing

__all__ = ["Approach", "Crossing", "simulate_approach", "simulate_crossing"]
