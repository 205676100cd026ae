"""How words are compared, however they were typed."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

_SEPARATORS = re.compile(r"(?P<in_number>^-\s*(?=\.?\d)|(?<=\d)[\s_-]+(?=\d)|(?<=\d)-$)|[\s_-]+")


def plain(text: str) -> str:
    """Text with full-width forms made ordinary, and digits of any script made ASCII."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
        text = "".join(str(unicodedata.decimal(c, c)) for c in text if unicodedata.category(c) != "Cf")
    return text.strip()


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """The form in which words are compared. Case, spacing, hyphens and underscores count only in a number.

    So -1 is not 1, and 1-2 is not 12.
    """
    return _SEPARATORS.sub(lambda match: "-" if match.lastgroup else "", plain(text).casefold())


def lookup(codes: Mapping[str, str]) -> dict[str, str]:
    """Each folded word and the code that it means. A word in Latin letters may also be typed without its accents."""
    words = {fold(word): code for code, aliases in codes.items() for word in (code, *aliases.split("|")) if word}
    return {_unaccented(word): code for word, code in words.items() if not word.isascii()} | words


def _unaccented(word: str) -> str:
    letters = "".join(c for c in unicodedata.normalize("NFD", word.replace("đ", "d")) if not unicodedata.combining(c))
    return letters if letters.isascii() else word
