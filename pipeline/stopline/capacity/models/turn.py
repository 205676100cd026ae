"""The turn across pedestrians and bicycles as a model."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from stopline.capacity.binding.filling import driving_side, facts_of, measured_at, signal_of, warn_if_unused
from stopline.capacity.binding.model import Derived, Fixed, Measured, Model, Origin, Results, refuse
from stopline.capacity.binding.names import record_of
from stopline.capacity.binding.site_view import SiteView
from stopline.capacity.equations.arithmetic import Values, ratio
from stopline.capacity.equations.turns import occupancy_factor, passing_probability, turn_capacity
from stopline.capacity.site.layout import surveyed_lanes
from stopline.common.messages import Message, phrase
from stopline.common.quantities import option, options

_STREAMS = ("pedestrian", "bicycle")
_GAPS = ("critical_gap", "follow_up_gap")
_MERGED = "pedestrian+bicycle"
_CRITICAL_GAP_1978, _FOLLOW_UP_GAP_1978 = 5.0, 2.0


def _from_follow_ups(*streams: str) -> Derived:
    """Aoyama averages the two streams' flows."""
    names = tuple(f"{stream}_follow_up_gap" for stream in streams)
    return Derived(
        lambda values: sum(3600 / values[name] for name in names) / len(names), phrase("3600 / follow-up gap"), names
    )


@dataclass(frozen=True)
class TurnInputs:
    cycle: Values
    green: Values
    pedestrian_green: Values
    pedestrians: Values
    bicycles: Values
    pedestrian_critical_gap: Values
    pedestrian_follow_up_gap: Values
    bicycle_critical_gap: Values
    bicycle_follow_up_gap: Values
    saturation_flow: Values
    flow_basis: str

    @property
    def gaps(self) -> dict[str, tuple[Values, Values]]:
        """t_c and t_f across each stream."""
        return {
            "pedestrian": (self.pedestrian_critical_gap, self.pedestrian_follow_up_gap),
            "bicycle": (self.bicycle_critical_gap, self.bicycle_follow_up_gap),
        }


def _calculate(inputs: TurnInputs) -> Results:
    cycle, green, walk = inputs.cycle, inputs.green, inputs.pedestrian_green
    in_green = (ratio(inputs.pedestrians, walk, 0), inputs.bicycles / green)
    flows = in_green if inputs.flow_basis == "green" else (inputs.pedestrians / cycle, inputs.bicycles / cycle)
    passing = [passing_probability(flow, *gaps) for flow, gaps in zip(flows, inputs.gaps.values(), strict=True)]
    in_1978 = passing_probability(flows[0], _CRITICAL_GAP_1978, _FOLLOW_UP_GAP_1978)
    return {
        "capacity": turn_capacity(inputs.saturation_flow, cycle, green, walk, *passing),
        "pedestrian_passing_probability": passing[0],
        "bicycle_passing_probability": passing[1],
        "crossing_factor": turn_capacity(1, green, green, walk, *passing),
        "capacity_1978": turn_capacity(3600 / _FOLLOW_UP_GAP_1978, cycle, green, walk, in_1978),
        "hcm_factor": occupancy_factor(3600 * in_green[0], 3600 * in_green[1], walk / green),
    }


def _check(inputs: TurnInputs) -> None:
    why = Message.error(
        "green-outside-cycle",
        "{green} must be from 1 s to the cycle, {cycle:g} s.",
        cycle=np.min(inputs.cycle),
        green=option("green"),
    )
    refuse(inputs.green > inputs.cycle, why)
    walk = inputs.pedestrian_green
    check_pedestrian_green(walk > inputs.green, inputs.green)
    why = Message.error(
        "pedestrians-without-green",
        "{pedestrian_green} must be above 0 s for there to be {pedestrians}.",
        **options("pedestrian_green", "pedestrians"),
    )
    refuse((walk == 0) & (inputs.pedestrians > 0), why)


def check_pedestrian_green(too_long: bool | np.ndarray, green: Values) -> None:
    why = Message.error(
        "pedestrian-green-too-long",
        "{pedestrian_green} must be from 0 s to the green, {green:g} s.",
        green=np.min(green),
        pedestrian_green=option("pedestrian_green"),
    )
    refuse(too_long, why)


def _cautions(inputs: TurnInputs) -> Iterator[Message]:
    for name, (critical_gap, follow_up_gap) in inputs.gaps.items():
        if critical_gap < follow_up_gap / 2:
            yield Message.warning(
                "crossing-gap-too-short",
                "The {stream} critical gap is under half the follow-up gap, so crossing traffic seems to add capacity.",
                stream=phrase(name),
            )


def _fill(site: SiteView | None, given: Mapping[str, Any], warnings: list[Message]) -> dict[str, Origin]:
    filled = facts_of(site, ("driving_side", "pedestrian_green")) | signal_of(site, ("cycle", "green"), warnings)
    if site:
        filled |= _from_site(site, given, warnings)
    crossing = [
        name for name in _STREAMS if given.get(f"{name}s", isinstance(filled.get(f"{name}s"), Derived))
    ] or _STREAMS
    known = [name for name in _STREAMS if f"{name}_follow_up_gap" in {**given, **filled}]
    chosen = [name for name in known if name in crossing] or (known and crossing) or _STREAMS
    return {"saturation_flow": _from_follow_ups(*chosen), **filled}


def _streams_with(name: str, site: SiteView) -> dict[str | None, bool]:
    """The site's streams that hold this class, purest first, and whether each holds the other too."""
    declared = {each["name"]: set(each.get("priority_classes", ())) for each in site.facts.get("conflicts", ())}
    streams: dict[str | None, bool] = {
        s: False for s, classes in ({name: {name}} | declared).items() if classes == {name}
    }
    streams |= {s: True for s, classes in ({_MERGED: set(_STREAMS)} | declared).items() if classes == set(_STREAMS)}
    return streams | ({None: False} if name == "pedestrian" else {})


def _crossing(name: str, site: SiteView) -> dict[str, Origin]:
    """Those of this class who cross in a cycle, from their flow an hour."""
    calibration, pooled = site.calibration, site.in_lane(None)
    places = [pooled.find("priority_flow", None, stream, name) for stream in _streams_with(name, site)]
    flows = [site.parameter(place).value for place in places if place is not None]
    if not (flows or calibration.hours):
        return {}
    if not (hourly := flows[0] if flows else calibration.counts[name] / calibration.hours):
        return (
            {f"{name}s": Fixed(0.0, site.source, phrase("none was seen"))}
            if any(calibration.counts[s] for s in _STREAMS)
            else {}
        )
    return {
        f"{name}s": Derived(
            lambda values: hourly * values["cycle"] / 3600,
            phrase("{hourly:.0f} an hour", hourly=hourly),
            source=site.source,
        )
    }


def _from_site(site: SiteView, given: Mapping[str, Any], warnings: list[Message]) -> dict[str, Origin]:
    side, calibration = driving_side(site, given), site.calibration
    movement = site.choose_movement(side, _GAPS)
    filled = measured_at(site, movement if movement in ("left", "right") else side, ["saturation_flow"])
    for name in _STREAMS:
        for gap in _GAPS:
            streams = _streams_with(name, site)
            places = (site.find(gap, movement, stream) for stream in streams)
            if (place := next((place for place in places if place is not None), None)) is not None:
                filled[f"{name}_{gap}"] = Measured(place)
                if streams[site.parameter(place).stream]:
                    warning = Message.warning(
                        "gaps-of-merged-stream",
                        "The gaps were measured across pedestrians and bicycles together, and serve for both.",
                    )
                    warnings.append(warning)
                elif site.parameter(place).stream is None:
                    warning = Message.warning(
                        "gaps-taken-as-pedestrians",
                        "The gap table names no stream, so its gaps are taken as across pedestrians.",
                    )
                    warnings.append(warning)
        filled |= _crossing(name, site)
    taken = {site.parameter(each.place).stream for each in filled.values() if isinstance(each, Measured)}
    for each in calibration.parameters:
        if each.name == "critical_gap" and each.stream and each.stream not in taken and each.movement == movement:
            warning = Message.warning(
                "stream-gaps-not-used",
                "The site's gaps across {stream} are not used. Give them as options if they apply.",
                stream=each.stream,
            )
            warnings.append(warning)
    if movement not in (side, None):
        warning = Message.warning(
            "gaps-of-other-turn",
            "These are the gaps of {movement} turners, and traffic keeps {side}. Check --driving-side.",
            movement=phrase(str(movement)),
            side=side,
        )
        warnings.append(warning)
    if lanes := [lane for lane in surveyed_lanes(calibration) if lane.turns]:
        takes = (
            phrase("the stream to be random")
            if lanes[0].signalled
            else phrase("there to be a signal, and the site has none")
        )
        warning = Message.warning(
            "observed-gaps-not-modelled",
            "This model takes {what}. `stopline capacity site` uses the gaps that were observed.",
            what=takes,
        )
        warnings.append(warning)
    warn_if_unused(site, filled, warnings)
    return filled


MODEL = Model(
    "A turn lane across pedestrians and bicycles.",
    {
        "cycle": 120.0,
        "green": 54.0,
        "pedestrian_green": Derived(lambda values: np.maximum(values["green"] - 3, 0), phrase("green less 3 s")),
        "pedestrians": Fixed(0.0),
        "bicycles": Fixed(0.0),
        "pedestrian_critical_gap": 5.1,
        "pedestrian_follow_up_gap": 3.8,
        "bicycle_critical_gap": 4.9,
        "bicycle_follow_up_gap": 3.7,
        "saturation_flow": _from_follow_ups(*_STREAMS),
        "flow_basis": "cycle",
        "driving_side": Fixed("left"),
    },
    partial(record_of, TurnInputs),
    _calculate,
    _fill,
    _check,
    _cautions,
    {"pedestrians": (0, 60), "bicycles": (0, 60)},
    capacity_unit="pcu/h",
)
