"""What a site's calibration says besides numbers: what is missing and why, and what was assumed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

from stopline.common.categories import holds
from stopline.common.messages import counted
from stopline.common.records import Estimate, Group, Note
from stopline.estimate.family import arrays
from stopline.estimate.findings import Finding
from stopline.estimate.saturation import unclassified_site
from stopline_schemas.derived import SCREENED
from stopline_schemas.parameters import PARAMETERS
from stopline_schemas.settings import Settings
from stopline_schemas.sites import SiteFacts


class Failure(NamedTuple):
    group: Group | None  # None for the whole site
    name: str
    method: str
    reason: str
    unsurveyed: bool = False


# What a family may need of a site, and what to say where the site lacks it.
NEEDS = {
    "greens": "no vehicle follows a green. Code vehicles and green onsets (signal rows or `green_time`) under one "
    "site and recording",
    "no greens": "it is estimated cycle by cycle",
    "classes": "most vehicles are unclassified. Code car and heavy, or two lines and `line_distance`",
    "heavies": "no heavy vehicle is coded",
    "rear times": "`rear_time` is not coded",
    "motorcycles": "no motorcycle is coded",
    "a box": "no motorcycle started from a box",
    "turners": "no turner gives way. Code `movement`, and the pedestrians or bicycles, in one recording",
}


def site_supplies(tables: Mapping[str, pd.DataFrame], facts: Mapping[str, SiteFacts]) -> dict[str, set[str]]:
    """For each need, and each kind of site that a family may be for, the sites that it holds for."""
    headways = tables["headways"]

    def sites(table: pd.DataFrame, rows: np.ndarray | slice = slice(None)) -> set[str]:
        names = table["site"].cat.categories
        return set(names[np.bincount(table["site"].array.codes[rows], minlength=len(names)) > 0])

    motorcycles = tables["motorcycles"]
    greens = sites(headways, headways["cycle"].notna().to_numpy())
    greens |= sites(motorcycles, motorcycles["cycle"].notna().to_numpy())
    lanes, stretches = {site for site, known in facts.items() if not known.lane_free}, tables["stretches"]
    crowded = sites(stretches, arrays(stretches, "by_regression")["by_regression"]) | facts.keys() - lanes
    return {
        "lanes": lanes,
        "screened lanes": lanes & sites(headways, holds(headways["suspect"], *SCREENED)),
        "many motorcycles": crowded,
        "types": sites(stretches),
        "greens": greens,
        "no greens": sites(tables["counts"]) - greens,
        "classes": sites(headways, holds(headways["class"], "car", "heavy") & ~unclassified_site(headways)),
        "heavies": sites(headways, holds(headways["class"], "heavy")),
        "rear times": sites(headways, headways["occupancy"].notna().to_numpy()),
        "motorcycles": sites(motorcycles),
        "a box": sites(tables["box_discharges"]),
        "turners": sites(tables["gaps"]),
    }


def missing_notes(failures: list[Failure], estimates: list[tuple[Group, Estimate]]) -> list[Note]:
    """Failures with one reason make one note."""
    have = {(group, estimate.name) for group, estimate in estimates}
    have |= {(group._replace(vehicle_type=None), name) for group, name in have if name == "pcu"}
    anywhere = {name for _, name in have}
    tried = {name for group, name, *_ in failures if group}
    reasons: dict[tuple[str, str, bool], list[str]] = defaultdict(list)
    lanes: dict[str, list[str]] = defaultdict(list)
    told = set()
    for group, name, method, reason, unsurveyed in failures:
        if group and group.lane is not None:
            if (group, name) not in have and (group._replace(lane=None), name) in have:
                lanes[group.lane].append(name)
        elif (group, name) in have or (not group and name in anywhere):
            if name == "critical_gap":
                reasons[_place(group), reason, unsurveyed].append(f"{name} by {method}")
        elif (group, name) not in told and (group or name not in tried):
            told.add((group, name))
            reasons[_place(group), reason, unsurveyed].append(name)
    notes = [
        Note("missing", f"No {_listed(names)}{place}: {reason}.", unsurveyed)
        for (place, reason, unsurveyed), names in reasons.items()
    ]
    return notes + [
        Note("missing", f"Lane {lane} alone gives no {_listed(names)}; see the pooled row.")
        for lane, names in lanes.items()
    ]


def site_notes(
    cycles: int, estimates: list[tuple[Group, Estimate]], findings: Iterable[Finding], settings: Settings
) -> Iterator[Note]:
    """A finding is a warning of the estimates that it bears on, and a note only if there are none."""
    for finding in (each for each in findings if not each.methods):
        if not any(finding.bears_on(estimate) for _, estimate in estimates):
            yield Note("notice", finding.text)
    if 0 < cycles < settings.thin_cycles:
        yield Note("notice", f"Only {counted(cycles, 'cycle')} coded: that is thin evidence. Aim for 20 or more.")
    for group, estimate in estimates:
        if estimate.method == "pooled_t" and group.lane is None and estimate.std_error > 0:
            t = estimate.value / estimate.std_error
            p = 2 * stdtr(estimate.df, -abs(t))
            verdict = "differ" if p < 0.05 else "are not shown to differ"
            test = f"pooled t = {t:.2f} on {estimate.df:.0f} df, two-sided p = {p:.3f}"
            yield Note("finding", f"Single and abreast motorcycles {verdict}{_place(group)}: {test}.")


def _place(group: Group | None) -> str:
    turn = f" for {group.movement} turns" if group and group.movement not in (None, "through") else ""
    turn = turn.replace("u_turn turns", "U-turns")
    return turn + (f" across {group.stream}" if group and group.stream else "")


def _listed(names: list[str]) -> str:
    if {"within_lane_delay", "motorcycle_share", "box_delay"} <= set(names) and "saturation_flow" not in names:
        return "motorcycle parameters"
    if "saturation_flow" in names and len(set(names)) > 8:
        return "saturation_flow, nor anything else that needs a queue"
    order = list(PARAMETERS)
    *first, last = sorted(dict.fromkeys(names), key=lambda name: order.index(name.split()[0]))
    return f"{', '.join(first)} or {last}" if first else last
