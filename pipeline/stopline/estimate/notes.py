"""What a site's calibration says besides numbers: what is missing and why, and what was assumed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtr

from stopline.common.categories import holds
from stopline.common.messages import Message, Phrase, counted, joined, message, phrase, remedy
from stopline.common.records import Estimate, Group, Note
from stopline.estimate.coding_faults import Finding
from stopline.estimate.family import arrays
from stopline.estimate.saturation import unclassified_site
from stopline_schemas.derived import SCREENED
from stopline_schemas.parameters import PARAMETERS
from stopline_schemas.settings import Settings
from stopline_schemas.sites import SiteFacts
from stopline_schemas.vocabulary import ROAD_USERS

Missing = list[tuple[str, str]]  # each parameter; with its method, if another method gave a number


class Failure(NamedTuple):
    group: Group | None  # None for the whole site
    name: str
    method: str
    reason: Message
    unsurveyed: bool = False


# What a family may need of a site, and what to say where the site lacks it.
NEEDS = {
    "greens": Message.advice(
        "no-greens",
        "no vehicle follows a green. Code vehicles and green onsets (signal rows or `green_time`) under one site and "
        "recording.",
    ),
    "no greens": Message.note("estimated-by-cycle", "it is estimated cycle by cycle."),
    "classes": Message.advice(
        "unclassified", "most vehicles are unclassified. Code car and heavy, or two lines and `line_distance`."
    ),
    "heavies": Message.note("no-heavies", "no heavy vehicle is coded."),
    "rear times": Message.note("no-rear-times", "`rear_time` is not coded."),
    "motorcycles": Message.note("no-motorcycles", "no motorcycle is coded."),
    "a box": Message.note("no-box", "no motorcycle started from a box."),
    "turners": Message.advice(
        "no-turners", "no turner gives way. Code `movement`, and the pedestrians or bicycles, in one recording."
    ),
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
    reasons: dict[tuple[str | None, str | None, Message, bool], Missing] = defaultdict(list)
    lanes: dict[str, Missing] = defaultdict(list)
    told = set()
    for group, name, method, reason, unsurveyed in failures:
        key = (*_turn_and_stream(group), reason, unsurveyed)
        if group and group.lane is not None:
            if (group, name) not in have and (group._replace(lane=None), name) in have:
                lanes[group.lane].append((name, ""))
        elif (group, name) in have or (not group and name in anywhere):
            if name == "critical_gap":
                reasons[key].append((name, method))
        elif (group, name) not in told and (group or name not in tried):
            told.add((group, name))
            reasons[key].append((name, ""))
    return [
        *(
            Note("missing", _missing(missing, turn, stream, reason), unsurveyed)
            for (turn, stream, reason, unsurveyed), missing in reasons.items()
        ),
        *(Note("missing", _only_pooled(missing, lane)) for lane, missing in lanes.items()),
    ]


def _missing(missing: Missing, turn: str | None, stream: str | None, reason: Message) -> Message:
    """The note has its reason's code and remedy. The parts of its values `parameters` and `methods` are names."""
    return message(
        reason.code,
        reason.severity,
        "No {what}: {reason}",
        what=_placed(_listed(missing), turn, stream),
        of_any_movement=_placed(_listed(missing), None, stream),
        reason=phrase(reason.template, **reason.values),
        remedy=reason.remedy,
        parameters=joined(dict.fromkeys(name for name, _ in missing)),
        methods=joined(method for _, method in missing),
        movement=turn or "",
        stream=stream or "",
    )


def _only_pooled(missing: Missing, lane: str) -> Message:
    return Message.note(
        "only-pooled",
        "Lane {lane} alone gives no {what}; see the pooled row.",
        lane=lane,
        what=_listed(missing),
        parameters=joined(dict.fromkeys(name for name, _ in missing)),
    )


def site_notes(
    cycles: int, estimates: list[tuple[Group, Estimate]], findings: Iterable[Finding], settings: Settings
) -> Iterator[Note]:
    """A finding is a warning of the estimates that it bears on, and a note only if there are none."""
    for finding in (each for each in findings if not each.methods):
        if not any(finding.bears_on(estimate) for _, estimate in estimates):
            yield Note("notice", finding.message)
    if 0 < cycles < settings.thin_cycles:
        yield Note(
            "notice",
            Message.advice(
                "few-cycles",
                "Only {cycles} coded: that is thin evidence.",
                cycles=counted(cycles, "cycle"),
                remedy=remedy(phrase("Aim for 20 or more."), key="more-cycles"),
            ),
        )
    for group, estimate in estimates:
        if estimate.method == "pooled_t" and group.lane is None and estimate.std_error > 0:
            t = estimate.value / estimate.std_error
            p = 2 * stdtr(estimate.df, -abs(t))
            verdict = (
                phrase("Single and abreast motorcycles differ")
                if p < 0.05
                else phrase("Single and abreast motorcycles are not shown to differ")
            )
            text = Message.note(
                "abreast-test",
                "{verdict}: pooled t = {t:.2f} on {df:.0f} df, two-sided p = {p:.3f}.",
                verdict=_placed(verdict, *_turn_and_stream(group)),
                t=t,
                df=estimate.df,
                p=p,
            )
            yield Note("finding", text)


def _turn_and_stream(group: Group | None) -> tuple[str | None, str | None]:
    return (None if group.movement == "through" else group.movement, group.stream) if group else (None, None)


def _placed(what: Phrase, turn: str | None, stream: str | None) -> Phrase:
    if turn == "u_turn":
        what = phrase("{what} for U-turns", what=what)
    elif turn:
        what = phrase("{what} for {movement} turns", what=what, movement=phrase(turn))
    if stream and set(classes := stream.split("+")) <= set(ROAD_USERS):  # a stream that survey.toml did not name
        stream = joined(map(phrase, classes), "+")
    return phrase("{what} across {stream}", what=what, stream=stream) if stream else what


def _listed(missing: Missing) -> Phrase:
    names = {name for name, _ in missing}
    if {"within_lane_delay", "motorcycle_share", "box_delay"} <= names and "saturation_flow" not in names:
        return phrase("motorcycle parameters")
    if "saturation_flow" in names and len(set(missing)) > 8:
        return phrase("{name}, nor anything else that needs a queue", name=phrase("saturation_flow"))
    order = list(PARAMETERS)
    *first, last = (
        phrase("{name} by {method}", name=phrase(name), method=method) if method else phrase(name)
        for name, method in sorted(dict.fromkeys(missing), key=lambda each: order.index(each[0]))
    )
    return joined([joined(first), last], " or ")
