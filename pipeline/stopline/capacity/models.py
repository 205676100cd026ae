"""The models by name."""

from stopline.capacity import lane_models, motorcycle_models, turn_model

MODELS = {
    **motorcycle_models.MODELS,
    "turn": turn_model.MODEL,
    "lane": lane_models.LANE,
    "two-lane-road": lane_models.TWO_LANE_ROAD,
}
INTERSECTION = "intersection"  # its inputs come from a file
