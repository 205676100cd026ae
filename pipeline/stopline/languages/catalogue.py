"""The gettext catalogues, one for each language."""

import hashlib
import io
import re
from functools import cache
from gettext import GNUTranslations, NullTranslations
from pathlib import Path
from typing import TYPE_CHECKING

from stopline.common.errors import UsageError, suggest

if TYPE_CHECKING:
    from babel.messages import Catalog, Message

FOLDER = Path(__file__).parent
_PLACEHOLDER = re.compile(r"(?<!\{)\{[a-z_]\w*(?::[^{}]*)?\}|%\(\w+\)s")


def available() -> list[str]:
    return ["en", *sorted(path.stem for path in FOLDER.glob("*.po"))]


def path_of(language: str) -> Path:
    if language not in available():
        raise UsageError(f'There is no language "{language}". {suggest(str(language), available())}')
    return FOLDER / f"{language}.po"


def fingerprint(language: str) -> str:
    """Changes when a translation does. It is empty for English."""
    return "" if language == "en" else hashlib.sha256(path_of(language).read_bytes()).hexdigest()[:12]


def read_catalogue(language: str) -> "Catalog":
    from babel.messages.pofile import read_po

    with path_of(language).open("rb") as file:
        return read_po(file)


@cache
def translations(language: str) -> NullTranslations:
    """Compiled in memory, so that a catalogue is one text file. English loads nothing."""
    if language == "en":
        return NullTranslations()
    from babel.messages.mofile import write_mo

    catalogue, compiled = read_catalogue(language), io.BytesIO()
    for entry in [entry for entry in catalogue if entry.id and not is_translated(entry)]:
        catalogue.delete(entry.id)
    write_mo(compiled, catalogue)
    return GNUTranslations(io.BytesIO(compiled.getvalue()))


def is_translated(entry: "Message") -> bool:
    """False also if its placeholders differ from the English, because it would then lose a number."""
    english = entry.id if isinstance(entry.id, str) else entry.id[-1]
    forms = [entry.string] if isinstance(entry.string, str) else list(entry.string or [""])
    return all(forms) and set(_PLACEHOLDER.findall(forms[-1])) == set(_PLACEHOLDER.findall(english))
