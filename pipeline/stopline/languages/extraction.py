"""Find the text that is marked for translation, and the labels and codes that the schemas declare."""

import ast
from collections.abc import Iterator
from pathlib import Path

from jinja2 import Environment
from jinja2.ext import extract_from_ast

import stopline_schemas
from stopline.common.messages import Severity, counting_templates
from stopline.languages.declared import declared_words
from stopline.languages.showing import set_up_templates

PACKAGES = (Path(__file__).parent.parent, Path(stopline_schemas.__file__).parent)
# Each function that marks text, and which of its arguments hold the text.
_MESSAGES = {f"Message.{severity.name.lower()}": [1] for severity in Severity} | {"message": [2], "row_check": []}
MARKS = _MESSAGES | {name: [0] for name in ("phrase", "gettext", "_", "within", "translatable", "RefusedError")}
MARKS |= {"plural": [0, 1], "ngettext": [0, 1], "counted": [1], "joined": [1]}

English = str | tuple[str, ...]  # or its singular and plural


def marked_texts() -> dict[English, str]:
    """Each text, with the first file that has it."""
    found: dict[English, str] = {}
    for place, function, arguments in _calls():
        texts = tuple(arguments[at] for at in MARKS[function] if at < len(arguments))
        if texts and all(map(str.strip, texts)):
            texts = counting_templates(texts[0]) if function == "counted" else texts
            found.setdefault(texts[0] if len(texts) == 1 else texts, place)
    for word in (", ", *declared_words()):
        found.setdefault(word, "stopline_schemas")
    return found


def message_codes() -> set[str]:
    return {arguments[0] for _, function, arguments in _calls() if function in _MESSAGES and arguments} - {""}


def _calls() -> Iterator[tuple[str, str, list[str]]]:
    """Each call of a marking function, with its file and its arguments. One that is not a literal string is empty."""
    set_up_templates(templates := Environment())
    for package in PACKAGES:
        for path in sorted([*package.rglob("*.py"), *package.rglob("*.html")]):
            source, place = path.read_text("utf-8"), path.relative_to(package.parent).as_posix()
            if path.suffix == ".py":
                yield from ((place, name, [*map(_literal, call.args)]) for call, name in marking_calls(source))
                continue
            for _, function, given in extract_from_ast(templates.parse(source), list(MARKS)):
                yield place, function, [each or "" for each in (given if isinstance(given, tuple) else [given])]


def marking_calls(source: str) -> Iterator[tuple[ast.Call, str]]:
    """Each call of a marking function in a Python module, with that function's name."""
    for call in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)):
        function = "within" if getattr(call.func, "attr", "") == "within" else ast.unparse(call.func)
        if function in MARKS:
            yield call, function


def _literal(argument: ast.expr) -> str:
    return argument.value if isinstance(argument, ast.Constant) and isinstance(argument.value, str) else ""
