"""Errors that a user can mend. The command prints them without a traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path


class StoplineError(Exception):
    """The base of every error that Stopline raises on purpose."""


class DataError(StoplineError):
    """A problem in the data, or data that is missing. The command exits with 1."""


class StoreError(StoplineError):
    """The store is missing, busy, damaged or not ours. The command exits with 1."""


class UsageError(StoplineError, ValueError):
    """An unknown name or an impossible value in the call itself. The command exits with 2."""


class OutputError(StoplineError, PermissionError):
    """A file cannot be written, most often because Excel has it open. The command exits with 1."""


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise OutputError(
            f"{path} cannot be written. If it is open in Excel or another program, close it and run this again; "
            "otherwise check that it is not read-only."
        ) from None


def suggest(word: str, known: Iterable[str], most: int = 12) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    choices = list(known)
    if near := get_close_matches(word, choices, n=1):
        return f'Did you mean "{near[0]}"?'
    if not choices:
        return "There are none."
    return f"Choose from: {', '.join(choices[:most])}{', ...' if len(choices) > most else '.'}"
