"""What a site's survey team should do next, the most valuable first."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from stopline.common.wording import GRAVE, RESTS_ON, undetermined, warnings_by_text
from stopline_schemas.parameters import DESCRIPTIVE, HEADLINES, PARAMETERS

Row = Mapping[str, Any]

# What a capacity rests on most. Warnings about these come before what is missing; those about the rest come after.
_MAIN = ("saturation_headway", "saturation_flow", "critical_gap", "follow_up_gap")
_WORTH_CODING = set(HEADLINES) - {*DESCRIPTIVE, "end_gain"}  # the capacity says what it lacks of the rest


def next_steps(rows: Sequence[Row], notes: Sequence[Row], of_capacity: Sequence[str] = ()) -> list[str]:
    """`rows` are the preferred estimates. Nothing is said of what the survey never set out to measure."""
    main = [row for row in rows if row["name"] in _MAIN]
    rest = [row for row in rows if row["name"] not in _MAIN and not undetermined(row)]
    notices = [f"Warning: {note['text']}" for note in notes if note["kind"] == "notice"]
    missing = [note for note in notes if note["kind"] == "missing"]
    tried = [note["text"] for note in missing if not (note["unsurveyed"] or _is_detail(note["text"]))]
    if not rows:  # then what it lacks is the news, whatever it set out to do
        return [*(tried or [note["text"] for note in missing if any(name in note["text"] for name in _MAIN)]), *notices]
    own = [
        f"Warning: {text}"
        for text in of_capacity
        if not text.startswith(tuple(f"{d.label}:" for d in PARAMETERS.values()))
    ]
    grave = [text for word in GRAVE for text in own if word in text]
    steps = [
        *grave[:1],
        *notices,
        *([] if main else tried),
        *_warnings(main, doubts=True),
        *grave[1:],
        *own,
        *_warnings(main, doubts=False),
        *_warnings(rest, doubts=True, but=main),
        *tried,
        *_warnings(rest, doubts=False),
    ]
    return list(dict.fromkeys(steps))


def _warnings(rows: Sequence[Row], doubts: bool, but: Sequence[Row] = ()) -> Iterator[str]:
    """A doubt about a value matters more than a wide interval, which the table shows anyway."""
    said = {text for row in but for text in row["warnings"]}
    chosen = [
        {**row, "warnings": [t for t in row["warnings"] if t.startswith(RESTS_ON) != doubts and t not in said]}
        for row in rows
    ]
    return (f"Warning: {text}" for text in warnings_by_text(chosen))


def _is_detail(missing: str) -> bool:
    """Whether it names only parameters that are not worth a line of the short listing."""
    names = set(re.findall(r"\w+", missing.partition(":")[0])) & PARAMETERS.keys()
    return (
        missing.startswith("Lane ")
        or " by " in missing.partition(":")[0]
        or bool(names and names.isdisjoint(_WORTH_CODING))
    )
