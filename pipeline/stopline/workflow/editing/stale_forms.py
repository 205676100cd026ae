"""Merge a form that was filled in on an older page with what has been saved since."""

import json
from collections.abc import Collection, Mapping
from typing import Any

from stopline.common.errors import UsageError
from stopline.common.messages import Message, Phrase, joined, phrase

Fields = Mapping[str, Any]  # None, "" and [] are different values; a field that is absent is None


class ChangedSince(UsageError):
    """A field was changed both here and elsewhere. Sent again with `shown`, the form replaces the other change."""

    def __init__(self, message: Message, shown: Fields) -> None:
        super().__init__(message)
        self.shown = shown


def merged(shown: Fields | None, entered: Fields, saved: Fields, distinct: Collection[str] = ()) -> dict[str, Any]:
    """Each entered field as the user changed it from `shown`, or else as it is `saved` now.

    No two of the `distinct` fields may come to share a value. Without `shown`, all that was entered counts.
    """
    if shown is None:
        return dict(entered)
    changed = {name: value for name, value in entered.items() if not _same(value, shown.get(name))}
    taken = [value for name, value in changed.items() if value and name in distinct]
    clashes = {
        name: now
        for name, value in entered.items()
        if not _same(now := saved.get(name), shown.get(name)) and not _same(now, value)
        if name in changed or (name in distinct and now in taken)
    }
    if clashes:
        raise ChangedSince(
            Message.error(
                "changed-elsewhere",
                "Nothing was saved, because the same choice was changed elsewhere after this page was loaded. "
                "{changes} Save again to replace that with yours, or load the page again to see it.",
                changes=joined((_change_text(name, now) for name, now in clashes.items()), " "),
            ),
            {**shown, **clashes},
        )
    return {name: saved.get(name) for name in entered} | changed


def _same(one: Any, other: Any) -> bool:
    """As a page holds them: tuples are lists, and numbers have 12 digits."""
    first, second = json.loads(json.dumps([one, other]), parse_float=lambda text: float(f"{float(text):.12g}"))
    return bool(first == second)


def _change_text(name: str, now: Any) -> Phrase:
    if now in (None, ""):
        return phrase('"{name}" has been cleared.', name=name)
    if isinstance(now, str | int | float):
        value = format(now, ".12g") if isinstance(now, float) else now
        return phrase('"{name}" has been set to "{value}".', name=name, value=value)
    return phrase('"{name}" has been changed.', name=name)
