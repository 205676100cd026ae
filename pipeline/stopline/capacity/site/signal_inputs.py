"""The inputs of a signalised lane: its timing, and how its queue discharges."""

from collections import Counter
from collections.abc import Sequence

import pandas as pd

from stopline.capacity.binding.model import FACT, GIVEN, PLAIN, PUBLISHED, Derived, Fixed, Origin, Uncertain
from stopline.capacity.equations import lanes as manual
from stopline.capacity.site.gathering import Gathering, Lacking
from stopline.capacity.site.layout import Lane, heavy_share, motorcycle_share
from stopline.common.messages import Message, phrase, remedy
from stopline.common.quantities import option, site_fact
from stopline_schemas.parameters import ASSUMED_END_GAIN, BY_GREENS

# Published values, each with the range that the intervals allow for it.
_LOST_TIME, _HEADWAY, _PCE = (2.0, -0.5, 5.0), (1.8, 1.5, 2.4), (1.7, 1.3, 2.4)
_WITHIN_LANE_DELAY, _BETWEEN_LANE_SHARE = (0.68, 0.1, 1.0), (0.45, 0.1, 0.8)
_HALVES = ("early_headway", "early_lost_time", "late_headway", "late_lost_time")
_LANE_WIDTH = 3.25  # m, by which a lane-free road is set against the manual
_EFFECTIVE = phrase("its effective green")


def site_timing(found: Gathering) -> dict[str, Origin]:
    """As observed; or else as survey.toml gives it; or else, for the green, as far as the traffic shows it."""
    facts, timing = found.site.facts, dict[str, Origin]()
    for name in ("cycle", "displayed_green"):
        if origin := found.measured(None, name) or (Fixed(facts[name], FACT) if name in facts else None):
            timing[name] = origin
        elif name in found.given:
            timing[name] = Fixed(found.given[name], GIVEN)
        if origin and name in facts and abs(facts[name] / (seen := found.value(origin)) - 1) > 0.05:
            warning = Message.unreliable(
                "timing-differs-from-fact",
                "The sheets show a {name} of {seen:.0f} s, which is used, but survey.toml has {stated:g} s. "
                "If that is right, do not rely on this capacity: give {input}.",
                name=remedy(phrase(name), key=name),
                seen=seen,
                stated=facts[name],
                input=option(name),
            )
            found.remark("", warning)
    if "cycle" not in timing:
        why = Message.error(
            "cycle-unknown",
            "the cycle is not known. Code three greens in a row, or give {fact}.",
            fact=site_fact("cycle"),
        )
        raise Lacking(why)
    cycle = found.value(timing["cycle"])
    if "displayed_green" not in timing and (green := facts.get("green") or facts.get("green_ratio", 0) * cycle):
        timing["displayed_green"] = Fixed(green, FACT, _EFFECTIVE)
    if "displayed_green" not in timing:
        timing["displayed_green"] = _green_from_last_vehicles(found, found.site.calibration.tables["cycles"], cycle)
    return timing


def _green_from_last_vehicles(found: Gathering, greens: pd.DataFrame, cycle: float) -> Origin:
    """With no yellow, the last vehicles show where green ends: if they agree, and if more than the queues was coded."""
    greens = greens[greens["left_out_for"].isna()]
    last = greens.groupby("cycle")["last_passage"].max().dropna()
    coded_on = greens["queue_length"].sum() <= 0.75 * greens["passed"].sum()
    if not (len(last) >= 3 and coded_on and last.std() <= 0.2 * last.mean() and 5 < last.mean() < 0.9 * cycle):
        why = Message.error(
            "green-end-unknown",
            "the end of green is not known. Code each yellow, or give {fact}.",
            fact=site_fact("displayed_green"),
        )
        raise Lacking(why)
    green = round(float(last.mean()) - ASSUMED_END_GAIN[0], 1)
    warning = Message.assumption(
        "green-end-assumed",
        "No yellow is coded, so the green is assumed to end with the last vehicles, after {green:.0f} s. If "
        "it is longer, so is the capacity higher. Give {fact}.",
        green=green,
        fact=site_fact("displayed_green"),
    )
    found.remark("", warning)
    return Uncertain(
        green,
        0.9 * green,
        min(1.25 * green, 0.95 * cycle),
        PLAIN,
        Message.assumption("green-from-last-vehicles", "assumed from the last vehicles"),
    )


def lane_timing(found: Gathering, lane: Lane) -> dict[str, Origin]:
    """Only where the lane's signal differs from the site's."""
    timing = {
        name: found.measured(lane.label, name) for name in ("cycle", "displayed_green") if name not in found.given
    }
    return {
        name: each
        for name, each in timing.items()
        if each and abs(found.value(each) - found.value(found.origins[name])) > 0.5
    }


def discharge(found: Gathering, lane: Lane, lanes: Sequence[Lane]) -> dict[str, Origin]:
    """h, the lost time and the end gain, with the mix at which they were measured."""
    label, source = lane.label, found.source_lane(lane.label, "mixed_headway")
    inputs: dict[str, Origin] = {}
    seen = lane.classes
    if not lane.all_give_way:
        if headway := found.measured(source, "mixed_headway"):
            inputs["mixed_headway"] = headway
            if source is None:
                warning = Message.warning(
                    "lane-takes-pooled-headway",
                    "It has too few queues of its own, and is taken to discharge as the site's lanes do together.",
                )
                found.remark(label, warning)
                seen = sum((Counter(each.classes) for each in lanes), Counter[str]())
        elif found.published or not lane.signalled:
            why = Message.warning(
                "headway-from-manual",
                "With no signal there is no queue to time, so those who do not give way have the manual's headway.",
            )
            inputs["mixed_headway"], seen = found.assume(label, (_manual_headway(found, lane), *_HEADWAY[1:]), why), {}
        else:
            why = Message.error(
                "headway-unknown",
                "its saturation headway is not determined. Code more greens with queues of 6 or more, and `queued`.",
            )
            raise Lacking(why)
        inputs |= _mix(found, lane)
    if not (found.published and lane.all_give_way):
        inputs["surveyed_heavy_share"] = found.counted(heavy_share(seen)) if seen else Fixed(0.0, PUBLISHED)
        inputs["surveyed_motorcycle_share"] = found.counted(motorcycle_share(seen)) if seen else Fixed(0.0, PUBLISHED)
    else:
        inputs["surveyed_heavy_share"] = Fixed(0.0, PUBLISHED)
    return inputs | (_start_and_end(found, lane, source) if lane.signalled else {})


def _manual_headway(found: Gathering, lane: Lane) -> float:
    """Of Japan's 1984 manual, with the site's width and grade, and the slowness of any turn that does not give way."""
    facts, giving_way = found.site.facts, {turn.movement for turn in lane.turns}
    flow = (
        manual.THROUGH_FLOW
        * manual.lane_width_factor(facts.get("lane_width", 3))
        * manual.grade_factor(facts.get("grade", 0))
    )
    if facts.get("lane_free"):
        flow *= facts.get("lanes") or max(facts.get("road_width", 0) // _LANE_WIDTH, 1)
    turning = sum(share for name, share in lane.movements.items() if name not in ("through", *giving_way))
    return float(
        3600 / flow / manual.share_factor(turning / (1 - lane.turning_share), manual.THROUGH_FLOW / manual.TURN_FLOW)
    )


def _start_and_end(found: Gathering, lane: Lane, source: str | None) -> dict[str, Origin]:
    label, green = lane.label, found.origins["displayed_green"]
    why = Message.assumption(
        "lost-time-assumed",
        "Too few queues show the start-up lost time, so the HCM's 2 s is assumed.",
        remedy=remedy(phrase("Code more cycles."), key="more-cycles"),
    )
    lost = found.measured(source, "mixed_lost_time") or found.measured(None, "mixed_lost_time")
    inputs = {"mixed_lost_time": lost or found.assume(label, _LOST_TIME, None if lane.all_give_way else why)}
    if lane.all_give_way:
        return inputs
    if isinstance(green, Fixed) and green.note is _EFFECTIVE and "displayed_green" not in found.given:
        lost_name = f"{label}.mixed_lost_time"
        return inputs | {
            "end_gain": Derived(lambda v: v[lost_name], phrase("the green is already effective"), source=FACT)
        }
    inputs["end_gain"] = found.best(label, "end_gain") or found.assume(label, ASSUMED_END_GAIN, _no_end_gain(found))
    halves = {name: each for name in _HALVES if (each := found.measured(source, name))}
    return inputs | (halves if len(halves) == len(_HALVES) and not (lane.turns or _by_regression(found, lane)) else {})


def _no_end_gain(found: Gathering) -> Message | None:
    """Why the end gain is assumed. A green taken from the last vehicles has its own warning."""
    if found.measured(None, "displayed_green"):
        return Message.assumption(
            "end-gain-assumed",
            "Too few queues outlasted the green to show the end gain, so the HCM's 2 s is assumed. Code a busier time.",
        )
    why = Message.assumption(
        "end-gain-needs-yellow", "No yellow is coded, so the HCM's end gain of 2 s is assumed. Code each yellow."
    )
    return why if isinstance(found.origins["displayed_green"], Fixed) else None


def _by_regression(found: Gathering, lane: Lane) -> bool:
    """Its headway at the mix is made up of PCUs."""
    headway = found.best(lane.label, "mixed_headway")
    return headway is not None and found.site.parameter(headway.place).method == BY_GREENS


def _mix(found: Gathering, lane: Lane) -> dict[str, Origin]:
    """What one more heavy vehicle or motorcycle adds. As surveyed, h holds them, and these only split it up."""
    label, movement = lane.label, next(iter(lane.movements))
    inputs: dict[str, Origin] = {}

    def take(*names: str) -> bool:
        inputs.update({name: each for name in names if (each := found.best(label, name, movement))})
        return names[0] in inputs

    if heavy_share(lane.classes) or "heavy_share" in found.given:
        if not take("saturation_headway"):
            inputs["saturation_headway"] = found.assume(label, _HEADWAY)
        if not take("pce_heavy", "pce_heavy_slope"):
            why = Message.warning(
                "pce-from-manual",
                "The site has no pce_heavy, so another heavy share rests on the manual's 1.7. "
                "Code more heavy vehicles.",
            )
            inputs["pce_heavy"] = found.assume(label, _PCE, why if "heavy_share" in found.given else None)
    if _by_regression(found, lane) and take("saturation_headway") and take("pce_motorcycle"):
        inputs.pop("pce_heavy_slope", None)  # the regression's PCE is the same at any share
    elif lane.classes["motorcycle"] or "motorcycle_share" in found.given:
        if not take("within_lane_delay", "between_lane_delay", "between_lane_share"):
            why = Message.warning(
                "motorcycle-delay-from-paper",
                "The site has no within_lane_delay, so another motorcycle share rests on Yoshii's 0.68 s. Code more.",
            )
            inputs["within_lane_delay"] = found.assume(
                label, _WITHIN_LANE_DELAY, why if "motorcycle_share" in found.given else None
            )
            inputs.setdefault("between_lane_share", found.assume(label, _BETWEEN_LANE_SHARE))
        inputs.setdefault("between_lane_share", Fixed(0.0, found.site.source, phrase("positions were not coded")))
        if reach := found.measured(label, "box_reach_share", movement):
            greens = found.site.calibration.tables["cycles"]
            per_green = found.counted(float(greens.loc[greens["lane"] == label, "passed"].mean()))
            queued = found.site.parameter(reach.place).n  # k is a share of the queued motorcycles alone
            boxed = found.counted(min(found.value(reach) * queued / max(lane.classes["motorcycle"], 1), 1))
            inputs |= {"box_share": boxed, "surveyed_vehicles_per_green": per_green} if take("box_delay") else {}
    return inputs
