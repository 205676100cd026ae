"""Words and rounding that the terminal, the pages and the report share."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from stopline.common.messages import Message, Phrase, Severity, as_message, counted, joined, phrase
from stopline.common.records import Answer, Input, Result
from stopline_schemas.parameters import AHEAD, AHEAD_LABELS, PARAMETERS, why_undetermined
from stopline_schemas.results import MAKE_UP, UNSHOWN_UNITS, definition_of

Text = TypeVar("Text", bound=str)
_MUCH_FULLER = 0.1  # in degree of saturation
_CROSSING = {"pedestrian", "bicycle"}  # the streams that Stopline names. Any other has a user's name.


def is_wide(letter: str) -> bool:
    return unicodedata.east_asian_width(letter) in "WF"


def text_width(text: str) -> int:
    """In Latin letters."""
    return sum(1 + is_wide(letter) for letter in text)


def not_read_line(names: Sequence[str], most: int = 10) -> Phrase:
    if len(names) > most:
        return phrase("Not read: {names}, and {more:,} more.", names=joined(names[:most]), more=len(names) - most)
    return phrase("Not read: {names}.", names=joined(names))


def from_to(low: str, high: str) -> Phrase:
    return phrase("{low} to {high}", low=low, high=high)


def rounded(name: str, value: float) -> str:
    return f"{value:z.{PARAMETERS[name].decimals}f}"


def interval(name: str, row: Mapping[str, Any]) -> Phrase:
    return from_to(rounded(name, row["ci_low"]), rounded(name, row["ci_high"]))


def group_label(lane: str | None, movement: str | None) -> Phrase:
    if movement is None:
        return phrase("All lanes") if lane is None else phrase("Lane {lane}", lane=lane)
    lanes = phrase("all lanes") if lane is None else phrase("lane {lane}", lane=lane)
    return joined([phrase(movement.capitalize()), lanes])


def stream_name(stream: str) -> str:
    kinds = stream.split("+")
    return joined(map(phrase, kinds), "+") if _CROSSING.issuperset(kinds) else stream


def across(stream: str | None) -> str:
    return phrase("across {stream}", stream=stream_name(stream)) if stream else ""


def warnings_by_text(rows: Iterable[Mapping[str, Any]]) -> Iterator[Message]:
    """Each warning once, after the parameters that have it; and their places, unless it holds wherever they are."""
    every: dict[str, set[str]] = defaultdict(set)
    warned: dict[str, dict[str, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
    for row in rows:
        place = joined([group_label(row["lane"], row["movement"]), across(row["stream"])])
        every[label_of(row)].add(place)
        for warning in row["warnings"]:
            warned[warning][label_of(row)][place] = None
    for warning, places_of in warned.items():
        by_places = defaultdict(list)
        for label, places in places_of.items():
            by_places[() if set(places) == every[label] else tuple(places)].append(label)
        for where, labels in by_places.items():
            subject = joined(labels, "; ") if len(labels) <= 3 else counted(len(labels), "parameter")
            if where:
                subject = phrase("{subject} ({places})", subject=subject, places=joined(where, "; "))
            yield as_message(warning).within("{subject}: {message}", subject=subject)


def undetermined(row: Mapping[str, Any]) -> Phrase:
    """Why a parameter's row is not determined; empty if it is."""
    return phrase(why_undetermined(row["name"], row["value"], row["ci_low"], row["ci_high"], row.get("method", "")))


def label_of(row: Mapping[str, Any]) -> Phrase:
    label = AHEAD_LABELS[row["name"]] if row.get("method") == AHEAD else PARAMETERS[row["name"]].label
    return joined([phrase(label), phrase(row["vehicle_type"] or "")])


def result_label(name: str, short: bool = False) -> Phrase:
    definition = definition_of(name)
    return phrase(definition.short if short and definition.short else definition.label)


def result_heading(name: str) -> Phrase:
    """The label, with the unit of a time. The text under a table gives the other units."""
    return phrase("{label} (s)", label=result_label(name)) if definition_of(name).unit == "s" else result_label(name)


def result_value(result: Result | None) -> str:
    """Rounded as it is declared. It is empty if the model does not give this result."""
    if result is None:
        return ""
    return phrase(result.value) if isinstance(result.value, str) else _rounded_result(result.name, result.value)


def result_unit(result: Result) -> str:
    return "" if result.unit in UNSHOWN_UNITS else phrase(result.unit)


def span(result: Result | None) -> str:
    """A result's interval, if it has one."""
    if result is None or result.ci_low is None:
        return ""
    return from_to(_rounded_result(result.name, result.ci_low), _rounded_result(result.name, result.ci_high))


def _rounded_result(name: str, value: float | None) -> str:
    return phrase("none") if value is None else f"{value:z.{definition_of(name).decimals}f}"


def make_up(results: Mapping[str, Result]) -> list[tuple[Phrase, float]]:
    """The steps from the saturation flow to a site's capacity, as labels and flows that add up to it."""
    first, *losses = (float(results[name].value or 0) for name in MAKE_UP)
    steps = zip(MAKE_UP.values(), [first, *(-loss for loss in losses)], strict=True)
    return [(phrase(step.label), flow) for step, flow in steps if abs(flow) >= 0.5]


def is_unreliable(warning: str) -> bool:
    """Whether it says that the capacity may be wrong, and should not be used."""
    return as_message(warning).severity >= Severity.UNRELIABLE


def gravest_first(warnings: Iterable[Text]) -> list[Text]:
    """Those that say the capacity may be wrong come first, and the rest keep their order."""
    return sorted(warnings, key=lambda warning: not is_unreliable(warning))


def doubtful(answer: Answer) -> bool:
    """Whether a capacity may be wrong, or it leaves a lane out, or it rests on an assumption."""
    return any(as_message(warning).severity >= Severity.ASSUMPTION for warning in answer.warnings)


def conditions(answer: Answer) -> Phrase:
    """The method and signal that a capacity is for."""
    methods = joined(dict.fromkeys(result_value(answer.results[f"{lane}.method"]) for lane in answer.lanes), " and ")
    is_whole = answer.lane_free and len(answer.lanes) == 1
    lanes = joined([phrase("The whole approach") if is_whole else counted(len(answer.lanes), "lane"), methods])
    if "displayed_green" not in answer.inputs:
        return phrase("{lanes}.", lanes=lanes)
    times = {"green": _over_lanes(answer, "displayed_green"), "cycle": _over_lanes(answer, "cycle")}
    if answer.inputs["displayed_green"].assumed:
        return phrase("{lanes}: {green} s of green (assumed) in {cycle} s.", lanes=lanes, **times)
    return phrase("{lanes}: {green} s of green in {cycle} s.", lanes=lanes, **times)


def _over_lanes(answer: Answer, name: str) -> str:
    """A signal's time; or its range, where lanes have their own."""
    signalled = [lane for lane in answer.lanes if f"{lane}.effective_green" in answer.results]
    inputs = [answer.inputs.get(f"{lane}.{name}", answer.inputs[name]) for lane in signalled] or [answer.inputs[name]]
    times = [round(float(each.value or 0)) for each in inputs]
    return from_to(str(min(times)), str(max(times))) if min(times) < max(times) else str(times[0])


def fullest_lane(answer: Answer) -> str:
    """Names the lane that the site's degree of saturation hides; empty if none is much fuller than the site."""
    if "degree_of_saturation" not in answer.results:
        return ""
    degrees = {lane: float(answer.results[f"{lane}.degree_of_saturation"].value or 0) for lane in answer.lanes}
    lane = max(degrees, key=degrees.__getitem__)
    hidden = degrees[lane] - float(answer.results["degree_of_saturation"].value or 0) >= _MUCH_FULLER
    return phrase("Lane {lane} is {degree:.0%} full.", lane=lane, degree=degrees[lane]) if hidden else ""


def what_is_counted(inputs: Iterable[Input]) -> str:
    """Empty unless the site has motorcycles, which make its volume and its demand differ."""
    has_motorcycles = any(each.name.endswith("motorcycle_share") and each.value for each in inputs)
    remark = phrase("Capacity and demand leave out two- and three-wheelers. A volume counts them.")
    return remark if has_motorcycles else ""
