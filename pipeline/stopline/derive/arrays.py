"""Tables of arrays, and operations on runs of rows. These do the indexing, so that the rules need not."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Times = NDArray[np.float64]  # whole milliseconds, held as floats so that NaN can stand for a blank
Numbers = NDArray[np.signedinteger[Any]]  # counts, and the numbers of rows, lanes and the like
Codes = NDArray[np.int8]  # words, as numbered in codes.py
Answers = NDArray[np.int8]  # YES, NO or BLANK

YES, NO, BLANK = 1, 0, -1  # BLANK serves numbers and codes too


@dataclass(frozen=True)
class Columns:
    """A table whose columns are the fields of a subclass."""

    @classmethod
    def taken_from(cls, source: "Columns", rows: Mask | Numbers, **others: Any) -> Self:
        """These rows of `source`. Fields given in `others` are used as they are."""
        at = np.flatnonzero(rows) if rows.dtype == bool else np.asarray(rows, np.intp)
        names = [field.name for field in fields(cls) if field.name not in others]
        return cls(**{name: take(source.column(name), at) for name in names}, **others)

    def column(self, name: str) -> NDArray[Any]:
        """By its name in SQL and in the derived tables, where `class` is no keyword."""
        return getattr(self, "class_" if name == "class" else name)


@dataclass(frozen=True)
class Queues:
    """Rows in order, cut into runs: each is a queue, and in it each row follows the one before."""

    is_first: Mask

    @classmethod
    def by(cls, keys: Numbers, alone: Mask | bool = False) -> Self:
        """Neighbours with one key share a queue. A key whose rows are `alone` makes a queue of each."""
        return cls((np.diff(keys, prepend=keys[:1] - 1) != 0) | alone)

    @cached_property
    def place(self) -> Numbers:
        """In its queue, from 1."""
        return np.arange(1, len(self.is_first) + 1) - self._for_each_row(self._starts)

    def of_leader(self, cells: NDArray[Any], none: Any) -> NDArray[Any]:
        """The cell of the row ahead; `none` for a queue's first."""
        shifted = np.roll(cells, 1)
        shifted[self._starts] = none
        return shifted

    def count(self, marked: Mask | Numbers) -> Numbers:
        """For each row, the marked rows in the whole of its queue."""
        return self._for_each_row(np.add.reduceat(marked, self._starts, dtype=np.int32))

    def count_ahead(self, marked: Mask | Numbers) -> Numbers:
        """For each row, the marked rows ahead of it in its queue."""
        ahead = _marked_before(marked)
        return ahead - self._for_each_row(ahead[self._starts])

    def from_first(self, marked: Mask) -> Mask:
        """A queue's first marked row, and all behind it."""
        return marked | (self.count_ahead(marked) > 0)

    def most(self, times: Times) -> Times:
        """For each row, the greatest time in the whole of its queue."""
        return self._for_each_row(np.maximum.reduceat(times, self._starts))

    def most_so_far(self, times: Times) -> Times:
        """The greatest of each row's time and those ahead of it. They must be finite, and not negative."""
        lift = np.cumsum(self.is_first) * (times.max(initial=0) + 1)
        return np.maximum.accumulate(times + lift) - lift

    def next_marked(self, marked: Mask) -> Numbers:
        """The first marked row from each row on, in its queue, as a number among the marked; or BLANK."""
        return np.where(self.count_ahead(marked) < self.count(marked), _marked_before(marked), BLANK)

    def next_or_last_marked(self, marked: Mask) -> Numbers:
        """As `next_marked`, but rows behind their queue's last marked row get that one."""
        following = self.next_marked(marked)
        return np.where((following == BLANK) & (self.count(marked) > 0), _marked_before(marked) - 1, following)

    @cached_property
    def _starts(self) -> Numbers:
        return np.flatnonzero(self.is_first)

    def _for_each_row(self, of_queues: NDArray[Any]) -> NDArray[Any]:
        return np.repeat(of_queues, np.diff(self._starts, append=len(self.is_first)))


def blank_column(rows: int) -> Times:
    """All NaN, in no memory."""
    return np.broadcast_to(np.nan, rows)


def take(cells: NDArray[Any], rows: Numbers) -> NDArray[Any]:
    """Like `cells[rows]`, but a blank column still takes no memory."""
    return np.broadcast_to(cells[:1], len(rows)) if cells.strides == (0,) else cells.take(rows)


def cells_at(cells: NDArray[Any], rows: Numbers, otherwise: Any) -> NDArray[Any]:
    """Like `cells[rows]`, with `otherwise` for a row that is BLANK or past the end."""
    there = (rows != BLANK) & (rows < len(cells))
    return scatter(cells[rows[there]], np.flatnonzero(there), len(rows), otherwise)


def tally(numbers: Numbers, size: int) -> Numbers:
    """How often each number below `size` occurs. Blanks are not counted."""
    return np.bincount(numbers[numbers != BLANK], minlength=size).astype(np.int32)


def scatter(cells: NDArray[Any], rows: Numbers, size: int, otherwise: Any) -> NDArray[Any]:
    """A column of `size` that has `cells` at `rows`."""
    column = np.full(size, otherwise, cells.dtype)
    column[rows] = cells
    return column


def ordinals(*pairs: tuple[Numbers, Times]) -> list[Numbers]:
    """One integer for each (group, time), in their order and comparable between the pairs. NaN comes first."""
    earliest = min(np.fmin.reduce(times, initial=np.inf) for _, times in pairs)
    offsets = [np.fmax(times - earliest + 1, 0).astype(np.int64) for _, times in pairs]
    span = int(max(offset.max(initial=0) for offset in offsets)) + 1
    if span * (int(max(groups.max(initial=0) for groups, _ in pairs)) + 1) >= 2**63:
        distinct = np.unique(np.concatenate(offsets))
        offsets, span = [np.searchsorted(distinct, offset) for offset in offsets], len(distinct)
    return [groups * np.int64(span) + offset for (groups, _), offset in zip(pairs, offsets, strict=True)]


def latest_onset(onsets: tuple[Numbers, Times], moments: tuple[Numbers, Times]) -> Numbers:
    """For each (group, time) of `moments`, the row of the last of the sorted `onsets` that is not after it."""
    onset_keys, keys = ordinals(onsets, moments)
    order = np.argsort(keys, kind="stable")  # searching in order is several times faster
    found = np.searchsorted(onset_keys, keys[order], side="right") - 1
    return scatter(found.astype(np.int32), order, len(keys), BLANK)


def sort_order(keys: Numbers, *tie_breaks: NDArray[Any]) -> Numbers:
    """The rows in order of `keys`, then of each tie-break. Only the few tied rows pay for those."""
    order = np.argsort(keys, kind="stable")
    level = np.flatnonzero(np.diff(keys[order]) == 0)
    tied = np.union1d(level, level + 1)
    rows = order[tied]
    order[tied] = rows[np.lexsort([cells[rows] for cells in (*reversed(tie_breaks), keys)])]
    return order


def overlaps(spans: tuple[Numbers, Times, Times], others: tuple[Numbers, Times, Times]) -> Mask:
    """Whether each (group, start, end) of `spans` meets one of `others` in its group. Touching counts."""
    if not len(others[0]):
        return np.zeros(len(spans[0]), bool)
    start, end, begun, ended = ordinals(*((group, time) for group, *times in (spans, others) for time in times))
    # It does if more of them have begun by its end than had ended before its start.
    return np.searchsorted(np.sort(begun), end, side="right") > np.searchsorted(np.sort(ended), start)


def _marked_before(marked: Mask | Numbers) -> Numbers:
    return np.cumsum(marked, dtype=np.int32) - marked
