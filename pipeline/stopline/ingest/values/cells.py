"""Parse a column of text cells. A bad cell becomes blank and gets a message; it hides no other."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stopline.common.categories import categorical
from stopline.common.messages import Message, Phrase, Remedy, joined, phrase, remedy
from stopline.ingest.values.mixed_cells import settle_formats, settle_whole_minutes
from stopline.ingest.values.times import Notation, Unreadable, from_numbers, parse_number, parse_time
from stopline.ingest.values.valueless import why_valueless
from stopline_schemas.columns import Column
from stopline_schemas.sheets import SheetRule
from stopline_schemas.vehicle_types import kinds
from stopline_schemas.vocabulary import AMBIGUOUS_CLASSES, fold, lookup, plain

_NOTHING = {"", "na", "n/a", "nan", "null", "none", "—", "–", "ー", "\x1a"}  # folded, so "-" is here too
# From a column of tick boxes.
_NOT_EXCLUDED = _NOTHING | {"no", "n", "false", "f", "0", "いいえ", "なし", "無", "ไม่", "ไม่ใช่"}
_ISO = r"^20\d\d-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d{1,9})?$"


@dataclass
class Parsed:
    values: Any
    faults: dict[Message, Any] = field(default_factory=dict)  # each message, and the indexes of its cells
    kinds: set[str] = field(default_factory=set)  # of the times
    types: Any = None  # the vehicle types that a column of classes gives, if any


def parse_times(cells: pa.Array, notation: Notation) -> Parsed:
    numbers = _plain_numbers(cells, notation.decimal)
    values = from_numbers(numbers, notation)
    kinds = set() if np.isnan(values).all() else {"number"}
    if len(rest := _unread(cells, values)):
        stamps = _iso_stamps(cells.take(rest))
        values[rest] = stamps
        kinds |= set() if np.isnan(stamps).all() else {"date"}

    def one(text: str) -> float:
        milliseconds, kind = parse_time(text, notation)
        kinds.add(kind)
        return milliseconds

    faults: dict[Message, Any] = _one_by_one(cells, values, one)
    if notation.format == "excel_minutes":
        faults |= settle_whole_minutes(cells, values)
    elif notation.format in ("auto", "seconds") and "number" in kinds and len(kinds) > 1:
        faults |= settle_formats(cells, values, numbers)
    return Parsed(values, faults, kinds)


def parse_numbers(cells: pa.Array, notation: Notation) -> Parsed:
    values = _plain_numbers(cells, notation.decimal)
    return Parsed(values, _one_by_one(cells, values, lambda text: parse_number(text, notation.decimal)))


def parse_words(cells: pa.Array, column: Column, rule: SheetRule) -> Parsed:
    """Codes and labels, as a categorical. Each distinct word is read once."""
    encoded = cells.dictionary_encode()
    indexes = encoded.indices.to_numpy()
    read = word_reader(column, rule)
    categories = {code: number for number, code in enumerate(column.codes)}
    numbers = np.full(len(encoded.dictionary), -1, np.int8 if column.codes else np.int32)
    unknown = defaultdict(list)
    for index, text in enumerate(encoded.dictionary.to_pylist()):
        try:
            if (word := read(text)) is not None:
                numbers[index] = categories.setdefault(word, len(categories))
        except Unreadable as error:
            unknown[error.message].append(index)
    faults = {message: np.flatnonzero(np.isin(indexes, words)) for message, words in unknown.items()}
    parsed = Parsed(categorical(numbers.take(indexes), categories), faults)
    if column.name == "class" and any(types := [*map(type_reader(rule), encoded.dictionary.to_pylist())]):
        numbers, names = pd.factorize(pd.array(types, "str"))
        parsed.types = categorical(numbers.astype(np.int16).take(indexes), names)
    return parsed


def word_reader(column: Column, rule: SheetRule) -> Callable[[str], str | None]:
    """Gives a cell's code or label, or None for a blank."""
    mapped = mapping(rule.values.get(column.name, {}))
    codes = lookup(column.codes)
    if column.name == "class":
        codes |= {word: class_ for word, (class_, _) in kinds(rule.vehicle_types).items()}

    def read(text: str) -> str | None:
        text = text if (code := mapped(text)) is None else code
        if why := why_valueless(text, "value" if column.codes else column.name):
            raise Unreadable(why)
        if not column.codes:
            return label(text, column.name)
        word = fold(_whole(text))
        if word in codes or word in _NOTHING:
            return codes.get(word)
        raise Unreadable(_unknown(word, column, codes))

    return read


def type_reader(rule: SheetRule) -> Callable[[str], str | None]:
    """Gives a class cell's vehicle type, or None where it has no finer word than its class.

    A finer word that survey.toml maps to a class stays a type, if that is the class that it moves like.
    """
    mapped, known = mapping(rule.values.get("class", {})), kinds(rule.vehicle_types)

    def read(text: str) -> str | None:
        class_, vehicle_type = known.get(fold(_whole(text)), (None, None))
        try:
            code = mapped(text)
        except Unreadable:
            return None
        return vehicle_type if code is None or fold(code) == class_ else known.get(fold(code), (None, None))[1]

    return read


def mapping(values: Mapping[str, str]) -> Callable[[str], str | None]:
    """Gives what survey.toml maps a word to. Keys that differ only in case or hyphens must be matched as written."""
    exact = {_whole(word): code for word, code in values.items()}
    loose = defaultdict(set)
    for word, code in exact.items():
        loose[fold(word)].add(code)

    def mapped(text: str) -> str | None:
        if not exact:
            return None
        if (word := _whole(text)) in exact:
            return exact[word]
        codes = loose.get(fold(word), ()) if fold(word) else ()  # "-" folds to nothing, but is not a blank cell
        if len(codes) > 1:
            raise Unreadable(
                Message.error(
                    "word-mapped-twice",
                    "fits several words that survey.toml maps differently. Spell it as one of them.",
                )
            )
        return next(iter(codes), None)

    return mapped


def label(text: str, column: str) -> str | None:
    """A user's own text. Lanes and ids are also read past the width and script of their digits."""
    if column == "exclude" and fold(_whole(text)) in _NOT_EXCLUDED:
        return None
    text = " ".join("".join(c for c in text if c not in "\u200b\ufeff\0\x1a").split())
    if column in ("lane", "id", "driver") or plain(text).isdigit():
        text = _whole(text)
    return unicodedata.normalize("NFC", text) or None


def is_nothing(text: str) -> bool:
    """A word for a blank."""
    return fold(text) in _NOTHING


def _whole(text: str) -> str:
    """A column of whole numbers with blanks often comes out of other programs as 1.0, 2.0."""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", plain(text))


def _unknown(word: str, column: Column, codes: dict[str, str]) -> Message:
    def or_map(terminal: Phrase, page: Phrase) -> Remedy:
        return remedy(terminal, page=page, key="values")

    name = column.name
    say_which = or_map(
        phrase("Say which under [sheets.values.{name}] in survey.toml.", name=name), phrase("Say which under {field}.")
    )
    if name == "class" and word in AMBIGUOUS_CLASSES:
        return Message.error(
            "class-ambiguous",
            "may mean {classes}.",
            classes=joined(map(phrase, AMBIGUOUS_CLASSES[word]), " or "),
            remedy=say_which,
        )
    if name == "position" and word.isdigit():
        return Message.error(
            "position-is-a-number",
            "is not where a motorcycle rode.",
            remedy=remedy(
                phrase('For a queue position, set position = "" under [sheets.columns].'),
                page=phrase("For a queue position, leave the column unread under {field}."),
                key="columns",
            ),
        )
    if word == "-1" and "yes" in column.codes:
        return Message.error("minus-one-ambiguous", "may mean no, or yes as some databases write it.", remedy=say_which)
    if near := get_close_matches(word, codes, 1, 0.75):
        meant = kinds({}).get(near[0], (None, codes[near[0]]))[1] if name == "class" else codes[near[0]]
        map_it = or_map(
            phrase("Or map it under [sheets.values.{name}] in survey.toml.", name=name),
            phrase("Or say what it means under {field}."),
        )
        return Message.error("word-misspelt", 'is unknown. Did you mean "{meant}"?', meant=meant, remedy=map_it)
    choices = ", ".join(column.codes)
    use = phrase(
        "Use one of {choices}; or map it under [sheets.values.{name}] in survey.toml.", choices=choices, name=name
    )
    add_type = phrase("A kind of vehicle can be added under [vehicle_types].") if name == "class" else ""
    on_a_page = phrase("Use one of {choices}; or say what it means under {field}.", choices=choices, field="")
    return Message.error("word-unknown", "is unknown.", remedy=or_map(joined([use, add_type], " "), on_a_page))


def _plain_numbers(cells: pa.Array, decimal: str | None) -> np.ndarray:
    """The cells that are plainly numbers, at Arrow's speed; NaN for the rest."""
    if decimal == ",":
        cells = pc.replace_substring(pc.replace_substring(cells, ".", "?"), ",", ".")
    try:
        numbers = pc.if_else(pc.equal(cells, ""), None, cells).cast(pa.float64())
    except pa.ArrowInvalid:
        cells = pc.ascii_trim_whitespace(cells)
        numbers = pc.if_else(pc.match_substring_regex(cells, r"^-?\d+(\.\d+)?$"), cells, None).cast(pa.float64())
    values = numbers.to_numpy(zero_copy_only=False, writable=True)
    values[np.isinf(values)] = np.nan
    return values


def _iso_stamps(cells: pa.Array) -> np.ndarray:
    try:
        stamps = pc.if_else(pc.match_substring_regex(cells, _ISO), cells, None).cast(pa.timestamp("ns"))
    except pa.ArrowInvalid:
        return np.full(len(cells), np.nan)
    return pc.divide(pc.add(stamps.cast(pa.int64()), 500_000), 1_000_000).to_numpy(zero_copy_only=False).astype(float)


def _unread(cells: pa.Array, values: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.isnan(values) & (pc.binary_length(cells).to_numpy() > 0))


def _one_by_one(cells: pa.Array, values: np.ndarray, parse: Callable[[str], float]) -> dict[Message, list[int]]:
    """Fill in `values` for the cells that the quick way left."""
    faults = defaultdict(list)
    rest = _unread(cells, values)
    for index, text in zip(rest.tolist(), cells.take(rest).to_pylist(), strict=True):
        try:
            values[index] = parse(text)
        except Unreadable as error:
            if fold(text) not in _NOTHING:
                faults[why_valueless(text) or error.message].append(index)
    return faults
