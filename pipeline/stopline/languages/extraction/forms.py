"""The forms that a composed text can take. A blank stands for what is filled in when the program runs."""

import re
from collections.abc import Iterable, Sequence
from itertools import product

BLANK = "⟦[^⟧]*⟧"


def blank(meaning: str, number: bool = False) -> str:
    """`meaning` is the source's expression, of which a translator is shown the last names."""
    names = re.findall(r"[A-Za-z_]{2,}", meaning)
    return f"⟦{'#' * number}{' '.join(names[-2:])}⟧"


def with_blanks(text: str) -> str:
    """For a text that `str.format`, % or a script fills in."""
    text = re.sub(r"(?<!_)\{(\w*)(:[^{}\s]*)?\}", lambda at: blank(at[1], number=bool(at[2])), text)
    return re.sub(r"%[sd]\b", lambda at: blank("", number=at[0] == "%d"), text).replace("%%", "%")


def counted(noun: str) -> str:
    return f"{blank('', number=True)} {noun}(s)"


def either(*choices: Sequence[str]) -> list[str]:
    forms = list(dict.fromkeys(form for choice in choices for form in choice))
    return ["(s)"] if sorted(forms) == ["", "s"] else forms


def joined(parts: Iterable[Sequence[str]]) -> list[str]:
    return ["".join(choice) for choice in product(*parts)]
