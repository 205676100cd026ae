"""What an engineer must know before quoting a site's capacity."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from stopline.capacity.binding.model import Inputs, Measured, about
from stopline.capacity.site.gathering import Gathering
from stopline.capacity.site.lane import lane_capacity
from stopline.capacity.site.lane_inputs import LaneInputs, Signal
from stopline.capacity.site.layout import FLOW_INPUTS, Lane
from stopline.capacity.site.self_check import Check
from stopline.common.messages import Message, Severity, joined, phrase, remedy
from stopline.common.quantities import option, options
from stopline_schemas.parameters import PARAMETERS

# The estimates that decide a capacity as surveyed, so that their doubts are its doubts.
_MAIN = ("mixed_headway", "critical_gap")
_DECISIVE = (*_MAIN, "displayed_green", "end_gain", "follow_up_gap")
_LONGEST_SKIP = 4.5  # cycles; a longer wait for a green is a pause in the coding
_ALLOWED_FOR = ("headway-still-falling", "influential-cycle")
A_CONFLICT = remedy(phrase("a conflict in survey.toml"), page=phrase("a conflict under {field}"), key="conflicts")


def of_lane(found: Gathering, check: Check, inputs: LaneInputs) -> Iterator[Message]:
    lane, given = check.lane, found.given
    if inputs.signal:
        yield from _of_signal(found, lane, inputs, inputs.signal)
    if found.site.facts.get("lane_free") and not found.site.facts.keys() & {"lanes", "road_width"}:
        yield Message.warning(
            "manual-for-one-lane",
            "The manual's capacity is for one lane. To compare like with like, give the site's {width}.",
            width=remedy("road_width", key="road_width"),
        )
    if lane.free_turns:
        yield Message.warning(
            "turners-taken-as-free",
            "Its {movements} turners are taken to give way to nobody. If they do give way, code the pedestrians "
            "and bicycles; or the opposing lanes, with {conflict}.",
            movements=joined(map(phrase, lane.free_turns), " and "),
            conflict=A_CONFLICT,
        )
    if inputs.demand is None:
        yield Message.warning(
            "volume-unknown",
            "The survey does not determine its volume, so there is no delay or queue. Give {demand}.",
            demand=option("demand"),
        )
    elif len(check.stood) and "demand" not in given:
        yield Message.note(
            "queues-never-cleared",
            "Some queues never cleared. A count at the line is of those who left, so demand is at least this, and "
            "delay may be longer.",
        )
    if inputs.demand is not None and inputs.demand > lane_capacity(inputs):
        yield Message.note(
            "demand-above-capacity",
            "Demand is above capacity, so the queue grows, and the delay depends on the period.",
        )
    if lane.all_give_way and "motorcycle_share" in given:
        yield Message.warning(
            "motorcycles-no-effect",
            "Motorcycles are not known to change the capacity of a lane that gives way, so only their number changes.",
        )


def _of_signal(found: Gathering, lane: Lane, inputs: LaneInputs, signal: Signal) -> Iterator[Message]:
    greens = found.site.calibration.tables["cycles"]
    greens = greens[greens["lane"] == lane.label]
    if greens["cut_short"].any() and "displayed_green" not in found.given:
        yield Message.assumption(
            "greens-vary",
            "The greens vary, so this is for the mean green in the mean cycle. If they follow demand, capacity at "
            "their maximum is higher: try {displayed_green} and {cycle}.",
            **options("displayed_green", "cycle"),
        )
    elif "cycle" not in found.given:
        yield from _of_cycles(greens, found.site.calibration.uncoded)
    longest = found.site.calibration.tables["cycles"]["queue_length"].max()
    if not lane.turns and lane_capacity(inputs) * signal.cycle / 3600 > 1.5 * longest:
        yield Message.note(
            "queues-shorter-than-green",
            "The longest queue had {longest} vehicles. A full green passes many more, so the capacity takes "
            "longer queues to keep the same pace. Code a busier time to check that.",
            longest=longest,
        )


def _of_cycles(greens: pd.DataFrame, uncoded: Sequence[Mapping[str, Any]]) -> Iterator[Message]:
    """At a signal whose greens are steady."""
    lengths = greens["cycle_length"].dropna().astype(float)
    if len(lengths) < 3:
        return
    low, high = lengths.quantile([0.1, 0.9])
    if high > 1.15 * low:
        yield Message.warning(
            "cycle-varies",
            "The cycle varies from {low:.0f} to {high:.0f} s, so this is for their mean. If the survey spans two "
            "signal plans, give {cycle} and {demand} for each, or make each a site.",
            low=low,
            high=high,
            **options("cycle", "demand"),
        )
    waits = greens.groupby("recording")["green"].diff().dropna()
    for row in (row for row in uncoded if row["kind"] == "nothing"):  # these are known not to be waits
        later = greens.index[(greens["recording"] == row["recording"]) & (greens["green"] > row["start_time"] / 1000)]
        waits = waits.drop(later[:1], errors="ignore")
    waits = waits[waits < _LONGEST_SKIP * lengths.mean()]
    if waits.mean() > 1.05 * lengths.mean():
        yield Message.unreliable(
            "cycles-skipped",
            "Some greens come two or more cycles after the last, so the cycles between are taken as not coded. If "
            "the signal really waited, do not rely on this capacity: give {cycle} {seconds:.0f}.",
            seconds=waits.mean(),
            cycle=option("cycle"),
        )


def of_motorcycle_lanes(found: Gathering) -> Iterator[Message]:
    calibration = found.site.calibration
    if any(each.name == "motorcycle_lane_headway" and each.method != "box" for each in calibration.parameters):
        yield Message.warning(
            "motorcycle-lane-not-modelled",
            "Motorcycles with a lane of their own are not limited here.",
            remedy=remedy(phrase("Use `stopline capacity motorcycle-lane`."), page=""),
        )
        if "motorcycle_share" in found.given:
            yield Message.warning(
                "motorcycle-lane-removed",
                "{motorcycle_share} puts those motorcycles among the cars, as if their lane were gone.",
                motorcycle_share=option("motorcycle_share"),
            )


def of_what_ifs(found: Gathering, values: Inputs) -> Iterator[Message]:
    for name in (name for name in FLOW_INPUTS.values() if name in found.given and name in found.origins):
        surveyed = found.value(found.origins[name])
        if surveyed and values[name] > 3.5 * surveyed:
            yield Message.warning(
                "flow-far-above-survey",
                "{input} is far above the {surveyed:.0f} an hour surveyed. People then force gaps, or give way less.",
                input=remedy(phrase(name), key=name),
                surveyed=surveyed,
            )
        if name != "opposing_flow" and "cycle" in values and 0 < values[name] <= surveyed / 10:
            yield Message.warning(
                "flow-is-hourly",
                "{input} is an hour in this model, not a cycle. The survey had {surveyed:.0f} an hour.",
                input=option(name),
                surveyed=surveyed,
            )


def of_estimates(found: Gathering) -> Iterator[Message]:
    """Each doubt once. A wide interval needs no warning, for the capacity's own shows it; a thin survey does."""
    parameters = found.site.calibration.parameters
    taken = [parameters[each.place] for each in found.origins.values() if isinstance(each, Measured)]
    doubts = [(each.name, doubt) for each in taken if each.name in _DECISIVE for doubt in each.warnings]
    if any(each.name == "mixed_headway" for each in taken):  # t_s is checked for more, on the same queues
        pooled = [each for each in parameters if each.name == "saturation_headway" and each.lane is None]
        doubts += [(each.name, doubt) for each in pooled for doubt in each.warnings if doubt.code not in _ALLOWED_FOR]
    starts = (doubt for each in taken if each.name == "mixed_lost_time" for doubt in each.warnings)
    yield from dict.fromkeys(doubt for doubt in starts if doubt.code == "signal-clock-offset")
    said: set[object] = set()
    for name, doubt in doubts:
        is_advice = doubt.severity == Severity.ADVICE
        kind = Severity.ADVICE if is_advice else doubt
        if kind not in said and (not is_advice or (doubt.code == "thin-sample" and name in _MAIN)):
            said.add(kind)
            yield about(phrase(PARAMETERS[name].label), doubt)
