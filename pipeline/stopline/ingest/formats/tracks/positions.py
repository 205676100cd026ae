"""Parse the cells of a table of tracks. A row that cannot be read is a gap in its track, so a few do no harm."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from typing import Self

import numpy as np
import pandas as pd
import pyarrow as pa

from stopline.common.clock import DAY, past_midnight
from stopline.common.errors import DataError
from stopline.common.messages import Message, Phrase, Severity, phrase, remedy
from stopline.ingest.files.grid import letter
from stopline.ingest.formats.tracks.track_columns import Source
from stopline.ingest.parsing.notations import find_notations
from stopline.ingest.table import Cells, Table
from stopline.ingest.values.cells import Parsed, is_nothing, label, parse_numbers, parse_times
from stopline.ingest.values.headers import split_unit
from stopline.ingest.values.times import Notation, from_numbers, parse_number
from stopline_schemas.tracks import TRACKS

_MOST_UNREAD = 0.02  # of the rows
_SAMPLE = 300
_UNTRACKED = "-1"
_META_COLUMNS = {"id": "trackid|id", "class": "class"}

_Fault = tuple[int, str, Message]  # its row, the cell's text, and what is wrong with it


@dataclass
class Positions:
    """A file's rows. Times are milliseconds, and x and y are the middle of any box."""

    rows: np.ndarray
    numbers: dict[str, np.ndarray]
    words: dict[str, pd.Categorical]
    time_is_bare: bool  # nothing says what its numbers mean

    def reorder(self, order: np.ndarray) -> None:
        """In place, so that a long file is never held twice."""
        self.rows = self.rows[order]
        for name in self.numbers:
            self.numbers[name] = self.numbers[name][order]
        for name in self.words:
            self.words[name] = self.words[name][order]

    def only(self, kept: np.ndarray) -> Self:
        copy = replace(self, numbers=dict(self.numbers), words=dict(self.words))
        copy.reorder(kept)
        return copy


def read_positions(source: Source) -> Positions:
    tab = source.tab
    blocks = (block for block in tab.blocks(source.header, source.columns) if len(block.rows))
    if (first := next(blocks, None)) is None:
        raise DataError(
            Message.error(
                "no-track-rows", "has a header but no rows of tracks. Export it again, or check only in survey.toml."
            )
        )
    first_few = [first, *([second] if len(first.rows) == 1 and (second := next(blocks, None)) else [])]
    notations = _notations(source, first_few[-1])
    rows, pieces, kinds = [], defaultdict(list), set()
    faults: dict[str, _Fault] = {}  # each column's first
    for block in chain(first_few, blocks):
        rows.append(block.rows.astype(np.int32))
        for name, cells in block.text.items():
            if name not in notations:
                pieces[name].append(cells.dictionary_encode())
                continue
            parsed = _parse(name, cells, notations[name])
            parsed.values[np.searchsorted(block.rows, block.overlong).clip(max=len(block.rows) - 1)] = np.nan
            pieces[name].append(parsed.values)
            kinds |= parsed.kinds
            for fault, at in parsed.faults.items():
                faults.setdefault(name, (int(block.rows[at[0]]), cells[at[0]].as_py(), fault))
            if len(block.rows) > 1 and name in faults and np.isnan(parsed.values).all():
                _refuse(source, name, faults[name], phrase("No row can be used."))
    numbers = {name: np.concatenate(pieces.pop(name)) for name in notations}
    words = {name: _words(piece) for name, piece in pieces.items()}
    if "clock" in kinds:
        numbers["time"] += DAY * past_midnight(numbers["time"])
    _centre_boxes(numbers)
    if source.format.has_meta_files and "class" not in words and "class" not in tab.rule.defaults:
        words["class"] = _classes_from_meta(source, words["id"])
    bare = notations["time"].format == "auto" and kinds == {"number"}
    return _readable(source, Positions(np.concatenate(rows), numbers, words, bare), faults)


def _parse(name: str, cells: pa.Array, notation: Notation) -> Parsed:
    """Parse a column. Nearly always it holds only plain numbers, which one cast reads."""
    with suppress(pa.ArrowInvalid):
        numbers = cells.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)
        numbers = from_numbers(numbers, notation) if name == "time" else numbers
        if notation.decimal != "," and np.isfinite(numbers).all():
            return Parsed(numbers, kinds={"number"} if name == "time" else set())
    return (parse_times if name == "time" else parse_numbers)(cells, notation)


def _notations(source: Source, block: Cells) -> dict[str, Notation]:
    tab, rule = source.tab, source.tab.rule
    unit = split_unit(source.name_of("time"))[1] or source.format.time_unit
    if source.format.has_meta_files and not rule.fps and unit == "frames":
        rates = _meta(source, "recordingMeta", {"rate": "framerate"}, "fps")["rate"]
        try:
            rule = rule.model_copy(update={"fps": parse_number(rates.iloc[0], None)})
        except (ValueError, IndexError):
            set_fps = remedy(phrase("Set fps in survey.toml."), page=phrase("Set {field}."), key="fps")
            raise DataError(
                Message.error("no-frame-rate-in-meta", "has no frameRate in its recordingMeta file.", remedy=set_fps)
            ) from None
    sample = Cells(block.rows[:_SAMPLE], {name: cells[:_SAMPLE] for name, cells in block.text.items()})
    table = Table(tab.grid.tab, [], {}, TRACKS, {"time": unit})
    return find_notations(table, sample, tab.grid, rule, tab.findings)


def _meta(source: Source, name: str, columns: dict[str, str], key: str) -> pd.DataFrame:
    """Read one of the files that the inD family keeps beside its tracks. `key` in survey.toml can replace it."""
    assert source.tab.sheet
    path = next((path for path in source.tab.sheet.beside if name.lower() in path.name.lower()), None)
    if path is None:
        set_key = remedy(phrase("Or set {key} in survey.toml.", key=key), page=phrase("Or set {field}."), key=key)
        raise DataError(
            Message.error(
                "meta-file-missing",
                "needs its {name}.csv beside it, as the data set names it.",
                name=name,
                remedy=set_key,
            )
        )
    return replace(source.tab, companion=path).companion_frame(columns)


def _classes_from_meta(source: Source, ids: pd.Categorical) -> pd.Categorical:
    meta = _meta(source, "tracksMeta", _META_COLUMNS, "defaults.class")
    classes = {label(track, "id"): word for track, word in zip(meta["id"], meta["class"], strict=True)}
    if unknown := [track for track in ids.categories if track not in classes]:
        raise DataError(
            Message.error(
                "track-not-in-meta",
                "has track {track}, which its tracksMeta file lacks. Are they of one recording?",
                track=unknown[0],
            )
        )
    return pd.Categorical([classes[track] for track in ids.categories]).take(ids.codes, allow_fill=True)


def _words(pieces: list[pa.DictionaryArray]) -> pd.Categorical:
    """Join the blocks of a column of words. Each distinct word is read once, and 34 and 34.0 become one id."""
    texts = [text for piece in pieces for text in piece.dictionary.to_pylist()]
    read = [
        text if text.isdecimal() and text.isascii() else None if is_nothing(text) else label(text, "id")
        for text in texts
    ]
    known = pd.Categorical(read, pd.Index([word for word in dict.fromkeys(read) if word is not None], dtype="str"))
    piece_codes = np.split(known.codes, np.cumsum([len(piece.dictionary) for piece in pieces])[:-1])
    codes = [lookup.take(piece.indices.to_numpy()) for lookup, piece in zip(piece_codes, pieces, strict=True)]
    return pd.Categorical.from_codes(np.concatenate(codes), dtype=known.dtype, validate=False)


def _centre_boxes(numbers: dict[str, np.ndarray]) -> None:
    for axis, size in (("x", "box_width"), ("y", "box_height")):
        if f"{axis}2" in numbers:
            numbers[size] = numbers.pop(f"{axis}2") - numbers[axis]
        if size in numbers:
            numbers[axis] += numbers[size] / 2


def _readable(source: Source, positions: Positions, faults: dict[str, _Fault]) -> Positions:
    """Keep the rows that can be used, and report the rest. One with neither id nor place is only an empty frame."""
    ids = positions.words["id"]
    lacks = {name: np.isnan(positions.numbers[name]) for name in ("time", "x", "y")}
    lacks["id"] = ids.codes < 0
    untracked = np.asarray(ids == _UNTRACKED)
    if untracked.any():
        more = phrase(
            "Rows with that id: {count:,} of {rows:,}. They are passed over.", count=untracked.sum(), rows=len(ids)
        )
        warning = Message.warning("untracked-detection", "marks what a tracker saw but did not follow.")
        _report(source, "id", (int(positions.rows[untracked.argmax()]), _UNTRACKED, warning), more)
    unread = np.logical_or.reduce([untracked, *lacks.values()])
    if "length" in faults:
        _report(source, "length", faults["length"], phrase("It is read as a blank."))
    if not unread.any():
        return positions
    empty = lacks["id"] & lacks["x"] & lacks["y"] | untracked
    for name, lacking in lacks.items():
        if len(at := np.flatnonzero(lacking & ~empty)):
            fault = faults.get(
                name, (int(positions.rows[at[0]]), "", Message.error("track-cell-blank", "has no value."))
            )
            share = phrase(
                "Rows with no usable {name}: {count:,} of {rows:,}.", name=name, count=len(at), rows=(~empty).sum()
            )
            if len(at) > max(_MOST_UNREAD * len(unread), 3):
                _refuse(source, name, fault, share)
            _report(source, name, fault, phrase("{share} They are passed over.", share=share))
    if unread.all():
        raise DataError(
            Message.error("no-usable-track-row", "has no row with an id, a time and a place. Export it again.")
        )
    return positions.only(~unread)


class AlreadyReported(Exception):
    """The tracks cannot be cut, and the findings already say why."""


def _refuse(source: Source, name: str, fault: _Fault, more: Phrase) -> None:
    _report(source, name, fault, more, Severity.ERROR)
    source.tab.findings.unskippable = True
    raise AlreadyReported


def _report(source: Source, name: str, fault: _Fault, more: Phrase, severity: Severity = Severity.WARNING) -> None:
    row, text, cause = fault
    said, tab = cause.within("{message} {more}", more=more).but(severity=severity), source.tab
    tab.findings.add(said, tab.grid.tab, row, letter=letter(source.columns[name]), column=name, value=text.strip())
