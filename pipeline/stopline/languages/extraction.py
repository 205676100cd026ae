"""Find the text that is marked for translation, and the labels and codes that the schemas declare."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from babel.messages.extract import extract_python
from jinja2.ext import babel_extract

import stopline_schemas
from stopline.common.messages import counting_templates
from stopline.languages.declared import declared_words

PACKAGES = (Path(__file__).parent.parent, Path(stopline_schemas.__file__).parent)
# Each function that marks text, and the places of the arguments that hold it.
_Places = dict[str, tuple[int, ...]]
_MESSAGES: _Places = dict.fromkeys(("note", "advice", "warning", "assumption", "unreliable", "error"), (1,))
_MESSAGES |= {"message": (2,)}
_MARKS = _MESSAGES | dict.fromkeys(("phrase", "gettext", "_", "within", "translatable"), (0,))
_MARKS |= {"plural": (0, 1), "ngettext": (0, 1), "counted": (1,), "joined": (1,)}

English = str | tuple[str, ...]  # or its singular and plural


def marked_texts() -> dict[English, str]:
    """Each text, with the first file that has it."""
    found: dict[English, str] = {}
    for place, function, arguments in _calls():
        texts = tuple(arguments[at] for at in _MARKS[function] if at < len(arguments))
        if texts and all(text and text.strip() for text in texts):
            texts = counting_templates(texts[0]) if function == "counted" else texts
            found.setdefault(texts[0] if len(texts) == 1 else texts, place)
    for word in (", ", *declared_words()):
        found.setdefault(word, "stopline_schemas")
    return found


def message_codes() -> set[str]:
    return {arguments[0] for _, function, arguments in _calls() if function in _MESSAGES and len(arguments) > 1} - {""}


def _calls() -> Iterator[tuple[str, str, list[str]]]:
    """Each call of a marking function, with its arguments. One that is not a literal string is empty."""
    for package in PACKAGES:
        for path in sorted([*package.rglob("*.py"), *package.rglob("*.html")]):
            source = io.BytesIO(path.read_bytes())
            calls: Iterator[Any]
            if path.suffix == ".py":
                calls = extract_python(source, dict.fromkeys(_MARKS), [], {})
            else:
                calls = babel_extract(source, list(_MARKS), [], {"trimmed": "true", "silent": "false"})
            for _, function, arguments, _ in calls:
                given = arguments if isinstance(arguments, tuple | list) else [arguments]
                yield path.relative_to(package.parent).as_posix(), function, [each or "" for each in given]
