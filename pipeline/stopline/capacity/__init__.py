"""Capacity equations, as pure functions over numbers or arrays. They check nothing: `stopline.capacity()` does."""

from stopline.capacity.equations.delay import incremental_delay, level_of_service, uniform_delay, webster_cycle
from stopline.capacity.equations.give_way import give_way_capacity, give_way_delay, give_way_queue, roundabout_capacity
from stopline.capacity.equations.lanes import (
    far_turn_factor,
    grade_factor,
    lane_width_factor,
    near_turn_factor,
    share_factor,
    two_lane_road_capacity,
)
from stopline.capacity.equations.motorcycles import (
    mixed_capacity,
    motorcycle_box_capacity,
    motorcycle_lane_capacity,
    motorcycle_lane_width,
)
from stopline.capacity.equations.turns import occupancy_factor, passing_probability, turn_capacity

__all__ = [
    "far_turn_factor",
    "give_way_capacity",
    "give_way_delay",
    "give_way_queue",
    "grade_factor",
    "incremental_delay",
    "lane_width_factor",
    "level_of_service",
    "mixed_capacity",
    "motorcycle_box_capacity",
    "motorcycle_lane_capacity",
    "motorcycle_lane_width",
    "near_turn_factor",
    "occupancy_factor",
    "passing_probability",
    "roundabout_capacity",
    "share_factor",
    "turn_capacity",
    "two_lane_road_capacity",
    "uniform_delay",
    "webster_cycle",
]
