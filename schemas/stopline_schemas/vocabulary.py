"""The codes that a parsed table may hold."""

FOUR_WHEELERS = ("car", "heavy", "vehicle")
ROAD_USERS = (*FOUR_WHEELERS, "motorcycle", "bicycle", "pedestrian")
SIGNALS = ("green", "yellow", "red")
CLASSES = (*ROAD_USERS, *SIGNALS)
MOVEMENTS = ("through", "left", "right")
POSITIONS = ("within_lane", "between_lanes", "box", "own_lane")
LINES = ("stop", "upstream")
