"""Which header means which column."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from stopline_schemas.columns import GAP_TABLE, PASSAGES, Column
from stopline_schemas.sheets import SheetRule
from stopline_schemas.vocabulary import fold, lookup, plain

_ALL = {**GAP_TABLE, **PASSAGES}
_ALIASES = lookup({name: column.aliases for name, column in _ALL.items()})
CODE_WORDS = {word for column in _ALL.values() for word in lookup(column.codes)}
_BRACKETED = re.compile(r"(.+?)\s*[(\[【]([^()\[\]]*)[)\]】]", re.DOTALL)
_SUFFIXED = re.compile(
    r"(.+?)(?:\s+in\s+|_in_|[\s_/,-]+|(?-i:(?<=[a-z])(?=[A-Z][a-z])))"
    r"(s|secs?|seconds|[mμun]s|m?secs?|millis|(?:milli|micro|nano)seconds|mins?|minutes|hours|days|frames?)",
    re.IGNORECASE | re.DOTALL,
)
UNITS = lookup(
    {
        "seconds": "s|sec|secs|second|秒|วินาที",
        "milliseconds": "ms|msec|msecs|millis|millisecond|1/1000 s|ミリ秒",
        "microseconds": "us|μs|usec",
        "nanoseconds": "ns",
        "minutes": "min|mins|minute|分|นาที",
        "hours": "h|hr|hrs|hour",
        "excel_days": "days|day|d",
        "frames": "frame|frame number|frame no|frame id|frame index|frame num|f|フレーム",
        "minutes.seconds": "mm.ss|m.ss|min.sec|分.秒",
    }
)


def split_unit(header: str) -> tuple[str, str]:
    """A header's folded name, and the unit that follows it, if any."""
    text = plain(header).strip("#*:. ")
    match = _BRACKETED.fullmatch(text) or _SUFFIXED.fullmatch(text)
    name, unit = (fold(match[1]), match[2].strip()) if match else (fold(text), "")
    return name, unit or ("frames" if UNITS.get(name) == "frames" else "")


class Names:
    """The built-in names, together with those of one entry in survey.toml."""

    def __init__(self, rule: SheetRule) -> None:
        self.rule = rule
        self.mapped = {name: fold(header) for name, header in rule.columns.items()}
        declared = [*rule.columns.values(), *(word for words in rule.values.values() for word in words)]
        self.words = {*_ALIASES, *CODE_WORDS, *map(fold, declared)}

    def count(self, row: Sequence[str]) -> int:
        return len(self.candidates(row))

    def candidates(self, row: Sequence[str]) -> dict[str, list[int]]:
        """For each column, the cells with the best claim to it: survey.toml's, then its own name, then an alias."""
        claims: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for index, cell in enumerate(row):
            if not cell or len(cell) > 200:
                continue
            whole, (name, unit) = fold(cell), split_unit(cell)
            mapped = [column for column, header in self.mapped.items() if header and header in (whole, name)]
            for column in mapped:
                claims[column][int(self.mapped[column] != whole)].append(index)
            builtin = _ALIASES.get(name)
            if builtin and not mapped and builtin not in self.mapped:
                qualified = bool(unit) and fold(unit) not in UNITS
                weak = name == "signal" or UNITS.get(fold(unit)) == "frames"
                claims[builtin][2 + (name != fold(builtin)) + qualified + weak].append(index)
        return {column: ranks[min(ranks)] for column, ranks in claims.items()}

    def declared_table(self, found: Mapping[str, object]) -> Mapping[str, Column] | None:
        """The table whose required columns these are."""
        if "gap" in found and ("accepted" in found or "entered" in found):
            return GAP_TABLE
        if "time" in found and ("class" in found or self.rule.defaults.get("class")):
            return PASSAGES
        return None


def near_miss(header: str, missing: Sequence[str]) -> str | None:
    """The column that an unread header may be a misspelling of."""
    name, unit = split_unit(header)
    if "queue" in name and "pos" in name:  # a queue position is derived, and is neither `queued` nor `position`
        return None
    if "lane" in missing and re.search("lane(?!width|change)|車線(?!幅)", name):
        return "lane"
    if re.fullmatch("(end|exit|leave)time", name):
        return "rear_time" if "rear_time" in missing else None
    words = {word: column for word, column in _ALIASES.items() if column in missing and len(word) > 2}
    near = get_close_matches(name, words, 1, 0.75) or get_close_matches(fold(unit) + name, words, 1, 0.85)
    return words[near[0]] if near else None
