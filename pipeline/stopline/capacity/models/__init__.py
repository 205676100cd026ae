"""The models by name. Each gives an equation its defaults, its limits, and the inputs that a site can supply."""

from stopline.capacity.models import give_way, lane, motorcycles, turn

MODELS = {
    **motorcycles.MODELS,
    "turn": turn.MODEL,
    "lane": lane.LANE,
    "two-lane-road": lane.TWO_LANE_ROAD,
    "give-way": give_way.MODEL,
}
INTERSECTION = "intersection"  # its inputs come from a file
SITE = "site"  # its inputs depend on what was surveyed
