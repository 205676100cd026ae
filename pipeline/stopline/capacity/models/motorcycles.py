"""Layouts A, B and C as models, and the choice between them."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from stopline.capacity.binding.filling import facts_of, measured_at, signal_of, warn_if_unused
from stopline.capacity.binding.model import FACT, NEEDED, Derived, Fixed, Measured, Model, Origin, Results, refuse
from stopline.capacity.binding.names import record_of, results_of
from stopline.capacity.binding.site_view import SiteView
from stopline.capacity.equations import motorcycles as equations
from stopline.capacity.equations.arithmetic import Values
from stopline.capacity.equations.motorcycles import FULL_LANE_WIDTH, NARROWEST_CAR_LANE
from stopline.common.messages import Message, phrase
from stopline.common.quantities import options
from stopline_schemas.parameters import PARAMETERS

LAYOUTS = {"A": "mixed", "B": "motorcycle_box", "C": "motorcycle_lane"}
_OBSERVED_SHARE = 0.41  # the highest at which Yoshii saw layouts A and B; C was seen up to 0.71
_WITH_A_BOX = ("within_lane_delay", "between_lane_share")


def _published(equation: Callable[..., Values]) -> dict[str, Any]:
    arguments = inspect.signature(equation).parameters.values()
    return {each.name: NEEDED if each.default is each.empty else each.default for each in arguments}


_A = _published(equations.mixed_capacity)
_B = _published(equations.motorcycle_box_capacity)
_C = _published(equations.motorcycle_lane_capacity)
_EITHER_SIDE = {"driving_side": Fixed("left")}
_SURVEYED = {"surveyed_lane_width": FULL_LANE_WIDTH}


@dataclass(frozen=True)
class LayoutInputs:
    """The inputs of the three layouts. A model of one layout leaves those of the others as NaN."""

    motorcycle_share: Values
    saturation_headway: Values
    within_lane_delay: Values = np.nan
    between_lane_share: Values = np.nan
    box_within_lane_delay: Values | None = None  # only where layout B is set beside A
    box_between_lane_share: Values | None = None
    box_reach_share: Values = np.nan
    box_delay: Values = np.nan
    box_startup: Values = np.nan
    cycle: Values = np.nan
    green_ratio: Values = np.nan
    lanes: Values = np.nan
    motorcycle_lane_headway: Values = np.nan
    road_width: Values = np.nan
    min_motorcycle_lane_width: Values = np.nan
    surveyed_lane_width: Values = np.nan
    car_occupancy: Values = np.nan
    motorcycle_occupancy: Values = np.nan


def _flow_a(inputs: LayoutInputs) -> Values:
    return equations.mixed_flow(**{name: getattr(inputs, name) for name in _A})


def _flow_b(inputs: LayoutInputs) -> Values:
    if inputs.box_within_lane_delay is not None and inputs.box_between_lane_share is not None:
        inputs = replace(
            inputs, within_lane_delay=inputs.box_within_lane_delay, between_lane_share=inputs.box_between_lane_share
        )
    return equations.box_flow(**{name: getattr(inputs, name) for name in _B})


def _road(inputs: LayoutInputs) -> dict[str, Values]:
    """A headway measured in a narrow lane already holds that lane's width factor, which is taken out."""
    held = equations.width_factor(inputs.surveyed_lane_width)
    return {name: getattr(inputs, name) for name in _C} | {"saturation_headway": inputs.saturation_headway * held}


def _flow_c(inputs: LayoutInputs) -> Values:
    return equations.lane_flow(**_road(inputs))


def _cars(flow: Values, share: Values) -> Values:
    refuse(
        np.isinf(flow), "--motorcycle-share must be under 1 where motorcycles cause no delay: their flow has no limit."
    )
    return flow * (1 - share)


def _results(flow: Values, inputs: LayoutInputs) -> Results:
    return {"capacity": _cars(flow, inputs.motorcycle_share), "motorcycles": flow * inputs.motorcycle_share}


@dataclass(frozen=True)
class _Widths:
    motorcycle_lane_width: Values
    car_lane_width: Values


def _widths(inputs: LayoutInputs) -> _Widths:
    width = equations.motorcycle_lane_width(**_road(inputs))
    return _Widths(width, (inputs.road_width - width) / inputs.lanes)


def _flows(inputs: LayoutInputs) -> np.ndarray:
    return np.array(np.broadcast_arrays(_flow_a(inputs), _flow_b(inputs), _flow_c(inputs)))


def _layouts(inputs: LayoutInputs) -> Results:
    flows, share = _flows(inputs), inputs.motorcycle_share
    best, by_layout = flows.max(axis=0), dict(zip(LAYOUTS.values(), flows, strict=True))
    occupancy = (inputs.car_occupancy, inputs.motorcycle_occupancy)
    return {
        "capacity": _cars(best, share),
        "best_layout": np.array(list(LAYOUTS))[flows.argmax(axis=0)],
        "persons": equations.persons(best, share, *occupancy),
        **{f"capacity_{name}": _cars(flow, share) for name, flow in by_layout.items()},
        **{f"persons_{name}": equations.persons(flow, share, *occupancy) for name, flow in by_layout.items()},
        **results_of(_widths(inputs)),
    }


def _changes(inputs: LayoutInputs) -> Results:
    """The shares at which the best layout changes, up to the one at which layout C runs out of road."""
    shares = np.linspace(0, 1, 10_001)[:-1]
    swept = replace(inputs, motorcycle_share=shares)
    best = _flows(swept).argmax(axis=0)
    roomy = np.greater(_widths(swept).car_lane_width, NARROWEST_CAR_LANE + 1e-9)
    names, found = list(LAYOUTS), Results()
    for at in np.flatnonzero((best[1:] != best[:-1]) & (roomy[1:] | ~roomy[0])):
        found.setdefault(f"change_{names[best[at]]}_to_{names[best[at + 1]]}", shares[at : at + 2].mean())
    return found


def _check_box(inputs: LayoutInputs) -> None:
    green = inputs.cycle * inputs.green_ratio
    why = Message.error(
        "green-shorter-than-box-startup",
        "The green, {cycle} times {green_ratio}, must be longer than {box_startup}.",
        **options("cycle", "green_ratio", "box_startup"),
    )
    refuse(inputs.box_startup >= green, why)


def _check_road(inputs: LayoutInputs) -> None:
    needed = inputs.lanes * NARROWEST_CAR_LANE + inputs.min_motorcycle_lane_width
    why = Message.error(
        "road-too-narrow",
        "{road_width} is too narrow: it must be at least {least:g} m, for {lanes} of {lane_width:g} m each "
        "and {min_motorcycle_lane_width}.",
        least=np.max(needed),
        lane_width=NARROWEST_CAR_LANE,
        **options("road_width", "lanes", "min_motorcycle_lane_width"),
    )
    refuse(inputs.road_width < needed, why)


def _check_both(inputs: LayoutInputs) -> None:
    _check_box(inputs)
    _check_road(inputs)


def _cautions(inputs: LayoutInputs) -> Iterator[Message]:
    share = inputs.motorcycle_share
    if share > _OBSERVED_SHARE and not np.isnan(inputs.within_lane_delay):
        yield Message.warning(
            "share-beyond-layouts-a-b", "Layouts A and B were observed only at motorcycle shares up to about 0.4."
        )
    if not np.isnan(inputs.road_width):
        width = _widths(inputs).car_lane_width
        if share > 0.71:
            yield Message.warning(
                "share-beyond-layout-c", "Layout C was observed only at motorcycle shares up to about 0.7."
            )
        if width < NARROWEST_CAR_LANE + 1e-9:
            yield Message.warning(
                "motorcycle-lane-at-widest",
                "Layout C's car lanes are down to {width:g} m, so its motorcycle lane is at its widest.",
                width=NARROWEST_CAR_LANE,
            )
        elif width < 2.5:
            yield Message.warning(
                "car-lanes-narrow", "Layout C's car lanes are under 2.5 m wide, narrower than the source covers."
            )


def _filler(
    names: Mapping[str, Any],
) -> Callable[[SiteView | None, Mapping[str, Any], list[Message]], dict[str, Origin]]:
    def fill(site: SiteView | None, given: Mapping[str, Any], warnings: list[Message]) -> dict[str, Origin]:
        # Eq. 2 takes the box's start-up time off the green itself, so the green must still hold it.
        filled = facts_of(site, names) | signal_of(site, names, warnings, "displayed_green")
        if site:
            filled |= _from_site(site, names, given, warnings)
            if "lanes" in site.facts and "road_width" not in site.facts:  # the paper's 10.5 m is for its three lanes
                width = site.facts["lanes"] * site.facts.get("lane_width", 3.5)
                filled["road_width"] = Fixed(
                    width, FACT, phrase("its lanes at {width:g} m", width=width / site.facts["lanes"])
                )
        for name in _WITH_A_BOX:  # the tables differ between A and B, but a measured value serves both
            if f"box_{name}" in names and (name in given or name in filled):
                filled[f"box_{name}"] = Derived(itemgetter(name), phrase("as {name}", name=name), (name,))
        return filled

    return fill


def _from_site(
    site: SiteView, names: Mapping[str, Any], given: Mapping[str, Any], warnings: list[Message]
) -> dict[str, Origin]:
    wanted = [name for name in names if name in PARAMETERS and name != "cycle"]
    movement = site.choose_movement("through", wanted)
    filled = measured_at(site, movement, wanted)
    warn_if_unused(site, filled, warnings)
    if movement != "through":
        warning = Message.warning(
            "turners-values-used",
            "These are the values of {movement} turners; the source studied through traffic.",
            movement=phrase(str(movement)),
        )
        warnings.append(warning)
    if "within_lane_delay" in filled and "within_lane_delay" not in given and "between_lane_share" not in filled:
        filled["between_lane_share"] = Fixed(
            0.0, site.source, phrase("positions were not coded, so the delay is of all")
        )
    if isinstance(headway := filled.get("saturation_headway"), Measured) and "saturation_headway" not in given:
        if site.parameter(headway.place).unit != "s":
            warning = Message.warning(
                "capacity-in-vehicles", "The site's vehicles are unclassified, so the capacity is in vehicles, not pcu."
            )
            warnings.append(warning)
        if "lane_width" in site.facts:
            filled["surveyed_lane_width"] = Fixed(site.facts["lane_width"], FACT)
        elif "surveyed_lane_width" in names and "surveyed_lane_width" not in given:
            warning = Message.warning(
                "lane-width-unknown", "The surveyed lanes are taken to be full width. Give lane_width in survey.toml."
            )
            warnings.append(warning)
    return filled


def _model(
    summary: str, defaults: Mapping[str, Any], calculate: Callable[[LayoutInputs], Results], **more: Any
) -> Model:
    defaults = {**defaults, **_EITHER_SIDE}
    observed = {"green_ratio": (0.2, 0.6)} if "green_ratio" in defaults else {}
    read, unit = partial(record_of, LayoutInputs), "pcu/lane/h green"
    return Model(
        summary,
        defaults,
        read,
        calculate,
        _filler(defaults),
        cautions=_cautions,
        observed=observed,
        capacity_unit=unit,
        **more,
    )


MODELS = {
    "mixed": _model("Layout A: motorcycles ride among the cars.", _A, lambda v: _results(_flow_a(v), v)),
    "motorcycle-box": _model(
        "Layout B: one lane has a waiting box for motorcycles.", _B, lambda v: _results(_flow_b(v), v), check=_check_box
    ),
    "motorcycle-lane": _model(
        "Layout C: motorcycles have a lane of their own.",
        _C | _SURVEYED,
        lambda v: _results(_flow_c(v), v) | results_of(_widths(v)),
        check=_check_road,
    ),
    "layouts": _model(
        "All three layouts, the best, and persons an hour.",
        _B
        | _A
        | {f"box_{name}": _B[name] for name in _WITH_A_BOX}
        | _C
        | _SURVEYED
        | {"car_occupancy": 1.5, "motorcycle_occupancy": 1.2},
        _layouts,
        check=_check_both,
        extras=_changes,
    ),
}
