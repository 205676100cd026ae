"""Layouts A, B and C as models, and the choice between them."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from stopline.capacity.binding.filling import facts_of, measured_at, signal_of, warn_if_unused
from stopline.capacity.binding.model import (
    FACT,
    NEEDED,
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
from stopline.capacity.equations import motorcycles as equations
from stopline.capacity.equations.arithmetic import Values
from stopline.capacity.equations.motorcycles import FULL_LANE_WIDTH, NARROWEST_CAR_LANE
from stopline.common.messages import Message, phrase
from stopline.common.quantities import options
from stopline_schemas.parameters import PARAMETERS

UNIT = "pcu/lane/h green"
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


def _flow_a(values: Inputs) -> Values:
    return equations.mixed_flow(**{name: values[name] for name in _A})


def _flow_b(values: Inputs) -> Values:
    return equations.box_flow(**{name: values.get(f"box_{name}", values[name]) for name in _B})


def _road(values: Inputs) -> dict[str, Values]:
    """A headway measured in a narrow lane already holds that lane's width factor, which is taken out."""
    held = equations.width_factor(values["surveyed_lane_width"])
    return {name: values[name] for name in _C} | {"saturation_headway": values["saturation_headway"] * held}


def _flow_c(values: Inputs) -> Values:
    return equations.lane_flow(**_road(values))


def _cars(flow: Values, share: Values) -> Values:
    refuse(
        np.isinf(flow), "--motorcycle-share must be under 1 where motorcycles cause no delay: their flow has no limit."
    )
    return flow * (1 - share)


def _results(flow: Values, values: Inputs) -> Results:
    share = values["motorcycle_share"]
    return {"capacity": (_cars(flow, share), UNIT), "motorcycles": (flow * share, "veh/lane/h green")}


def _widths(values: Inputs) -> Results:
    width = equations.motorcycle_lane_width(**_road(values))
    return {
        "motorcycle_lane_width": (width, "m"),
        "car_lane_width": ((values["road_width"] - width) / values["lanes"], "m"),
    }


def _flows(values: Inputs) -> np.ndarray:
    return np.array(np.broadcast_arrays(_flow_a(values), _flow_b(values), _flow_c(values)))


def _layouts(values: Inputs) -> Results:
    flows, share = _flows(values), values["motorcycle_share"]
    best = flows.max(axis=0)
    occupancy = (values["car_occupancy"], values["motorcycle_occupancy"])
    results: Results = {
        "capacity": (_cars(best, share), UNIT),
        "best_layout": (np.array(list(LAYOUTS))[flows.argmax(axis=0)], ""),
        "persons": (equations.persons(best, share, *occupancy), "persons/lane/h green"),
    }
    for name, flow in zip(LAYOUTS.values(), flows, strict=True):
        results[f"capacity_{name}"] = (_cars(flow, share), UNIT)
    for name, flow in zip(LAYOUTS.values(), flows, strict=True):
        results[f"persons_{name}"] = (equations.persons(flow, share, *occupancy), "persons/lane/h green")
    return results | _widths(values)


def _changes(values: Inputs) -> Results:
    """The shares at which the best layout changes, up to the one at which layout C runs out of road."""
    shares = np.linspace(0, 1, 10_001)[:-1]
    swept = {**values, "motorcycle_share": shares}
    best = _flows(swept).argmax(axis=0)
    roomy = _widths(swept)["car_lane_width"][0] > NARROWEST_CAR_LANE + 1e-9
    names, found = list(LAYOUTS), Results()
    for at in np.flatnonzero((best[1:] != best[:-1]) & (roomy[1:] | ~roomy[0])):
        found.setdefault(f"change_{names[best[at]]}_to_{names[best[at + 1]]}", (shares[at : at + 2].mean(), "fraction"))
    return found


def _check_box(values: Inputs) -> None:
    green = values["cycle"] * values["green_ratio"]
    refuse(
        values["box_startup"] >= green,
        Message.error(
            "green-shorter-than-box-startup",
            "The green, {cycle} times {green_ratio}, must be longer than {box_startup}.",
            **options("cycle", "green_ratio", "box_startup"),
        ),
    )


def _check_road(values: Inputs) -> None:
    needed = values["lanes"] * NARROWEST_CAR_LANE + values["min_motorcycle_lane_width"]
    refuse(
        values["road_width"] < needed,
        Message.error(
            "road-too-narrow",
            "{road_width} is too narrow: it must be at least {least:g} m, for {lanes} of {lane_width:g} m each "
            "and {min_motorcycle_lane_width}.",
            least=np.max(needed),
            lane_width=NARROWEST_CAR_LANE,
            **options("road_width", "lanes", "min_motorcycle_lane_width"),
        ),
    )


def _check_both(values: Inputs) -> None:
    _check_box(values)
    _check_road(values)


def _cautions(values: Inputs, results: Results) -> Iterator[Message]:
    share = values["motorcycle_share"]
    if share > _OBSERVED_SHARE and "within_lane_delay" in values:
        yield Message.warning(
            "share-beyond-layouts-a-b", "Layouts A and B were observed only at motorcycle shares up to about 0.4."
        )
    if "car_lane_width" in results:
        width = results["car_lane_width"][0]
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
                filled[f"box_{name}"] = Derived(
                    lambda values, name=name: values[name], phrase("as {name}", name=name), (name,)
                )  # type: ignore[misc]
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
        warnings.append(
            Message.warning(
                "turners-values-used",
                "These are the values of {movement} turners; the source studied through traffic.",
                movement=phrase(str(movement)),
            )
        )
    if "within_lane_delay" in filled and "within_lane_delay" not in given and "between_lane_share" not in filled:
        filled["between_lane_share"] = Fixed(
            0.0, site.source, phrase("positions were not coded, so the delay is of all")
        )
    if isinstance(headway := filled.get("saturation_headway"), Measured) and "saturation_headway" not in given:
        if site.parameter(headway.place).unit != "s":
            warnings.append(
                Message.warning(
                    "capacity-in-vehicles",
                    "The site's vehicles are unclassified, so the capacity is in vehicles, not pcu.",
                )
            )
        if "lane_width" in site.facts:
            filled["surveyed_lane_width"] = Fixed(site.facts["lane_width"], FACT)
        elif "surveyed_lane_width" in names and "surveyed_lane_width" not in given:
            warnings.append(
                Message.warning(
                    "lane-width-unknown",
                    "The surveyed lanes are taken to be full width. Give lane_width in survey.toml.",
                )
            )
    return filled


def _model(summary: str, defaults: Mapping[str, Any], calculate: Callable[[Inputs], Results], **more: Any) -> Model:
    defaults = {**defaults, **_EITHER_SIDE}
    observed = {"green_ratio": (0.2, 0.6)} if "green_ratio" in defaults else {}
    return Model(summary, defaults, calculate, _filler(defaults), cautions=_cautions, observed=observed, **more)


MODELS = {
    "mixed": _model("Layout A: motorcycles ride among the cars.", _A, lambda v: _results(_flow_a(v), v)),
    "motorcycle-box": _model(
        "Layout B: one lane has a waiting box for motorcycles.", _B, lambda v: _results(_flow_b(v), v), check=_check_box
    ),
    "motorcycle-lane": _model(
        "Layout C: motorcycles have a lane of their own.",
        _C | _SURVEYED,
        lambda v: _results(_flow_c(v), v) | _widths(v),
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
