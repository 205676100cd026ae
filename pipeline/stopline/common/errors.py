"""Errors that a user can mend. The command prints them without a traceback."""

import errno
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

from stopline.common.messages import Message, Phrase, Severity, as_message, phrase


class StoplineError(Exception):
    """The base of every error that Stopline raises on purpose."""

    @property
    def message(self) -> Message:
        """The `Message` that it was raised with, which `str` would turn into plain text."""
        said = self.args[0] if len(self.args) == 1 and isinstance(self.args[0], str) else str(self)
        return said if isinstance(said, Message) else as_message(said).but(severity=Severity.ERROR)


class DataError(StoplineError):
    """A problem in the data, or data that is missing. The command exits with 1."""


class StoreError(StoplineError):
    """The store is missing, busy, damaged or not ours. The command exits with 1."""


class UsageError(StoplineError, ValueError):
    """An unknown name or an impossible value in the call itself. The command exits with 2."""


class OutputError(StoplineError, PermissionError):
    """A file cannot be written: Excel has it open, or the disk is full, for example. The command exits with 1."""


_CAUSES = {
    errno.ENOSPC: phrase("The disk is full. Free some space, and try again."),
    errno.EDQUOT: phrase("Your share of the disk is full. Free some space, and try again."),
    errno.EFBIG: phrase(
        "It would be over the size limit for a file. Raise that limit (`ulimit -f`), or use another disk."
    ),
    errno.EROFS: phrase("The disk is read-only. Use a folder on another disk."),
    errno.EISDIR: phrase("A folder has that name. Choose another name."),
    errno.ENAMETOOLONG: phrase("Its name is too long. Choose a shorter one."),
}


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turn the system's refusal into an OutputError that names `path` and the cause."""
    try:
        yield
    except (OutputError, BrokenPipeError):
        raise
    except OSError as error:
        raise OutputError(
            Message.error("cannot-write", "{path} cannot be written. {cause}", path=path, cause=_cause(error, path))
        ) from error


def _cause(error: OSError, path: Path) -> Phrase:
    if error.errno in _CAUSES:
        return _CAUSES[error.errno]
    target = Path(os.path.realpath(path))
    nearest = next((each for each in (target, *target.parents) if os.path.lexists(each)), target)
    if isinstance(error, PermissionError):
        folder = target.parent if nearest == target else nearest
        if nearest == target and not os.access(target, os.W_OK):
            return phrase("It is read-only, or you have no permission to change it.")
        if not os.access(folder, os.W_OK | os.X_OK):
            return phrase("You have no permission to write in the folder {folder}.", folder=folder)
        return phrase(
            "If it is open in Excel or another program, close it and run this again; otherwise check that it is not "
            "read-only."
        )
    if nearest != target and nearest.is_file():
        return phrase("{nearest} is a file, where a folder is needed.", nearest=nearest)
    if isinstance(error, FileExistsError):
        return phrase("A file of that name has just been made. Choose another name.")
    return phrase("The system gave this reason: {reason}.", reason=error.strerror or error)


def error_text(error: Exception) -> str:
    """What the terminal and the workbench say of an error of ours, or of the system's."""
    if isinstance(error, StoplineError):
        return error.message
    if not isinstance(error, OSError) or not error.strerror:
        return str(error)
    if error.filename:
        return f"{error.filename}: {error.strerror}."
    if error.errno in _CAUSES:  # our own files are named, which leaves redirected output and temporary files
        return Message.error(
            "cannot-write-output",
            "The output or a temporary file cannot be written. {cause}",
            cause=_CAUSES[error.errno],
        )
    return f"{error.strerror}."


def suggest(word: str, known: Iterable[str], most: int = 12) -> Phrase:
    """A sentence that offers the nearest known word, or else lists them."""
    choices = list(known)
    if near := get_close_matches(word, choices, n=1):
        return phrase('Did you mean "{word}"?', word=near[0])
    if len(choices) > most:
        return phrase("Choose from: {choices}, ...", choices=", ".join(choices[:most]))
    return phrase("Choose from: {choices}.", choices=", ".join(choices)) if choices else phrase("There are none.")
