"""Which header means which column."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from stopline_schemas.columns import GAP_TABLE, PASSAGES, Column
from stopline_schemas.sheets import SheetRule
from stopline_schemas.vocabulary import CLASSES, fold, lookup, plain

_ALL = {**GAP_TABLE, **PASSAGES}
_ALIASES = lookup({name: column.aliases for name, column in _ALL.items()})
_CODE_WORDS = {word for column in _ALL.values() for word in lookup(column.codes)}
_BRACKETED = re.compile(r"(.+?)\s*[(\[【]([^()\[\]]*)[)\]】]", re.DOTALL)
_SUFFIXED = re.compile(r"(.+?)[\s_/,]+(s|sec|secs|seconds|ms)", re.IGNORECASE | re.DOTALL)
UNITS = lookup(
    {
        "seconds": "s|sec|secs|second|秒|วินาที",
        "milliseconds": "ms|msec|ミリ秒",
        "minutes": "min|mins|分|นาที",
        "hours": "h|hr",
        "frames": "frame|frame number|f|フレーム",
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
        self.words = {*_ALIASES, *_CODE_WORDS, *map(fold, declared)}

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
                weak = name == "signal" or UNITS.get(name) == "frames"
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
    words = {word: column for word, column in _ALIASES.items() if column in missing and len(word) > 2}
    near = get_close_matches(name, words, 1, 0.75) or get_close_matches(fold(unit) + name, words, 1, 0.85)
    return words[near[0]] if near else None


def propose(file: str, header: Sequence[str], body: Sequence[Sequence[str]], found: Mapping[str, list[int]]) -> str:
    """A survey.toml entry for a sheet whose columns are not recognised, guessed from its first rows."""
    taken = {index for indexes in found.values() for index in indexes}
    cells = {
        index: [row[index] for row in body if index < len(row) and row[index].strip()]
        for index, name in enumerate(header)
        if name.strip() and index not in taken
    }
    guesses: dict[str, int | None] = {}
    for name, score in (("time", _like_time), ("class", _like_class)):
        if name not in found:
            scores = {i: score(header[i], column) for i, column in cells.items() if i not in guesses.values()}
            guesses[name] = max((i for i in scores if scores[i] > 0), key=scores.__getitem__, default=None)
    for index in cells:
        missing = [name for name in PASSAGES if name not in found and name not in guesses and name != "id"]
        inside = [name for name in ("lane", "site", "movement") if name in missing and name in fold(header[index])]
        if index not in guesses.values() and (guess := near_miss(header[index], missing) or next(iter(inside), None)):
            guesses[guess] = index

    lines = ["[[sheets]]", f"files = {_quoted(file)}", "[sheets.columns]"]
    for name, guessed in guesses.items():
        lines.append(f'# {name} = "its header"' if guessed is None else f"{name} = {_quoted(header[guessed].strip())}")
    classes = guesses.get("class")
    unknown = [] if classes is None else sorted({c.strip() for c in cells[classes] if fold(c) not in _CODE_WORDS})
    if unknown:
        lines += ["[sheets.values.class]", *(f'# {_quoted(word)} = "car"  # or heavy, ...' for word in unknown[:12])]
    return "\n".join(lines)


def _like_time(header: str, cells: list[str]) -> float:
    timed = [cell for cell in cells if re.fullmatch(r"[\d\s:;.,/T-]*\d", plain(cell))]
    if not cells or len(timed) < 0.8 * len(cells):
        return 0
    counting = all(cell.isdigit() for cell in timed) and len({int(c) - i for i, c in enumerate(timed)}) == 1
    hinted = bool(re.search("time|sec|時", fold(header))) - 0.5 * bool(re.search("exit|rear|end", fold(header)))
    return len(set(timed)) / len(timed) + hinted - 0.9 * counting


def _like_class(header: str, cells: list[str]) -> float:
    worded = [cell for cell in cells if any(c.isalpha() for c in cell)]
    if not cells or len(worded) < 0.8 * len(cells):
        return 0
    classes = lookup(CLASSES)
    hinted = bool(re.search("type|class|kind|veh", fold(header)))
    return 0.1 + hinted + sum(fold(cell) in classes for cell in cells) / len(cells)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
