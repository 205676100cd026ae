"""A language's gettext catalogue, and how its messages fit a text."""

import hashlib
import re
import string
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from pathlib import Path

from stopline.common.errors import UsageError, suggest
from stopline_schemas.columns import GAP_TABLE, PASSAGES
from stopline_schemas.parameters import PARAMETERS
from stopline_schemas.tracks import TRACKS

FOLDER = Path(__file__).parent
PLACEHOLDER = re.compile(r"\{(\d+)(?::(\w))?\}")
ELEMENT = "[\U00100000-\U0010fffd]"  # a private character stands for a link or other element in a page's sentence
# What may fill a message's placeholder: anything, a number, one word, a column's name, or an element.
_FILLS = {
    "": re.compile(".*", re.DOTALL),
    "n": re.compile(r"[-+−±]?(?:\d[\d,.:]*(?:e[-+]?\d+)?%?|inf|nan)"),
    "w": re.compile(r"[a-z_0-9]+"),
    "c": re.compile("|".join({**PASSAGES, **GAP_TABLE, **TRACKS})),
    "e": re.compile(ELEMENT),
}
_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)


def lower(text: str) -> str:
    """Unlike `str.lower`, it never changes the length."""
    return text.translate(_LOWER)


@dataclass(frozen=True)
class Message:
    pieces: Sequence[str]  # the English around the placeholders, in lower case
    kinds: Sequence[str]  # of the placeholders
    translation: str

    @cached_property
    def own_words(self) -> int:
        return len(re.findall("[a-z]+", " ".join(self.pieces)))

    @cached_property
    def only_joins(self) -> bool:
        """As "{0}, {1}" and "{0} or {1}" do. Such a message fits nearly any text, so it is tried last."""
        return self.own_words <= 1 and self.pieces[0] == self.pieces[-1] == "" and list(self.kinds) == ["", ""]

    def fillings(self, text: str) -> Iterator[list[str]]:
        """Each way in which the placeholders could be filled to give this text."""
        folded = lower(text)

        def from_place(start: int, index: int) -> Iterator[list[str]]:
            after, last = self.pieces[index + 1], index + 1 == len(self.kinds)
            end = len(text) - len(after) if last else folded.find(after, start)
            while end >= start:
                if _FILLS[self.kinds[index]].fullmatch(text, start, end):
                    for rest in [[]] if last else from_place(end + len(after), index + 1):
                        yield [text[start:end], *rest]
                end = -1 if last else folded.find(after, end + 1)

        if folded.startswith(self.pieces[0]) and folded.endswith(self.pieces[-1]):
            yield from from_place(len(self.pieces[0]), 0)


@dataclass(frozen=True)
class Catalogue:
    fixed: dict[str, str]  # the messages with no placeholder, by their English in lower case
    patterns: list[tuple[str, Message]]  # the others, each after its longest piece, in the order to try them
    font: str  # for figures, as a package and a file in it; empty if matplotlib's own will do


def available() -> list[str]:
    return ["en", *sorted(path.stem for path in FOLDER.glob("*.po"))]


def path_of(language: str) -> Path:
    if language not in available():
        raise UsageError(f'There is no language "{language}". {suggest(str(language), available())}')
    return FOLDER / f"{language}.po"


def fingerprint(language: str) -> str:
    """Of the catalogue, and of the code that applies it."""
    files = [path_of(language), *sorted(FOLDER.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:12]


@cache
def catalogue(language: str) -> Catalogue:
    import polib

    file, fixed, patterns = polib.pofile(str(path_of(language))), {}, []
    for entry in file.translated_entries():
        if not same_placeholders(entry.msgid, entry.msgstr):  # it would lose a number
            continue
        for english in _singular_and_plural(lower(entry.msgid)):
            parts = PLACEHOLDER.split(english)
            if len(parts) == 1:
                fixed[english] = entry.msgstr
            else:
                patterns.append(Message(parts[::3], [kind or "" for kind in parts[2::3]], entry.msgstr))
    for name, parameter in PARAMETERS.items():  # some messages name a parameter by its key
        fixed.setdefault(name, fixed.get(lower(parameter.label), name))
    patterns.sort(key=_turn)
    keyed = [(max(message.pieces, key=len), message) for message in patterns]
    return Catalogue(fixed, keyed, file.metadata.get("X-Figure-Font", ""))


def _singular_and_plural(english: str) -> list[str]:
    first, *rest = english.split("(s)")
    forms = (first + "".join(each) for each in product(*((f"s{piece}", piece) for piece in rest)))
    return list(dict.fromkeys([english, *forms]))


def _turn(message: Message) -> tuple[int, ...]:
    """Punctuation parts a text before "and" or "of" does."""
    joining = 1 + message.own_words if message.only_joins else 0
    return joining, -len("".join(message.pieces)), message.kinds.count("")


def same_placeholders(english: str, translation: str) -> bool:
    ours, theirs = ({number for number, _ in PLACEHOLDER.findall(text)} for text in (english, translation))
    return ours == theirs
