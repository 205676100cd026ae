"""Which estimates are set against each other."""

from stopline.common.records import Estimate, Group
from stopline.estimate.contrast import contrasts


def side(movement, **volumes):
    return [
        (
            Group("north", None, movement, None, kind),
            Estimate("volume", "period_count", value, "veh/h", 10, value - 20, value + 20, 9, 10, 10, "period", None),
        )
        for kind, value in volumes.items()
    ]


def test_a_type_of_road_user_is_compared_only_with_itself():
    assert list(contrasts("volume", side(None, pedestrian=300), side(None, bicycle=100))) == []
    rows = contrasts("volume", side("through", car=500, heavy=50), side("right", heavy=80, car=400))
    assert [(row["vehicle_type"], row["difference"]) for row in rows] == [("car", -100), ("heavy", 30)]
