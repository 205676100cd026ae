"""One signalised lane, and a two-lane road, as models."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from stopline.capacity.binding.filling import facts_of, measured_at, signal_of, warn_if_unused
from stopline.capacity.binding.model import PLAIN, PUBLISHED, Derived, Fixed, Measured, Model, Origin, Results, refuse
from stopline.capacity.binding.names import record_of, results_of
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


@dataclass(frozen=True)
class MethodInputs:
    """The inputs of the lane method. Those with a default belong to only one of its two models."""

    cycle: Values
    green_ratio: Values
    pedestrian_green: Values
    pedestrian_reduction: Values
    saturation_flow: Values | None
    heavy_share: Values
    pce_heavy: Values
    left_share: Values
    right_share: Values
    driving_side: str
    opposing_flow: Values
    sneakers: Values
    opposing_lanes: Values = 1
    measured_in: str = "through"
    lane_width: Values = 3.0
    grade: Values = 0.0
    road_width: Values = np.nan

    @property
    def green(self) -> Values:
        return self.green_ratio * self.cycle

    @property
    def near_share(self) -> Values:
        """Those who turn across the crosswalk."""
        return self.left_share if self.driving_side == "left" else self.right_share

    @property
    def far_share(self) -> Values:
        """Those who turn across the opposing traffic."""
        return self.right_share if self.driving_side == "left" else self.left_share


@dataclass(frozen=True)
class _Factors:
    heavy_factor: Values
    crosswalk_turn_factor: Values
    opposed_turn_factor: Values


def _factors(inputs: MethodInputs) -> _Factors:
    opposing = (inputs.opposing_flow, inputs.sneakers, inputs.opposing_lanes)
    return _Factors(
        lanes.share_factor(inputs.heavy_share, inputs.pce_heavy),
        lanes.near_turn_factor(inputs.near_share, inputs.green, inputs.pedestrian_green, inputs.pedestrian_reduction),
        lanes.far_turn_factor(inputs.far_share, inputs.cycle, inputs.green, *opposing),
    )


def _lane(inputs: MethodInputs) -> Results:
    flow, factors = inputs.saturation_flow, results_of(_factors(inputs))
    if flow is None:
        width, grade = lanes.lane_width_factor(inputs.lane_width), lanes.grade_factor(inputs.grade)
        flow, factors = lanes.THROUGH_FLOW, {"width_factor": width, "grade_factor": grade, **factors}
    elif inputs.measured_in == "turn":  # it already holds the slowness of turning, which the turn factors have too
        factors["turn_lane_factor"] = lanes.THROUGH_FLOW / lanes.TURN_FLOW
    for factor in factors.values():
        flow = flow * factor
    return {"capacity": flow * inputs.green_ratio, "saturation_flow": flow} | factors


def _road(inputs: MethodInputs) -> Results:
    factors = _factors(inputs)
    base = lanes.THROUGH_FLOW if inputs.saturation_flow is None else inputs.saturation_flow
    through = base * factors.heavy_factor * factors.crosswalk_turn_factor * inputs.green_ratio
    capacity = lanes.two_lane_road_capacity(through, factors.opposed_turn_factor, inputs.far_share, inputs.road_width)
    return {"capacity": capacity} | results_of(factors)


def _check_lane(inputs: MethodInputs) -> None:
    why = Message.error(
        "turning-shares-over-one",
        "{left_share} and {right_share} must add up to 1 or less.",
        **options("left_share", "right_share"),
    )
    refuse(inputs.left_share + inputs.right_share > 1 + 1e-9, why)
    check_pedestrian_green(inputs.pedestrian_green > inputs.green + 1e-9, inputs.green)


def _check_road(inputs: MethodInputs) -> None:
    _check_lane(inputs)
    width = inputs.road_width
    why = Message.error(
        "road-width-outside-method",
        "{road_width} must be from 5 to 8.5 m. For a wider road, use the model lane.",
        road_width=option("road_width"),
    )
    refuse((width < 5) | (width > 8.5), why)
    far = "right" if inputs.driving_side == "left" else "left"
    why = Message.error(
        "all-turn-on-two-lane-road",
        "{share} must be from 0 to under 1 on a two-lane road.",
        share=option(f"{far}_share"),
    )
    refuse(inputs.far_share >= 1, why)


def _cautions(inputs: MethodInputs) -> Iterator[Message]:
    opposing, measured = inputs.opposing_flow * (inputs.far_share > 0), inputs.saturation_flow is not None
    if 0 < opposing < 400 or opposing > 800:
        yield Message.warning(
            "opposing-flow-unconfirmed",
            "The share of usable gaps is confirmed only for no opposing flow and for 400 to 800 an hour.",
        )
    if not (measured or (inputs.lane_width >= 3 and -0.03 <= inputs.grade <= 0.01)):
        yield Message.warning(
            "lane-factors-unconfirmed",
            "The factors for a lane under 3 m, and for a grade outside -3% to +1%, are not confirmed.",
        )
    if measured and (inputs.lane_width < 3 or inputs.grade):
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
        warning = Message.warning(
            "movement-not-used",
            "--movement is not used: these turning shares need the values of {movement} traffic.",
            movement=phrase(str(movement)),
        )
        warnings.append(warning)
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
        why = Message.error(
            "pce-already-in-flow",
            "{pce_heavy} must be 1: the site's flow already holds its heavy vehicles.",
            pce_heavy=option("pce_heavy"),
        )
        refuse(given.get("pce_heavy", 1) != 1, why)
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
    partial(record_of, MethodInputs),
    _lane,
    _fill,
    _check_lane,
    _cautions,
)
TWO_LANE_ROAD = Model(
    "A two-lane road through a signal, in both directions.",
    {name: levels[1] for name, levels in ABE_LEVELS.items()} | _SHARED,
    partial(record_of, MethodInputs),
    _road,
    lambda site, given, warnings: _fill(site, given, warnings, road=True),
    _check_road,
    _cautions,
    {name: (levels[0], levels[2]) for name, levels in ABE_LEVELS.items()},
)
