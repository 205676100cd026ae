"""The starting file for an intersection that has been counted."""

import json
from collections.abc import Iterator, Sequence

from stopline.common.counts import TURNS, CountedHour, total
from stopline_schemas.counts import bearing

_GREEN = 30


def starting_file(hour: CountedHour, named: str, dated: bool, side: str | None, surveyed: Sequence[str]) -> str:
    """`named` is the hour as it was asked for. Opposite approaches share a phase, and each has one lane."""
    opposite = {
        name: next((other for other in hour.approaches if _faces(name, other)), None) for name in hour.approaches
    }
    phases = {
        name: "-".join(each or "all" for each in hour.approaches if each in (name, opposite[name] or name))
        for name in opposite
    }
    lines = [
        "# The demands come from the count whenever this is run. The lanes and phases are placeholders:",
        "# put in the real ones before you quote a result.",
        f"count = {_text(hour.site)}",
        f"hour = {_text(named)}  # {hour.when}. Or busiest, morning, evening, or a start such as 07:30",
        *([f"date = {hour.date}"] if dated else []),
        "use_peak_hour_factor = false  # true takes the flow of the busiest 15 minutes, as the HCM does",
        f"driving_side = {_text(side)}"
        if side
        else '# driving_side = "right"  # give it: it decides which turn is opposed',
    ]
    for phase in dict.fromkeys(phases.values()):
        lines += [
            "",
            "[[phases]]",
            f"name = {_text(phase)}",
            f"green = {_GREEN}  # effective green (s)",
            "lost_time = 4",
        ]
    for name in hour.approaches:
        lines += ["", "[[approaches]]", f"name = {_text(name or 'all')}"]
        lines += [f"opposing = {_text(other)}" for other in [opposite[name]] if other]
        lines += _lane_group(hour, name, phases[name], surveyed)
    return "\n".join(lines) + "\n"


def _faces(name: str | None, other: str | None) -> bool:
    one, two = bearing(name), bearing(other)
    return one is not None and two is not None and abs(one - two) == 180


def _lane_group(hour: CountedHour, approach: str | None, phase: str, surveyed: Sequence[str]) -> Iterator[str]:
    flows = [flow for flow in hour.motor if flow.approach == approach]
    found = {word for flow in flows if (word := flow.movement or flow.turn)}
    words = [word for word in TURNS if word in found] + sorted(found - set(TURNS))
    counts = (total(flow for flow in flows if word == (flow.movement or flow.turn)) for word in words)
    yield from ("", "[[approaches.lane_groups]]", 'name = "all"')
    if words:
        yield f"movements = [{', '.join(map(_text, words))}]  # {', '.join(map(str, counts))} veh/h"
    yield from (f"phase = {_text(phase)}", "lanes = 1")
    yield f"# site = {_text(surveyed[0] if surveyed else 'NAME')}  # a surveyed approach, for its saturation flow"


def _text(text: str) -> str:
    """JSON's escapes are TOML's too."""
    return json.dumps(text, ensure_ascii=False)
