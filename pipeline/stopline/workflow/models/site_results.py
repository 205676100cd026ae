"""One site's capacity and parameters, with the inputs that can be changed to ask "what if"."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from stopline.capacity.binding.scenarios import Binder, scenario
from stopline.capacity.models import SITE
from stopline.capacity.site.model import WHAT_IFS
from stopline.common.quantities import QUANTITIES
from stopline.common.records import Answer
from stopline.store import connection, queries, site_lists, volumes
from stopline.workflow.models.capacity import binder_for

_NOT_OFFERED = ("period", "driving_side")


@dataclass(frozen=True)
class WhatIf:
    name: str
    surveyed: float | None
    low: float  # the least and the most that is possible
    high: float
    is_share: bool


def calibrated_sites(out: Path) -> list[str]:
    if not connection.exists(out):
        return []
    with connection.reading(out) as db:
        return site_lists.calibrated_sites(db)


def counted_peaks(out: Path) -> dict[str, list[dict[str, Any]]]:
    """Each site that has a turning count, with its peak hours. A count of less than an hour has none."""
    if not connection.exists(out):
        return {}
    with connection.reading(out) as db:
        sites = volumes.counted_sites(db)
        hours = site_lists.counted_peak_hours(db) if sites else []
    return {site: [hour for hour in hours if hour["site"] == site] for site in sites}


def what_ifs(answer: Answer) -> list[WhatIf]:
    """Those that apply to the site."""
    found = []
    for name in (name for name in WHAT_IFS if name in answer.inputs and name not in _NOT_OFFERED):
        value, quantity = answer.inputs[name].value, QUANTITIES[name]
        surveyed = None if value is None else float(value)
        found.append(WhatIf(name, surveyed, quantity.low, quantity.high, quantity.unit == "fraction"))
    return found


def answer_if(site: str, given: Mapping[str, Any], out: Path) -> Answer:
    """What `capacity("site", ...)` gives. The site is taken from the store once, however many questions follow."""
    calibration, binder = _binder(site, out, connection.store_path(out).stat().st_mtime_ns)
    found = scenario(binder, given)
    results, inputs = {each.name: each for each in found.results}, {each.name: each for each in found.inputs}
    return Answer(calibration, results, inputs, found.warnings)


@lru_cache(maxsize=4)
def _binder(site: str, out: Path, last_written: int) -> tuple[int, Binder]:
    with connection.reading(out) as db:
        (calibration,) = queries.numbers_in_use(db, [site])
    return calibration, binder_for(SITE, None, site, None, None, out)
