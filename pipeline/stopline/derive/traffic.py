"""Stored rows as arrays, with each row's site, recording and lane as a number.

Times are whole milliseconds held as floats, so that NaN can stand for a blank. A blank code is -1.
"""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
import pyarrow as pa

from stopline.common.clock import DAY, past_midnight
from stopline_schemas import vocabulary
from stopline_schemas.derived import REASONS

Arrays = dict[str, np.ndarray]

CODES: dict[str, Mapping[str, str]] = {
    "class": vocabulary.CLASSES,
    "leader_class": vocabulary.CLASSES,
    "movement": vocabulary.MOVEMENTS,
    "position": vocabulary.POSITIONS,
    "left_out_for": REASONS,
}
CLASS, POSITION, REASON = ({word: n for n, word in enumerate(CODES[c])} for c in ("class", "position", "left_out_for"))
PLACES = ("site", "recording", "lane")
TIMES = ("time", "rear_time", "arrival_time", "green_time")


def number_places(parts: pd.DataFrame) -> pd.DataFrame:
    """Sites, recordings and lanes are numbered by name, whatever the order of the files."""
    labels = [f"{place}_label" for place in PLACES]
    parts = parts.rename(columns=dict(zip(PLACES, labels, strict=True)))
    for depth, place in enumerate(PLACES, 1):
        parts[place] = parts.groupby(labels[:depth]).ngroup().astype("Int32")
    return parts


def traffic_of(passages: pa.Table, parts: pd.DataFrame) -> Arrays:
    blank = np.broadcast_to(np.nan, len(passages))  # takes no memory
    rows = {
        name: blank
        if passages[name].null_count == len(passages)
        else passages[name].to_numpy().astype(float, copy=False)
        for name in TIMES
    }
    rows |= {name: passages[name].to_numpy() for name in ("passage", "row")}
    rows["upstream"] = passages["upstream"].fill_null(False).to_numpy()
    rows |= {name: codes_of(passages[name], CODES[name]) for name in ("class", "movement", "position")}
    rows |= {name: passages[name].cast(pa.int8()).fill_null(-1).to_numpy() for name in ("abreast", "queued")}
    rows["excluded"] = passages["exclude"].is_valid().to_numpy()
    first = parts["part"].min()
    part = passages["part"].to_numpy() - first
    for place in PLACES:
        numbers = np.full(parts["part"].max() - first + 1, -1, np.int32)
        numbers[parts["part"] - first] = parts[place].fillna(-1)
        rows[place] = numbers.take(part)
    _cross_midnight(rows)
    return rows


def codes_of(words: pa.ChunkedArray, codes: Iterable[str]) -> np.ndarray:
    known = {word: number for number, word in enumerate(codes)}
    pieces = [np.zeros(0, np.int8)]
    for chunk in words.chunks:
        numbers = np.array([*(known[word] for word in chunk.dictionary.to_pylist()), -1], np.int8)
        pieces.append(numbers.take(chunk.indices.fill_null(len(numbers) - 1).to_numpy()))
    return np.concatenate(pieces)


def take(rows: Arrays, at: np.ndarray, names: Iterable[str] = ()) -> Arrays:
    at = np.flatnonzero(at) if at.dtype == bool else at
    return {name: _taken(rows[name], at) for name in names or rows}


def _taken(cells: np.ndarray, at: np.ndarray) -> np.ndarray:
    return np.broadcast_to(cells[:1], len(at)) if cells.strides == (0,) else cells.take(at)


def as_arrow(rows: Arrays) -> pa.Table:
    """For SQL: codes become words, and blanks null."""
    columns = {}
    for name, cells in rows.items():
        if name in CODES:
            columns[name] = pa.array(list(CODES[name])).take(pa.array(cells, mask=cells < 0))
        elif cells.dtype == float:
            columns[name] = pa.array(cells, from_pandas=True).cast(pa.int64())
        else:
            columns[name] = pa.array(cells, mask=None if cells.dtype == bool else cells < 0)
    if "queued" in columns:
        columns["queued"] = columns["queued"].cast(pa.bool_())
    return pa.table(columns)


def first_reason(*reasons: tuple[str | np.ndarray, np.ndarray]) -> np.ndarray:
    """For each row, the first reason that holds; -1 if none does. A reason is a word, or a code for each row."""
    codes = [np.int8(REASON[reason]) if isinstance(reason, str) else reason for reason, _ in reasons]
    return np.select([holds for _, holds in reasons], codes, np.int8(-1))


def ordinals(*pairs: tuple[np.ndarray, np.ndarray]) -> list[np.ndarray]:
    """One integer for each (group, time), in their order and comparable between the arrays. NaN comes first."""
    earliest = min(np.fmin.reduce(times, initial=np.inf) for _, times in pairs)
    offsets = [np.fmax(times - earliest + 1, 0).astype(np.int64) for _, times in pairs]
    span = int(max(offset.max(initial=0) for offset in offsets)) + 1
    if span * (int(max(groups.max(initial=0) for groups, _ in pairs)) + 1) >= 2**63:
        distinct = np.unique(np.concatenate(offsets))
        offsets, span = [np.searchsorted(distinct, offset) for offset in offsets], len(distinct)
    return [groups * np.int64(span) + offset for (groups, _), offset in zip(pairs, offsets, strict=True)]


def _cross_midnight(rows: Arrays) -> None:
    """The reader carries each file over midnight; this does so for a recording whose files lie on either side."""
    time, recording = rows["time"], rows["recording"]
    for number in np.unique(recording[(time > DAY / 2) & (time < 2 * DAY)]):
        own = np.flatnonzero(recording == number)
        late = own[past_midnight(np.where(np.isnan(time[own]), rows["arrival_time"][own], time[own]))]
        for name in TIMES if len(late) else ():
            rows[name] = rows[name].copy()
            rows[name][late] += DAY
