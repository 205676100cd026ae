"""Printing. Results go to stdout and warnings to stderr; a user's text is never read as markup."""

import json
import math
import os
import re
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

import click

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str = "", *, indent: str = "", err: bool = False, wrap: bool = True) -> None:
    """Print prose, wrapped to the terminal. Piped warnings stay one to a line, so that they can be searched.

    A line that is indented by four spaces is a command to copy, and is never wrapped.
    """
    text = _printable(text)
    if not wrap or (err and not sys.stderr.isatty() and "COLUMNS" not in os.environ):
        click.echo(textwrap.indent(text, indent), err=err)
        return
    for line in text.split("\n"):
        wrapped = textwrap.fill(
            line,
            _width(sys.stderr if err else sys.stdout),
            initial_indent=indent,
            subsequent_indent=indent + "  ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        click.echo(indent + line if line.startswith("    ") else wrapped, err=err)


def warn(text: str) -> None:
    say(text, err=True)


def print_json(data: Any) -> None:
    """Print strict JSON. It is ASCII, so it survives any console's code page."""
    click.echo(json.dumps(data, indent=2, allow_nan=False, default=_plain))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], align: str = "", indent: str = "") -> None:
    """Print columns of text. `align` has "<" or ">" for each column; the default is left."""
    lines = [[_printable(cell).replace("\n", " ") for cell in row] for row in (header, *rows)]
    widths = [max(_cells(row[column]) for row in lines) for column in range(len(header))]
    for row in lines:
        padded = []
        for cell, width, side in zip(row, widths, align.ljust(len(header), "<"), strict=True):
            space = " " * (width - _cells(cell))
            padded.append(space + cell if side == ">" else cell + space)
        click.echo(indent + "  ".join(padded).rstrip())


def records(frame: Any) -> list[dict[str, Any]]:
    """A DataFrame's rows for JSON, with null for what is missing."""
    rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return [{key: None if isinstance(v, float) and math.isinf(v) else v for key, v in row.items()} for row in rows]


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def _printable(text: str) -> str:
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def _width(stream: TextIO) -> int:
    return min(shutil.get_terminal_size((80, 24)).columns, 100) if stream.isatty() else 80


def _cells(text: str) -> int:
    """Terminal cells that `text` fills: two for a kanji, none for a Thai vowel mark."""
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.category(c) == "Mn" else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
