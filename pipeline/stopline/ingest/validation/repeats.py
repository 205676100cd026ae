"""Find the same rows in two tabs or files: a copy, a filtered copy, or a stretch of time that both hold.

Each comparison takes microseconds, on arrays that are made once for each table, because every pair is compared.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from stopline.common.categories import holds
from stopline.common.clock import MINUTE, clock_text
from stopline.common.messages import Message, Severity, message, phrase, remedy
from stopline.ingest.values.frames import group_numbers
from stopline_schemas.vocabulary import ROAD_USERS

COLUMNS = ["site", "recording", "lane", "class", "time"]
_COPY_SHARE = 0.8  # of the smaller table's runs; more than two surveys share by chance, even in whole seconds
_FEWEST_FOR_A_COPY = 20
_FEWEST_IN_A_ROW = 5
_BY_CHANCE = 1e-9
_SHIFTS_MS = (-3000, -2000, -1000, 1000, 2000, 3000)
_WORKSHEET_COLUMN = re.compile(r"column [A-Z]+$")  # ends the name of a recording; each such clock starts at zero
_MULTIPLIER = np.int64(0x5851F42D4C957F2D)  # large and odd, so that digests of different cells rarely coincide


class RoadUsers:
    """The timed road users of a table, as digests. Two can be the same only if they agree in each of `labels`."""

    def __init__(self, rows: pd.DataFrame, labels: Sequence[str] = ("site", "lane", "class")) -> None:
        times = rows["time"].to_numpy(float)
        at = np.flatnonzero(holds(rows["class"], *ROAD_USERS) & ~np.isnan(times))
        recordings = group_numbers(rows, ["site", "recording"])
        at = at[np.lexsort((times[at], recordings[at]))]
        self.times = times[at].astype(np.int64)  # in order of recording and time
        self._rows, self._at, self._labels = rows, at, labels

    @cached_property
    def runs_in_a_lane(self) -> np.ndarray:
        """A digest of each road user with the two times before it in its lane. Single times coincide by chance."""
        lanes, times = group_numbers(self._rows, ["site", "recording", "lane"])[self._at], self.times
        if "clock_offset" in self._rows:  # a copy is the same copy under another offset
            offsets = self._rows["clock_offset"].array
            times = times - offsets.categories.to_numpy(np.int64)[offsets.codes[self._at]]
        marks = _digest([self._marks, self._worksheet_columns])
        order = np.lexsort((marks, times, lanes))
        return np.unique(_digest([marks[order], _runs(times[order], lanes[order], 3)]))

    @cached_property
    def runs_of_times(self) -> np.ndarray:
        """A digest of each five times in a row, whatever their labels. In busy traffic, fewer coincide by chance."""
        return np.unique(_runs(np.sort(self.times), np.zeros(len(self.times), np.int8), 5))

    @cached_property
    def trace(self) -> Trace:
        """A worksheet's columns are left out: each starts at zero, so their times often coincide."""
        on_a_clock = self._worksheet_columns == 0
        keys = (self._marks + self.times)[on_a_clock]
        return Trace(self.times[on_a_clock], keys, np.sort(keys), np.argsort(np.argsort(keys)))

    @cached_property
    def _marks(self) -> np.ndarray:
        return _digest([word_digests(self._rows[name])[self._at] for name in self._labels])

    @cached_property
    def _worksheet_columns(self) -> np.ndarray:
        recordings = self._rows["recording"].array
        found = [_WORKSHEET_COLUMN.search(name) for name in recordings.categories.tolist()]
        return np.array([*(hash(each[0]) if each else 0 for each in found), 0], np.int64)[recordings.codes[self._at]]


def gap_digests(gaps: pd.DataFrame) -> np.ndarray:
    """A digest of each row of a gap table. Its rows have no times, so their order stands in for those."""
    if gaps.empty:
        return np.zeros(0, np.int64)
    lengths = np.nan_to_num(gaps["gap"].to_numpy(float) * 1000).round().astype(np.int64)
    accepted = gaps["accepted"].isin(["yes", True]).to_numpy(np.int64)
    entered = gaps["entered"].fillna(-1).to_numpy(np.int64)
    return np.unique(_digest([word_digests(gaps["site"]), lengths, accepted, entered, np.arange(len(gaps))]))


def word_digests(words: pd.Series) -> np.ndarray:
    """The same number for the same word, within one process."""
    return np.array([*map(hash, words.array.categories.tolist()), 0], np.int64)[words.array.codes]


def copied_share(one: np.ndarray, other: np.ndarray) -> float:
    """The share of the smaller of two sorted sets that is also in the larger, or 0 if it is too low for a copy."""
    smaller, larger = (one, other) if len(one) <= len(other) else (other, one)
    shared = np.count_nonzero(_among(smaller, larger)) if len(smaller) else 0
    return shared / len(smaller) if shared >= max(_FEWEST_FOR_A_COPY, _COPY_SHARE * len(smaller)) else 0.0


@dataclass(frozen=True)
class Trace:
    """Road users in order of recording and time."""

    times: np.ndarray
    keys: np.ndarray  # each one's time plus a digest of its labels
    ordered: np.ndarray  # the keys, sorted
    places: np.ndarray  # of each key among the sorted ones


@dataclass(frozen=True)
class Repeat:
    count: int
    first: int
    last: int
    serious: bool  # too long to be one queue that discharged alike, and enough to move an estimate

    def as_message(self, other: str, of_file: bool) -> Message:
        """A page has a way to leave out a file, but not a tab."""
        what_to_do = remedy(
            phrase(
                "If it is a filtered copy, remove it or ignore it in survey.toml; if the two overlap in time, delete "
                "that stretch from one."
            ),
            page=phrase(
                "If it is a filtered copy, choose {field}; if the two overlap in time, delete that stretch from one."
            )
            if of_file
            else None,
            key="ignore" if of_file else "",
        )
        return message(
            "passages-repeated",
            Severity.ERROR if self.serious else Severity.WARNING,
            "repeats {count:,} passages of {other}, from {first} to {last}, which would count twice.",
            count=self.count,
            other=other,
            first=clock_text(self.first),
            last=clock_text(self.last),
            remedy=what_to_do,
        )


def find_repeat(one: Trace, other: Trace, smaller: int) -> Repeat | None:
    """Either may be the copy, so each is looked for in the other. `smaller` counts the rows of the smaller sheet."""
    if min(len(one.keys), len(other.keys)) < _FEWEST_IN_A_ROW:
        return None
    found = filter(None, (_repeat_in(one, other, smaller), _repeat_in(other, one, smaller)))
    return max(found, key=lambda repeat: (repeat.serious, repeat.count), default=None)


def _repeat_in(one: Trace, other: Trace, smaller: int) -> Repeat | None:
    """The unbroken runs of `one` that `other` holds too. Times moved by a few seconds show how many match by chance."""
    found = _among(one.ordered, other.ordered).take(one.places)  # sorted values are quicker to look up
    if b"\1" * _FEWEST_IN_A_ROW not in found.tobytes():  # the quickest way to look for so many in a row
        return None
    edges = np.flatnonzero(np.diff(found, prepend=False, append=False))
    starts, ends = edges[::2], edges[1::2]
    longest = (ends - starts).argmax()
    run = one.keys[starts[longest] : ends[longest]][:10_000]
    matches = sum(np.count_nonzero(_among(run + shift, other.ordered)) for shift in _SHIFTS_MS)
    chance = (matches + 1) / (len(run) * len(_SHIFTS_MS) + 2)
    if not (one.times[starts[longest] : ends[longest]] % 1000).any():
        chance **= 0.5  # in whole seconds, two queues that start alike tend to stay alike
    sure = ends - starts >= np.log(_BY_CHANCE / len(one.keys)) / np.log(chance)
    if not sure.any():
        return None
    times = np.concatenate([one.times[start:end] for start, end in zip(starts[sure], ends[sure], strict=True)])
    long = np.ptp(one.times[starts[longest] : ends[longest]]) >= 2 * MINUTE
    serious = bool(long and len(times) > smaller / 50)
    return Repeat(len(times), int(times.min()), int(times.max()), serious)


def _among(values: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    return ordered.take(ordered.searchsorted(values), mode="clip") == values


def _digest(columns: Sequence[np.ndarray]) -> np.ndarray:
    digest = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        digest = (digest + column) * _MULTIPLIER
    return digest


def _runs(times: np.ndarray, groups: np.ndarray, length: int) -> np.ndarray:
    """A digest of each time together with those before it in its group, up to `length` in all."""
    columns = [times]
    for back in range(1, length):
        columns.append(np.zeros_like(times))
        columns[-1][back:] = np.where(groups[back:] == groups[:-back], times[:-back], 0)
    return _digest(columns)
