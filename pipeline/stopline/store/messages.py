"""Keep messages in the store beside their English, and get them back."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from stopline.common.messages import Message, Severity, as_message, dumps, joined, loads, message, messages_json

loaded = lru_cache(maxsize=4096)(loads)  # many estimates have the same warning


def stored_message(text: str) -> dict[str, str]:
    own = as_message(text)
    return {"code": own.code, "severity": own.severity.name.lower(), "record": dumps(own)}


def stored_warnings(warnings: Iterable[str]) -> dict[str, list[Any]]:
    """The cells of the columns `warnings` and `messages`."""
    warnings = list(warnings)
    return {"warnings": warnings, "messages": [*map(stored_message, warnings)]}


def restored(text: str, stored: Mapping[str, Any]) -> Message:
    """A message from an older format has no record, and so stays in English."""
    if stored["record"]:
        return loaded(stored["record"])
    return message(stored["code"], Severity[stored["severity"].upper()], joined([text]))


def with_messages(row: dict[str, Any]) -> dict[str, Any]:
    """A row of a stored table, in which each of the `warnings` is a `Message`, and `messages` is as JSON gives it."""
    warnings = [*map(restored, row["warnings"], row["messages"])]
    return row | {"warnings": warnings, "messages": messages_json(warnings)}
