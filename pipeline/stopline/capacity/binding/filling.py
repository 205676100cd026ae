"""Steps that every model takes in filling its inputs from a site."""

from collections.abc import Iterable, Mapping
from typing import Any

from stopline.capacity.binding.model import FACT, Fixed, Measured, Origin
from stopline.capacity.binding.site_view import SiteView


def facts_of(site: SiteView | None, names: Iterable[str]) -> dict[str, Origin]:
    facts = site.facts if site else {}
    return {name: Fixed(facts[name], FACT) for name in names if name in facts}


def measured_at(site: SiteView, movement: str | None, names: Iterable[str]) -> dict[str, Origin]:
    return {name: Measured(place) for name in names if (place := site.find(name, movement)) is not None}


def warn_if_unused(site: SiteView, filled: Mapping[str, Origin], warnings: list[str]) -> None:
    if not site.traffic_only and not any(isinstance(origin, Measured) for origin in filled.values()):
        warnings.append(f"{site.calibration.site} has none of this model's parameters, so nothing here is calibrated.")


def driving_side(site: SiteView | None, given: Mapping[str, Any]) -> str:
    return given.get("driving_side") or (site.facts if site else {}).get("driving_side", "left")
