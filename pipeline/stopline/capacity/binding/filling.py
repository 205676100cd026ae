"""Steps that every model takes in filling its inputs from a site."""

from collections.abc import Iterable, Mapping
from typing import Any

from stopline.capacity.binding.model import FACT, Fixed, Measured, Origin, Uncertain
from stopline.capacity.binding.site_view import SiteView
from stopline.common.messages import Message, phrase
from stopline.common.records import Parameter
from stopline_schemas.parameters import DESCRIPTIVE


def facts_of(site: SiteView | None, names: Iterable[str]) -> dict[str, Origin]:
    facts = site.facts if site else {}
    return {name: Fixed(facts[name], FACT) for name in names if name in facts}


def signal_of(
    site: SiteView | None, names: Iterable[str], warnings: list[Message], green: str = "effective_green"
) -> dict[str, Origin]:
    """Those of `cycle`, `green` and `green_ratio` that are named: as survey.toml states them, or else as observed."""
    observed = _observed_signal(site, green) if site else {}
    stated = facts_of(site, ("cycle", "green", "green_ratio"))
    for name, fact in (site.facts if site else {}).items():
        if name in names and name in observed and abs(observed[name].value / fact - 1) > 0.05:
            warning = Message.warning(
                "site-fact-differs",
                "survey.toml's {name}, {fact:.3g}, is used, but the survey shows {surveyed:.3g}.",
                name=name,
                fact=fact,
                surveyed=observed[name].value,
            )
            warnings.append(warning)
    return {name: origin for name, origin in {**observed, **stated}.items() if name in names}


def _observed_signal(site: SiteView, green: str) -> dict[str, Uncertain]:
    def first(*names: str) -> Parameter | None:
        places = (site.in_lane(lane).find(name, None) for name in names for lane in (site.lane, None))
        return next((site.parameter(place) for place in places if place is not None), None)

    cycle, shown = first("cycle"), first(green, "displayed_green")
    found = {"cycle": Uncertain(cycle.value, cycle.ci_low, cycle.ci_high, site.source)} if cycle else {}
    if shown:
        ends, note = (shown.value, shown.ci_low, shown.ci_high), phrase(shown.name.replace("_", " "))
        found["green"] = Uncertain(*ends, site.source, note)
        if length := site.facts.get("cycle") or (cycle and cycle.value):
            found["green_ratio"] = Uncertain(ends[0] / length, ends[1] / length, ends[2] / length, site.source, note)
    return found


def measured_at(site: SiteView, movement: str | None, names: Iterable[str]) -> dict[str, Origin]:
    return {name: Measured(place) for name in names if (place := site.find(name, movement)) is not None}


def warn_if_unused(site: SiteView, filled: Mapping[str, Origin], warnings: list[Message]) -> None:
    taken = (site.parameter(origin.place).name for origin in filled.values() if isinstance(origin, Measured))
    if not site.traffic_only and all(name in DESCRIPTIVE for name in taken):
        warning = Message.warning(
            "nothing-calibrated",
            "{site} has none of this model's parameters, so nothing here is calibrated.",
            site=site.calibration.site,
        )
        warnings.append(warning)


def driving_side(site: SiteView | None, given: Mapping[str, Any]) -> str:
    return given.get("driving_side") or (site.facts if site else {}).get("driving_side", "left")
