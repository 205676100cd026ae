"""The models by name. Each gives an equation its defaults, its limits, and the inputs that a site can supply."""

from stopline.capacity.models import lane, motorcycles, turn

MODELS = {**motorcycles.MODELS, "turn": turn.MODEL, "lane": lane.LANE, "two-lane-road": lane.TWO_LANE_ROAD}
INTERSECTION = "intersection"  # its inputs come from a file
