"""A bicycle on a narrow road, and surveys with known truth."""

from stopline.simulate.coding import Coding, simulate_coding
from stopline.simulate.discharge import Approach, simulate_approach
from stopline.simulate.stream import Stream, simulate_stream
from stopline.simulate.turners import Crossing, simulate_crossing

__all__ = [
    "Approach",
    "Coding",
    "Crossing",
    "Stream",
    "simulate_approach",
    "simulate_coding",
    "simulate_crossing",
    "simulate_stream",
]
