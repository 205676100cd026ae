"""What an engineer must know before quoting a site's capacity."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from stopline.capacity.binding.model import Inputs, Measured
from stopline.capacity.site.gathering import Gathering
from stopline.capacity.site.lane import lane_capacity
from stopline.capacity.site.layout import FLOW_INPUTS, Lane
from stopline.capacity.site.self_check import Check
from stopline.common.quantities import option
from stopline.common.wording import CLOCK_OFFSET, RESTS_ON
from stopline_schemas.parameters import PARAMETERS

# The estimates that decide a capacity as surveyed, so that their doubts are its doubts.
_MAIN = ("mixed_headway", "critical_gap")
_DECISIVE = (*_MAIN, "displayed_green", "end_gain", "follow_up_gap")
_LONGEST_SKIP = 4.5  # cycles; a longer wait for a green is a pause in the coding
_ALLOWED_FOR = ("The headway is still falling", "Cycle ")


def of_lane(found: Gathering, check: Check, own: Inputs) -> Iterator[str]:
    lane, given = check.lane, found.given
    if lane.signalled:
        yield from _of_signal(found, lane, own)
    if found.site.facts.get("lane_free") and not found.site.facts.keys() & {"lanes", "road_width"}:
        yield "The manual's capacity is for one lane. To compare like with like, give the site's road_width."
    if lane.free_turns:
        yield (
            f"Its {' and '.join(lane.free_turns)} turners are taken to give way to nobody. If they do give way, code "
            "the pedestrians and bicycles; or the opposing lanes, with a conflict in survey.toml."
        )
    if own["demand"] is None:
        yield "The survey does not determine its volume, so there is no delay or queue. Give --demand."
    elif len(check.stood) and "demand" not in given:
        yield (
            "Some queues never cleared. A count at the line is of those who left, so demand is at least this, and "
            "delay may be longer."
        )
    if own["demand"] is not None and own["demand"] * own["demand_factor"] > lane_capacity(lane, own):
        yield "Demand is above capacity, so the queue grows, and the delay depends on the period."
    if lane.turns and not lane.shared and "motorcycle_share" in given:
        yield "Motorcycles are not known to change the capacity of a lane that gives way, so only their number changes."


def _of_signal(found: Gathering, lane: Lane, own: Inputs) -> Iterator[str]:
    greens = found.site.calibration.tables["cycles"]
    greens = greens[greens["lane"] == lane.label]
    if greens["cut_short"].any() and "displayed_green" not in found.given:
        yield (
            "The greens vary, so this is for the mean green in the mean cycle. If they follow demand, capacity at "
            "their maximum is higher: try --displayed-green and --cycle."
        )
    elif "cycle" not in found.given:
        yield from _of_cycles(greens, found.site.calibration.uncoded)
    longest = found.site.calibration.tables["cycles"]["queue_length"].max()
    if not lane.turns and lane_capacity(lane, own) * own["cycle"] / 3600 > 1.5 * longest:
        yield f"The longest queue had {longest} vehicles. A full green passes many more, taken to keep the same pace."


def _of_cycles(greens: pd.DataFrame, uncoded: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """At a signal whose greens are steady."""
    lengths = greens["cycle_length"].dropna().astype(float)
    if len(lengths) < 3:
        return
    low, high = lengths.quantile([0.1, 0.9])
    if high > 1.15 * low:
        yield (
            f"The cycle varies from {low:.0f} to {high:.0f} s, so this is for their mean. If the survey spans two "
            "signal plans, give --cycle and --demand for each, or make each a site."
        )
    waits = greens.groupby("recording")["green"].diff().dropna()
    for row in (row for row in uncoded if row["kind"] == "nothing"):  # these are known not to be waits
        later = greens.index[(greens["recording"] == row["recording"]) & (greens["green"] > row["start_time"] / 1000)]
        waits = waits.drop(later[:1], errors="ignore")
    waits = waits[waits < _LONGEST_SKIP * lengths.mean()]
    if waits.mean() > 1.05 * lengths.mean():
        yield (
            f"Some greens come two or more cycles after the last, so the cycles between are taken as not coded. If "
            f"the signal really waited, do not rely on this capacity: give --cycle {waits.mean():.0f}."
        )


def of_motorcycle_lanes(found: Gathering) -> Iterator[str]:
    calibration = found.site.calibration
    if any(each.name == "motorcycle_lane_headway" and each.method != "box" for each in calibration.parameters):
        yield "Motorcycles with a lane of their own are not limited here. Use `stopline capacity motorcycle-lane`."
        if "motorcycle_share" in found.given:
            yield "--motorcycle-share puts those motorcycles among the cars, as if their lane were gone."


def of_what_ifs(found: Gathering, values: Inputs) -> Iterator[str]:
    for name in (name for name in FLOW_INPUTS.values() if name in found.given and name in found.origins):
        surveyed = found.value(found.origins[name])
        if surveyed and values[name] > 3.5 * surveyed:
            yield f"{name} is far above the {surveyed:.0f} an hour surveyed. People then force gaps, or give way less."
        if name != "opposing_flow" and "cycle" in values and 0 < values[name] <= surveyed / 10:
            yield f"{option(name)} is an hour in this model, not a cycle. The survey had {surveyed:.0f} an hour."


def of_estimates(found: Gathering) -> Iterator[str]:
    """Each doubt once. A wide interval needs no warning, for the capacity's own shows it; a thin survey does."""
    parameters = found.site.calibration.parameters
    taken = [parameters[each.place] for each in found.origins.values() if isinstance(each, Measured)]
    doubts = [(each.name, text) for each in taken if each.name in _DECISIVE for text in each.warnings]
    if any(each.name == "mixed_headway" for each in taken):  # t_s is checked for more, on the same queues
        pooled = [each for each in parameters if each.name == "saturation_headway" and each.lane is None]
        doubts += [(each.name, text) for each in pooled for text in each.warnings if not text.startswith(_ALLOWED_FOR)]
    starts = (text for each in taken if each.name == "mixed_lost_time" for text in each.warnings)
    yield from dict.fromkeys(text for text in starts if CLOCK_OFFSET in text)
    said = set()
    for name, text in doubts:
        kind = RESTS_ON if text.startswith(RESTS_ON) else text
        if kind not in said and (kind != RESTS_ON or ("is thin" in text and name in _MAIN)):
            said.add(kind)
            yield f"{PARAMETERS[name].label}: {text}"
