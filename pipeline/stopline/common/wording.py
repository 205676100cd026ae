"""Words and rounding that the terminal and the report share."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from stopline.common.messages import counted
from stopline.common.records import Answer, Input, Result
from stopline_schemas.parameters import AHEAD, AHEAD_LABELS, PARAMETERS, why_undetermined

RESTS_ON = "It rests on"  # how the warning of a thin or imprecise estimate begins
NOT_YET_THERE = "Some turners marked `queued` were not yet there"  # and that of a critical gap that cannot be used
CLOCK_OFFSET = "The signal's clock seems offset"
DO_NOT_RELY = "do not rely on this capacity"  # in every warning that the capacity itself may be wrong
# Words of the other warnings that put a capacity in doubt, the gravest first.
GRAVE = ("They disagree", CLOCK_OFFSET, "left out of", "No yellow is coded", "The greens vary", " assumed")
_MUCH_FULLER = 0.1  # in degree of saturation
# The results that show how a site's capacity is made up, in order.
MAKE_UP = {
    "saturation_flow": "Cars alone, at their headway",
    "lost_to_red": "Time that is not green",
    "lost_to_start_up": "Lost time, less the end gain",
    "lost_to_heavy_vehicles": "Heavy vehicles",
    "lost_to_motorcycles": "Motorcycles",
    "lost_to_giving_way": "Giving way",
}


def is_wide(letter: str) -> bool:
    return unicodedata.east_asian_width(letter) in "WF"


def text_width(text: str) -> int:
    """In Latin letters."""
    return sum(1 + is_wide(letter) for letter in text)


def not_read_line(names: Sequence[str], most: int = 10) -> str:
    more = f", and {len(names) - most:,} more" if len(names) > most else ""
    return f"Not read: {', '.join(names[:most])}{more}."


def rounded(name: str, value: float) -> str:
    return f"{value:z.{PARAMETERS[name].decimals}f}"


def interval(name: str, row: Mapping[str, Any]) -> str:
    return f"{rounded(name, row['ci_low'])} to {rounded(name, row['ci_high'])}"


def group_label(lane: str | None, movement: str | None) -> str:
    lanes = "all lanes" if lane is None else f"lane {lane}"
    label = lanes if movement is None else f"{movement}, {lanes}"
    return label[0].upper() + label[1:]


def warnings_by_text(rows: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """Each warning once, after the parameters that have it; and their places, unless it holds wherever they are."""
    every: dict[str, set[str]] = defaultdict(set)
    warned: dict[str, dict[str, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
    for row in rows:
        place = group_label(row["lane"], row["movement"]) + (f", across {row['stream']}" if row["stream"] else "")
        every[label_of(row)].add(place)
        for text in row["warnings"]:
            warned[text][label_of(row)][place] = None
    for text, places_of in warned.items():
        by_places = defaultdict(list)
        for label, places in places_of.items():
            by_places["" if set(places) == every[label] else f" ({'; '.join(places)})"].append(label)
        for where, labels in by_places.items():
            yield f"{'; '.join(labels) if len(labels) <= 3 else counted(len(labels), 'parameter')}{where}: {text}"


def amount(value: float | str | None, unit: str) -> str:
    """A model's result, rounded to what its unit makes worth reading."""
    if value is None or isinstance(value, str):
        return value or "none"
    decimals = 0 if "/h" in unit else 1 if unit in ("s", "veh") else 3 if unit in ("fraction", "factor") else 2
    return f"{value:z.{decimals}f}"


def undetermined(row: Mapping[str, Any]) -> str:
    """Why a parameter's row is not determined; empty if it is."""
    return why_undetermined(row["name"], row["value"], row["ci_low"], row["ci_high"], row.get("method", ""))


def label_of(row: Mapping[str, Any]) -> str:
    label = AHEAD_LABELS[row["name"]] if row.get("method") == AHEAD else PARAMETERS[row["name"]].label
    return label + (f", {row['vehicle_type']}" if row["vehicle_type"] else "")


def span(result: Result | None) -> str:
    """A result's interval, if it has one."""
    if result is None or result.ci_low is None:
        return ""
    return f"{amount(result.ci_low, result.unit)} to {amount(result.ci_high, result.unit)}"


def make_up(results: Mapping[str, Result]) -> list[tuple[str, float]]:
    """The steps from the saturation flow to a site's capacity, as labels and flows that add up to it."""
    flows = {
        label: float(results[name].value or 0) * (-1 if name.startswith("lost") else 1)
        for name, label in MAKE_UP.items()
    }
    return [(label, flow) for label, flow in flows.items() if abs(flow) >= 0.5]


def disowns_capacity(warning: str) -> bool:
    return DO_NOT_RELY in warning.lower()


def gravest_first(warnings: Iterable[str]) -> list[str]:
    """Those that say the capacity may be wrong come first, and the rest keep their order."""
    return sorted(warnings, key=lambda text: not disowns_capacity(text))


def doubtful(answer: Answer) -> bool:
    """Whether a capacity may be wrong, or it leaves a lane out, or it rests on an assumption."""
    return any(disowns_capacity(text) or any(word in text for word in GRAVE) for text in answer.warnings)


def conditions(answer: Answer) -> str:
    """The method and signal that a capacity is for."""
    methods = " and ".join(dict.fromkeys(str(answer.results[f"{lane}.method"].value) for lane in answer.lanes))
    lanes = "The whole approach" if answer.lane_free and len(answer.lanes) == 1 else counted(len(answer.lanes), "lane")
    text = f"{lanes}, {methods}"
    if green := answer.inputs.get("displayed_green"):
        assumed = " (assumed)" * green.note.startswith("assumed")
        text += f": {_over_lanes(answer, 'displayed_green')} s of green{assumed} in {_over_lanes(answer, 'cycle')} s"
    return text + "."


def _over_lanes(answer: Answer, name: str) -> str:
    """A signal's time; or its range, where lanes have their own."""
    signalled = [lane for lane in answer.lanes if f"{lane}.effective_green" in answer.results]
    inputs = [answer.inputs.get(f"{lane}.{name}", answer.inputs[name]) for lane in signalled] or [answer.inputs[name]]
    times = [round(float(each.value or 0)) for each in inputs]
    return f"{min(times)} to {max(times)}" if min(times) < max(times) else str(times[0])


def fullest_lane(answer: Answer) -> str:
    """Names the lane that the site's degree of saturation hides; empty if none is much fuller than the site."""
    if "degree_of_saturation" not in answer.results:
        return ""
    degrees = {lane: float(answer.results[f"{lane}.degree_of_saturation"].value or 0) for lane in answer.lanes}
    lane = max(degrees, key=degrees.__getitem__)
    hidden = degrees[lane] - float(answer.results["degree_of_saturation"].value or 0) >= _MUCH_FULLER
    return f"Lane {lane} is {degrees[lane]:.0%} full." if hidden else ""


def what_is_counted(inputs: Iterable[Input]) -> str:
    """Empty unless the site has motorcycles, which make its volume and its demand differ."""
    has_motorcycles = any(each.name.endswith("motorcycle_share") and each.value for each in inputs)
    return "Capacity and demand leave out two- and three-wheelers. A volume counts them." * has_motorcycles
