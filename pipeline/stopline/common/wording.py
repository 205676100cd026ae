"""Words and rounding that the terminal and the report share."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from stopline.common.records import Answer, Result
from stopline_schemas.parameters import PARAMETERS, why_undetermined

RESTS_ON = "It rests on"  # how the warning of a thin or imprecise estimate begins
NOT_YET_THERE = "Some turners marked `queued` were not yet there"  # and that of a critical gap that cannot be used
# Words of the warnings that put a capacity in doubt, the gravest first.
GRAVE = ("They disagree", "left out of", "No yellow is coded", "The greens vary", " assumed")
# The results that show how a site's capacity is made up, in order.
MAKE_UP = {
    "saturation_flow": "Cars alone, at their headway",
    "lost_to_red": "Time that is not green",
    "lost_to_start_up": "Lost time, less the end gain",
    "lost_to_heavy_vehicles": "Heavy vehicles",
    "lost_to_motorcycles": "Motorcycles",
    "lost_to_giving_way": "Giving way",
}


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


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
    """Each warning once, after the parameters that have it."""
    rows = list(rows)
    several = len({(row["lane"], row["movement"]) for row in rows}) > 1
    names: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for row in rows:
        place = f" ({group_label(row['lane'], row['movement'])})" if several else ""
        for text in row["warnings"]:
            names[text, place][row["name"]] = None
    for (text, place), own in names.items():
        labels = "; ".join(PARAMETERS[name].label for name in own) if len(own) <= 3 else counted(len(own), "parameter")
        yield f"{labels}{place}: {text}"


def amount(value: float | str | None, unit: str) -> str:
    """A model's result, rounded to what its unit makes worth reading."""
    if value is None or isinstance(value, str):
        return value or "none"
    decimals = 0 if "/h" in unit else 1 if unit in ("s", "veh") else 3 if unit in ("fraction", "factor") else 2
    return f"{value:z.{decimals}f}"


def undetermined(row: Mapping[str, Any]) -> str:
    """Why a parameter's row is not determined; empty if it is."""
    return why_undetermined(row["name"], row["value"], row["ci_low"], row["ci_high"])


def label_of(row: Mapping[str, Any]) -> str:
    return PARAMETERS[row["name"]].label + (f", {row['vehicle_type']}" if row["vehicle_type"] else "")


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


def doubtful(answer: Answer) -> bool:
    """Whether the count contradicts a capacity, or it leaves a lane out, or it rests on an assumption."""
    return any(word in text for text in answer.warnings for word in GRAVE)


def conditions(answer: Answer) -> str:
    """The method and signal that a capacity is for."""
    methods = " and ".join(dict.fromkeys(str(answer.results[f"{lane}.method"].value) for lane in answer.lanes))
    text = f"{counted(len(answer.lanes), 'lane')}, {methods}"
    if green := answer.inputs.get("displayed_green"):
        assumed = " (assumed)" * green.note.startswith("assumed")
        text += f": {green.value:.0f} s of green{assumed} in {answer.inputs['cycle'].value:.0f} s"
    return text + "."
