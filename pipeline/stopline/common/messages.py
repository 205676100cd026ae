"""Phrases and messages: English text that keeps its template and values, so that it can be translated and stored.

They are strings, because the released `warnings` and `message` are. Logic looks at a message's code and severity, and
never at its words. `languages/showing.py` gives one in the reader's language and in terms of the reader's place.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from enum import IntEnum
from numbers import Integral, Real
from typing import Any, Self, TypeVar


class Severity(IntEnum):
    NOTE = 0  # it only informs
    ADVICE = 1  # more data would make a value more precise
    WARNING = 2  # the data or a value may be wrong
    ASSUMPTION = 3  # a capacity rests on something that was not measured, or leaves something out
    UNRELIABLE = 4  # a capacity may be wrong, and should not be used
    ERROR = 5  # the file or the request is refused


class Phrase(str):
    """Make one with `phrase`, `plural` or `joined`. An f-string or `+` turns it into plain text, never translated."""

    template: str = ""
    template_plural: str = ""  # chosen by the value `number`
    values: Mapping[str, Any] = {}
    parts: tuple[str, ...] = ()  # if there are any, the template is what stands between them


class Remedy(Phrase):
    """Words that depend on the reader's place. As a string it is what the terminal and files say."""

    terminal: str
    page: str | None
    key: str


class Message(Phrase):
    """What was seen and what it does to the answer, then the remedy. A code keeps its meaning in later releases."""

    code: str
    severity: Severity
    remedy: Remedy | None = None
    site: str | None = None

    @classmethod
    def note(cls, code: str, template: str, /, **values: Any) -> Message:
        return message(code, Severity.NOTE, template, **values)

    @classmethod
    def advice(cls, code: str, template: str, /, **values: Any) -> Message:
        return message(code, Severity.ADVICE, template, **values)

    @classmethod
    def warning(cls, code: str, template: str, /, **values: Any) -> Message:
        return message(code, Severity.WARNING, template, **values)

    @classmethod
    def assumption(cls, code: str, template: str, /, **values: Any) -> Message:
        return message(code, Severity.ASSUMPTION, template, **values)

    @classmethod
    def unreliable(cls, code: str, template: str, /, **values: Any) -> Message:
        return message(code, Severity.UNRELIABLE, template, **values)

    @classmethod
    def error(cls, code: str, template: str, /, **values: Any) -> Message:
        return message(code, Severity.ERROR, template, **values)

    @property
    def remedy_key(self) -> str:
        """The key that its remedy names, even if `within` has put words around it. Empty if there is none."""
        if self.remedy:
            return self.remedy.key
        return inner.remedy_key if isinstance(inner := self.values.get("message"), Message) else ""

    def but(self, *, severity: Severity | None = None, site: str | None = None) -> Self:
        """The same message with another severity, or about a site."""
        changed = {"severity": self.severity if severity is None else severity, "site": site or self.site}
        return _made(type(self), self, **vars(self) | changed)

    def within(self, template: str, /, **values: Any) -> Message:
        """The same code, severity and site, with words around it. `template` has `{message}` for this one."""
        return message(self.code, self.severity, template, message=self, site_name=self.site, **values)

    def as_json(self) -> dict[str, str]:
        return {"code": self.code, "severity": self.severity.name.lower(), "text": str(self)}


Kind = TypeVar("Kind", bound=Phrase)


def phrase(template: str, /, **values: Any) -> Phrase:
    """Mark English for translation. A value that is a phrase is translated too; a plain string, never."""
    values = {name: _simple(value) for name, value in values.items()}
    return _made(Phrase, template.format(**values) if values else template, template=template, values=values)


def plural(one: str, several: str, number: int, /, **values: Any) -> Phrase:
    """A phrase whose words depend on a number, which it may show as `{number}`."""
    chosen = phrase(one if number == 1 else several, number=number, **values)
    return _made(Phrase, chosen, template=one, template_plural=several, values=chosen.values)


def counted(number: int, noun: str) -> Phrase:
    """Such as "1 row" and "1,200 rows". The noun must be written out in the call, so that it is found to translate."""
    return plural(*counting_templates(noun), number)


def counting_templates(noun: str) -> tuple[str, str]:
    return f"{{number:,}} {noun}", f"{{number:,}} {noun}s"


def joined(parts: Iterable[object], between: str = ", ") -> Phrase:
    """A list, or with " " a run of sentences. Empty parts are left out."""
    kept = tuple(part if isinstance(part, str) else str(part) for part in parts if part != "")
    return _made(Phrase, between.join(kept), template=between, parts=kept) if kept else Phrase()


def remedy(terminal: str, *, page: str | None = None, key: str = "") -> Remedy:
    """What to do, or the name of an input, in terms of the reader's place.

    `key` is the input or the key of survey.toml that is meant. A page says `page`, where `{field}` stands for the label
    of that key's field and a link to it. With no `page`, it gives that label alone. If it has no such field, it says
    what the terminal does.
    """
    return _made(Remedy, terminal, terminal=terminal, page=page, key=key)


def message(code: str, severity: Severity, template: str, /, **values: Any) -> Message:
    """`template` may be a phrase that is already made. The keywords `remedy` and `site_name` are not values."""
    what_to_do, site = values.pop("remedy", None), values.pop("site_name", None)
    said = template if isinstance(template, Phrase) else phrase(template, **values)
    if isinstance(said, Message | Remedy):
        said = joined([said], " ")
    english = f"{said} {what_to_do}" if what_to_do else said
    return _made(Message, english, **vars(said), code=code, severity=severity, remedy=what_to_do, site=site)


def as_message(text: str) -> Message:
    """Plain English, such as a user's program may give, has one code and is not translated."""
    return text if isinstance(text, Message) else message("plain-text", Severity.WARNING, joined([text]))


def messages_json(messages: Iterable[str]) -> list[dict[str, str]]:
    """The `messages` that stand beside any `warnings`."""
    return [as_message(each).as_json() for each in messages]


def dumps(thing: Any) -> str:
    """JSON that `loads` turns back into the same phrases, wherever they are in lists and dictionaries."""
    return json.dumps(_packed(thing), ensure_ascii=False)


def loads(text: str) -> Any:
    return json.loads(text, object_hook=_unpacked)


_KINDS = {kind.__name__: kind for kind in (Phrase, Remedy, Message)}


def _packed(thing: Any) -> Any:
    if isinstance(thing, Phrase):
        return {"is_a": type(thing).__name__, "english": str(thing), **_packed(vars(thing))}
    if isinstance(thing, Mapping):
        return {key: _packed(value) for key, value in thing.items()}
    return [*map(_packed, thing)] if isinstance(thing, list | tuple) else thing


def _unpacked(fields: dict[str, Any]) -> Any:
    if not (isinstance(fields.get("is_a"), str) and fields["is_a"] in _KINDS and "english" in fields):
        return fields
    if "severity" in fields:
        fields["severity"] = Severity(fields["severity"])
    return _made(_KINDS[fields.pop("is_a")], fields.pop("english"), **fields)


def _made(kind: type[Kind], english: str, /, **fields: Any) -> Kind:
    made = kind(english)
    vars(made).update(fields)
    return made


def _simple(value: Any) -> str | int | float:
    """What JSON can hold."""
    if isinstance(value, str):
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, Integral) else float(value)
    return str(value)
