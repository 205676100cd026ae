"""Choose and reword, for the short listing, the notes that say why a parameter has no estimate."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from stopline_schemas.parameters import DESCRIPTIVE, HEADLINES, PARAMETERS

_WORTH_CODING = set(HEADLINES) - {*DESCRIPTIVE, "end_gain"}  # the capacity says what it lacks of the rest
# Notes of format 1 have no `unsurveyed`. These are its reasons for what a survey never set out to measure.
_UNSURVEYED_IN_FORMAT_1 = (
    *("no vehicle follows a green", "most vehicles are unclassified", "no heavy vehicle is coded"),
    *("`rear_time` is not coded", "no motorcycle is coded", "no motorcycle started from a box", "no turner gives way"),
)
_TURN = re.compile(r" for (left|right) turns")
_COUNTS = re.compile(r" \(\d[^)]*\)")
# A name in backticks is a column, and one that goes in survey.toml is a key. Those must stay as they are typed.
_NAME = re.compile(rf"(?<![\w`.-])({'|'.join(PARAMETERS)})(?![\w`=]| in survey\.toml)")


def worth_a_step(note: Mapping[str, Any]) -> bool:
    """Whether the survey set out to measure it, and it is a main parameter pooled over lanes."""
    subject, _, reason = note["text"].partition(": ")
    unsurveyed = reason.startswith(_UNSURVEYED_IN_FORMAT_1) if note["unsurveyed"] is None else note["unsurveyed"]
    names = set(re.findall(r"\w+", subject)) & PARAMETERS.keys()
    minor = bool(names) and names.isdisjoint(_WORTH_CODING)
    return not (unsurveyed or minor or subject.startswith("Lane ") or " by " in subject)


def once_for_all_movements(texts: Iterable[str]) -> list[str]:
    """Notes that differ only in their movement and their counts become one."""
    alike = defaultdict(list)
    for text in texts:
        alike[_COUNTS.sub("", _TURN.sub("", text))].append(text)
    return [own[0] if len(own) == 1 else _for_movements(common, own) for common, own in alike.items()]


def _for_movements(common: str, texts: list[str]) -> str:
    movements = dict.fromkeys(turn[1] if (turn := _TURN.search(text)) else "through" for text in texts)
    return common.replace(": ", f" ({', '.join(movements)}): ", 1)


def with_labels(text: str) -> str:
    """Parameters are called what the table calls them."""
    return _NAME.sub(lambda name: _in_a_sentence(name[1]), text)


def _in_a_sentence(name: str) -> str:
    label = PARAMETERS[name].label
    if "_" not in name and label.lower().startswith(name):  # such as "cycle", which is also a plain word
        return name
    return f'"{label}"' if "," in label or label[1].isupper() else label[0].lower() + label[1:]
