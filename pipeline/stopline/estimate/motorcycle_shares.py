"""P_B, r_side and k (Yoshii et al. 2004)."""

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.messages import Message, phrase
from stopline.common.records import Estimate
from stopline.estimate.family import Context, Family, Screen, arrays, site_has
from stopline.estimate.heavy import COUNTED, in_a_cycle
from stopline.estimate.inference import Rows, Unestimable, require, share
from stopline.estimate.motorcycle_discharge import as_an_inference, has_a_box
from stopline_schemas.settings import Settings


def _motor_vehicles(table: pd.DataFrame, settings: Settings) -> Screen:
    """A motorcycle in a lane of its own is in both tables, and counts once."""
    twice = holds(table["class"], "motorcycle") if "class" in table else np.zeros(len(table), bool)
    return in_a_cycle(table) | {"listed among the motorcycles": twice}


def motorcycle_share(rows: Rows, context: Context) -> list[Estimate]:
    """P_B of Yoshii et al.: motorcycles as a fraction of all motor vehicles."""
    require(rows["cycle"], context.settings, phrase("motor vehicles"))
    return [share("motorcycle_share", rows["motorcycle"], rows["cycle"])]


def _in_the_stream(table: pd.DataFrame, settings: Settings) -> Screen:
    return in_a_cycle(table) | {
        "not within or between lanes": ~holds(table["position"], "within_lane", "between_lanes")
    }


def between_lane_share(rows: Rows, context: Context) -> list[Estimate]:
    """r_side of Yoshii et al.: of the motorcycles that ride in the stream, the fraction between lanes."""
    if rows["position_inferred"].all():
        raise Unestimable(
            Message.advice("no-positions", "no motorcycle has a `position`. Code within_lane or between_lanes.")
        )
    require(rows["cycle"], context.settings, phrase("motorcycles within or between lanes"))
    return [share("between_lane_share", rows["between"], rows["cycle"])]


def _queued(table: pd.DataFrame, settings: Settings) -> Screen:
    return in_a_cycle(table) | {
        "not queued": ~arrays(table, "queued")["queued"],
        "in a motorcycle lane": holds(table["position"], "own_lane"),
        "the site has no box": site_has(table, holds(table["position"], "box")) == 0,
    }


def box_reach_share(rows: Rows, context: Context) -> list[Estimate]:
    """k of Yoshii et al.: of the motorcycles that queued, the fraction that started from the box."""
    if not rows["box"].any():
        return []
    require(rows["cycle"], context.settings, phrase("queued motorcycles"))
    found = share("box_reach_share", rows["box"], rows["cycle"])
    return [found if has_a_box(rows["box"] & ~rows["position_inferred"], context) else as_an_inference(found)]


FAMILIES = [
    Family(
        ("motorcycle_share",),
        ("headways", "motorcycles"),
        _motor_vehicles,
        lambda table: arrays(table, "cycle") | {"motorcycle": np.full(len(table), "position" in table)},
        motorcycle_share,
        Message.advice("no-vehicles-in-cycles", "no vehicle passed in a cycle."),
        methods=("count",),
        needs=("greens", "motorcycles"),
        tolerates=COUNTED,
    ),
    Family(
        ("between_lane_share",),
        ("motorcycles",),
        _in_the_stream,
        lambda table: (
            arrays(table, "cycle", "position_inferred") | {"between": holds(table["position"], "between_lanes")}
        ),
        between_lane_share,
        Message.advice("no-motorcycles-in-stream", "no motorcycle rode within or between lanes."),
        needs=("greens", "motorcycles"),
        only_at="lanes",
        tolerates=COUNTED,
    ),
    Family(
        ("box_reach_share",),
        ("motorcycles",),
        _queued,
        lambda table: (
            arrays(table, "cycle", "position_inferred", "queue_inferred") | {"box": holds(table["position"], "box")}
        ),
        box_reach_share,
        Message.advice("no-queued-box-motorcycles", "no motorcycle started from the box."),
        needs=("greens", "motorcycles", "a box"),
        only_at="lanes",
    ),
]
