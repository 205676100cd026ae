"""What a site's survey team should do next, the most valuable first."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from stopline.cli.missing_text import once_for_all_movements, with_labels, worth_a_step
from stopline.common.wording import (
    CLOCK_OFFSET,
    GRAVE,
    RESTS_ON,
    disowns_capacity,
    gravest_first,
    undetermined,
    warnings_by_text,
)
from stopline_schemas.parameters import PARAMETERS

Row = Mapping[str, Any]

QUEUES_STOOD = "Some queues never cleared"  # the headline then gives the demand as "at least"
# What a capacity rests on most. Warnings about these come before what is missing; those about the rest come after.
_MAIN = ("saturation_headway", "saturation_flow", "critical_gap", "follow_up_gap")
_OF_A_PARAMETER = tuple(f"{each.label}:" for each in PARAMETERS.values())
# Words of the warnings that only inform.
_NOTHING_TO_DO = (QUEUES_STOOD, "The longest queue had", "Demand is above capacity", "gives way to nobody, so")
# Each remedy that several warnings may ask for, in their various words.
_REMEDIES = (
    re.compile(rf"cycles? coded|more cycles|{RESTS_ON} [\d,]+ cycle"),
    re.compile(rf"more (drivers|platoons|gaps)|{RESTS_ON} [\d,]+ (driver|platoon|entered gap)"),
    re.compile("Code `queued`"),
    re.compile(f"{CLOCK_OFFSET}|the clock's offset"),
)


def next_steps(rows: Sequence[Row], notes: Sequence[Row], of_capacity: Sequence[str] = ()) -> list[str]:
    """`rows` are the preferred estimates. Nothing is said of what the survey never set out to measure."""
    main = [row for row in rows if row["name"] in _MAIN]
    rest = [row for row in rows if row["name"] not in _MAIN and not undetermined(row)]
    notices = [f"Warning: {note['text']}" for note in notes if note["kind"] == "notice"]
    missing = [note for note in notes if note["kind"] == "missing"]
    tried = once_for_all_movements(note["text"] for note in missing if worth_a_step(note))
    if not (rows or tried):  # then what it lacks is the news, whatever it set out to do
        tried = [note["text"] for note in missing if any(name in note["text"] for name in _MAIN)]
    own = [f"Warning: {text}" for text in of_capacity if disowns_capacity(text) or not text.startswith(_OF_A_PARAMETER)]
    grave = [text for word in GRAVE for text in own if word in text]
    steps = [
        *([] if rows else tried),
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
    return gravest_first(dict.fromkeys(map(with_labels, steps)))


def one_of_each(steps: Sequence[str]) -> list[str]:
    """Those that give something to do, and only the first of those that ask for the same thing."""
    chosen: dict[object, str] = {}
    for text in steps:
        if disowns_capacity(text):
            chosen[text] = text
        elif not any(words in text for words in _NOTHING_TO_DO):
            chosen.setdefault(next((remedy for remedy in _REMEDIES if remedy.search(text)), text), text)
    return list(chosen.values())


def _warnings(rows: Sequence[Row], doubts: bool, but: Sequence[Row] = ()) -> Iterator[str]:
    """A doubt about a value matters more than a wide interval, which the table shows anyway."""
    said = {text for row in but for text in row["warnings"]}
    chosen = [
        {**row, "warnings": [t for t in row["warnings"] if t.startswith(RESTS_ON) != doubts and t not in said]}
        for row in rows
    ]
    return (f"Warning: {text}" for text in warnings_by_text(chosen))
