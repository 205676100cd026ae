"""Choose and merge, for the short listing, the notes that say why a parameter has no estimate."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from stopline.common.messages import Message, Phrase, Remedy, joined, message, phrase
from stopline_schemas.parameters import DESCRIPTIVE, HEADLINES, PARAMETERS

_WORTH_CODING = set(HEADLINES) - {*DESCRIPTIVE, "end_gain"}  # the capacity says what it lacks of the rest
_BRACKETED_VALUES = re.compile(r" \(\{[^)]*\)")  # in a template


def missing_parameters(note: Message) -> set[str]:
    """Their names. A note from an older store has none."""
    return set(note.values["parameters"].parts) if "parameters" in note.values else set()


def worth_a_step(note: Mapping[str, Any]) -> bool:
    """Whether the survey set out to measure it, and it is a main parameter that no method or other lane gives."""
    said: Message = note["text"]
    is_given_otherwise = said.code == "only-pooled" or bool(said.values.get("methods"))
    return not (note["unsurveyed"] or is_given_otherwise or missing_parameters(said).isdisjoint(_WORTH_CODING))


def once_for_all_movements(notes: Iterable[Message]) -> list[Message]:
    """Notes that differ only in their movement and their counts become one."""
    alike = defaultdict(list)
    for note in notes:
        alike[note.code, note.values["of_any_movement"], _without_counts(note.values["reason"])].append(note)
    return [same[0] if len(same) == 1 else _for_movements(what, why, same) for (_, what, why), same in alike.items()]


def _without_counts(reason: Phrase) -> Phrase:
    return phrase(_BRACKETED_VALUES.sub("", reason.template), **reason.values)


def _for_movements(what: Phrase, reason: Phrase, notes: list[Message]) -> Message:
    movements = joined(dict.fromkeys(note.values["movement"] or "through" for note in notes))
    said = phrase("No {what}: {reason}", what=joined([what, f"({movements})"], " "), reason=reason)
    return message(notes[0].code, notes[0].severity, said, remedy=notes[0].remedy)


def with_labels(text: Any) -> Any:
    """A message's English, with each parameter among its values called what the table calls it.

    A name in a remedy is one to type, and stays.
    """
    if not isinstance(text, Phrase) or isinstance(text, Remedy) or text.template_plural:
        return text
    if text.parts:
        said = text.template.join(map(with_labels, text.parts))
    elif text.values:
        said = text.template.format(**{name: with_labels(value) for name, value in text.values.items()})
    else:
        said = _in_a_sentence(text.template) if text.template in PARAMETERS else text.template
    return f"{said} {text.remedy}" if isinstance(text, Message) and text.remedy else said


def _in_a_sentence(name: str) -> str:
    label = PARAMETERS[name].label
    if "_" not in name and label.lower().startswith(name):  # such as "cycle", which is also a plain word
        return name
    return f'"{label}"' if "," in label or label[1].isupper() else label[0].lower() + label[1:]
