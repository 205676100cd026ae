"""One signalised lane, and a two-lane road, as models."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from stopline.capacity.binding.filling import facts_of, measured_at, signal_of, warn_if_unused
from stopline.capacity.binding.model import (
    PLAIN,
    PUBLISHED,
    Derived,
    Fixed,
    Inputs,
    Measured,
    Model,
    Origin,
    Results,
    refuse,
)
from stopline.capacity.binding.site_view import SiteView
from stopline.capacity.equations import lanes
from stopline.capacity.equations.arithmetic import Values
from stopline.capacity.models.lane_traffic import giving_way, lanes_for, movement_share
from stopline.capacity.models.turn import check_pedestrian_green
from stopline.common.messages import Message, phrase
from stopline.common.quantities import option, options

LEAVES_OUT_MOTORCYCLES = Message.warning(
    "motorcycles-not-modelled",
    "This method leaves out the site's motorcycles. `stopline capacity site` has their effect.",
)
_CALIBRATED = ("saturation_flow", "heavy_share", "pce_heavy")
_SHARED = {
    "pedestrian_green": Derived(lambda v: np.maximum(v["green_ratio"] * v["cycle"] - 5, 0), phrase("green less 5 s")),
    "saturation_flow": Fixed(None, note=phrase("not measured")),
    "surveyed_pce_heavy": Fixed(None),
    "pce_heavy": 1.7,
    "driving_side": Fixed("left"),
}
# Abe's lowest, middle and highest levels (Table 2).
ABE_LEVELS = {
    "green_ratio": (0.50, 0.55, 0.60),
    "cycle": (60, 80, 100),
    "opposing_flow": (400, 600, 800),
    "sneakers": (1, 2, 3),
    "right_share": (0.05, 0.10, 0.15),
    "pedestrian_reduction": (0.1, 0.3, 0.5),
    "left_share": (0.05, 0.10, 0.15),
    "road_width": (6.0, 6.5, 7.0),
    "heavy_share": (0.20, 0.25, 0.30),
}


def turn_shares(values: Inputs) -> tuple[Values, Values]:
    """Across the crosswalk, and across the opposing traffic."""
    left, right = values["left_share"], values["right_share"]
    return (left, right) if values["driving_side"] == "left" else (right, left)


def _factors(values: Inputs) -> dict[str, Values]:
    cycle, green = values["cycle"], values["green_ratio"] * values["cycle"]
    near, far = turn_shares(values)
    opposing = (values["opposing_flow"], values["sneakers"], values.get("opposing_lanes", 1))
    return {
        "heavy_factor": lanes.share_factor(values["heavy_share"], values["pce_heavy"]),
        "crosswalk_turn_factor": lanes.near_turn_factor(
            near, green, values["pedestrian_green"], values["pedestrian_reduction"]
        ),
        "opposed_turn_factor": lanes.far_turn_factor(far, cycle, green, *opposing),
    }


def _lane(values: Inputs) -> Results:
    factors = _factors(values)
    if values["saturation_flow"] is None:
        width, grade = lanes.lane_width_factor(values["lane_width"]), lanes.grade_factor(values["grade"])
        flow, factors = lanes.THROUGH_FLOW, {"width_factor": width, "grade_factor": grade, **factors}
    else:
        flow = values["saturation_flow"]
        if values["measured_in"] == "turn":  # it already holds the slowness of turning, which the turn factors have too
            factors["turn_lane_factor"] = lanes.THROUGH_FLOW / lanes.TURN_FLOW
    for factor in factors.values():
        flow = flow * factor
    return {
        "capacity": (flow * values["green_ratio"], "veh/h"),
        "saturation_flow": (flow, "veh/h green"),
        **{name: (factor, "factor") for name, factor in factors.items()},
    }


def _road(values: Inputs) -> Results:
    factors = _factors(values)
    base = lanes.THROUGH_FLOW if values["saturation_flow"] is None else values["saturation_flow"]
    through = base * factors["heavy_factor"] * factors["crosswalk_turn_factor"] * values["green_ratio"]
    capacity = lanes.two_lane_road_capacity(
        through, factors["opposed_turn_factor"], turn_shares(values)[1], values["road_width"]
    )
    return {"capacity": (capacity, "veh/h")} | {name: (factor, "factor") for name, factor in factors.items()}


def _check_lane(values: Inputs) -> None:
    refuse(
        values["left_share"] + values["right_share"] > 1 + 1e-9,
        Message.error(
            "turning-shares-over-one",
            "{left_share} and {right_share} must add up to 1 or less.",
            **options("left_share", "right_share"),
        ),
    )
    green = values["green_ratio"] * values["cycle"]
    check_pedestrian_green(values["pedestrian_green"] > green + 1e-9, green)


def _check_road(values: Inputs) -> None:
    _check_lane(values)
    width = values["road_width"]
    refuse(
        (width < 5) | (width > 8.5),
        Message.error(
            "road-width-outside-method",
            "{road_width} must be from 5 to 8.5 m. For a wider road, use the model lane.",
            road_width=option("road_width"),
        ),
    )
    far = "right" if values["driving_side"] == "left" else "left"
    refuse(
        turn_shares(values)[1] >= 1,
        Message.error(
            "all-turn-on-two-lane-road",
            "{share} must be from 0 to under 1 on a two-lane road.",
            share=option(f"{far}_share"),
        ),
    )


def _cautions(values: Inputs, results: Results) -> Iterator[Message]:
    opposing = values["opposing_flow"] * (turn_shares(values)[1] > 0)
    if 0 < opposing < 400 or opposing > 800:
        yield Message.warning(
            "opposing-flow-unconfirmed",
            "The share of usable gaps is confirmed only for no opposing flow and for 400 to 800 an hour.",
        )
    if "width_factor" in results and (values["lane_width"] < 3 or not -0.03 <= values["grade"] <= 0.01):
        yield Message.warning(
            "lane-factors-unconfirmed",
            "The factors for a lane under 3 m, and for a grade outside -3% to +1%, are not confirmed.",
        )
    if "grade" in values and "width_factor" not in results and (values["lane_width"] < 3 or values["grade"]):
        yield Message.warning(
            "width-and-grade-not-applied",
            "The lane's width and grade are not applied: a measured saturation flow already holds them.",
        )


def _fill(
    site: SiteView | None, given: Mapping[str, Any], warnings: list[Message], road: bool = False
) -> dict[str, Origin]:
    filled = facts_of(site, ("driving_side", "pedestrian_green", "lane_width", "grade", "road_width"))
    filled |= signal_of(site, ("cycle", "green_ratio"), warnings)
    only = next((side for side in ("left", "right") if given.get(f"{side}_share") == 1), None)
    if "opposing_flow" in given:
        filled["sneakers"] = Fixed(2.0, PUBLISHED)
    if only:
        filled["measured_in"] = Fixed("turn", PLAIN, phrase("all of the lane turns"))
    if not site:
        return filled
    stated = "left_share" in given or "right_share" in given
    movement = only or ("through" if road or stated else _usual_movement(site))
    if site.movement not in (None, movement):
        warnings.append(
            Message.warning(
                "movement-not-used",
                "--movement is not used: these turning shares need the values of {movement} traffic.",
                movement=phrase(str(movement)),
            )
        )
    filled |= _behaviour(site, movement, given, warnings)
    if movement in ("left", "right"):
        filled[f"{movement}_share"] = Fixed(1.0, site.source, phrase("the surveyed lane is for turning"))
        filled["measured_in"] = Fixed("turn", site.source)
    lanes = lanes_for(site, None if road else movement)
    if (
        lanes
        and site.has_movements
        and not (stated or site.movement or (road and movement_share(lanes, "through") == 0))
    ):
        filled |= {f"{side}_share": Fixed(movement_share(lanes, side), site.source) for side in ("left", "right")}
    elif site.movement or only:
        filled = dict.fromkeys(("left_share", "right_share"), Fixed(0.0, site.source, phrase("one movement"))) | filled
    return filled | giving_way(site, lanes, given, warnings)


def _usual_movement(site: SiteView) -> str | None:
    """Through traffic, if any lane mostly has it."""
    commonest = {next(iter(lane.movements)) for lane in lanes_for(site, None)}
    if site.movement is None and len(commonest) == 1:
        return commonest.pop()
    return site.choose_movement("through", _CALIBRATED)


def _behaviour(
    site: SiteView, movement: str | None, given: Mapping[str, Any], warnings: list[Message]
) -> dict[str, Origin]:
    filled = measured_at(site, movement, _CALIBRATED)
    warn_if_unused(site, filled, warnings)
    flow = filled.get("saturation_flow")
    if isinstance(flow, Measured) and "saturation_flow" not in given and site.parameter(flow.place).unit == "veh/h":
        filled["pce_heavy"] = Fixed(1.0, site.source, phrase("the measured flow holds its heavy vehicles"))
        refuse(
            given.get("pce_heavy", 1) != 1,
            Message.error(
                "pce-already-in-flow",
                "{pce_heavy} must be 1: the site's flow already holds its heavy vehicles.",
                pce_heavy=option("pce_heavy"),
            ),
        )
    elif "heavy_share" not in filled and site.calibration.counts["car"] and not site.calibration.counts["heavy"]:
        filled["heavy_share"] = Fixed(0.0, site.source, phrase("none was seen"))
    pce, share, slope = (site.find(name, movement) for name in ("pce_heavy", "heavy_share", "pce_heavy_slope"))
    if "heavy_share" in given and pce is not None and share is not None and slope is not None:
        at, change = site.parameter(share).value, site.parameter(slope).value
        filled["surveyed_pce_heavy"] = Measured(pce)
        filled["pce_heavy"] = Derived(
            lambda v: v["surveyed_pce_heavy"] + change * (v["heavy_share"] - at),
            phrase("at this heavy share"),
            ("surveyed_pce_heavy",),
        )
    if site.calibration.counts["motorcycle"]:
        warnings.append(LEAVES_OUT_MOTORCYCLES)
    return filled


LANE = Model(
    "One signalised lane, by the Japanese method of 1984.",
    {
        "green_ratio": 0.55,
        "cycle": 80.0,
        "lane_width": Fixed(3.0),
        **dict.fromkeys(("grade", "heavy_share", "left_share", "right_share", "opposing_flow"), Fixed(0.0)),
        "opposing_lanes": Fixed(1.0),
        "sneakers": Fixed(0.0, PLAIN, phrase("the turn is protected")),
        "measured_in": Fixed("through"),
        "pedestrian_reduction": Fixed(0.0, PLAIN, phrase("nobody crosses")),
        **_SHARED,
    },
    _lane,
    _fill,
    _check_lane,
    _cautions,
)
TWO_LANE_ROAD = Model(
    "A two-lane road through a signal, in both directions.",
    {name: levels[1] for name, levels in ABE_LEVELS.items()} | _SHARED,
    _road,
    lambda site, given, warnings: _fill(site, given, warnings, road=True),
    _check_road,
    _cautions,
    {name: (levels[0], levels[2]) for name, levels in ABE_LEVELS.items()},
)
