"""Stretches of a recording's time, and the rows that they bear on."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from stopline.derive.arrays import BLANK, Columns, Mask, Numbers, Queues, Times, ordinals, overlaps

EVERY_LANE, NO_LANE = -2, BLANK  # the second is for pedestrians and bicycles


@dataclass(frozen=True)
class Spans(Columns):
    """The moments at either end are not part of a span."""

    recording: Numbers
    lane: Numbers  # or EVERY_LANE, or NO_LANE
    start: Times
    end: Times

    def only(self, rows: Mask | Numbers) -> Self:
        return self.taken_from(self, rows)

    def plus(self, other: Spans) -> Spans:
        return Spans(*(np.append(self.column(each.name), other.column(each.name)) for each in fields(Spans)))

    def meet(self, other: Spans) -> Mask:
        """Whether each shares time with one of `other` that is of its lane, or of every lane of its recording."""
        everywhere = other.only(other.lane == EVERY_LANE)
        return overlaps(self._inside(self._group), other._inside(other._group)) | overlaps(
            self._inside(self.recording), everywhere._inside(everywhere.recording)
        )

    def merged(self) -> Spans:
        """In order, with those of one lane that touch made one."""
        start, end = ordinals((self._group, self.start), (self._group, self.end))
        order = np.argsort(start, kind="stable")
        runs = Queues(start[order] > np.append(-1, np.maximum.accumulate(end[order])[:-1])[: len(order)])
        first = self.only(order[runs.is_first])
        return Spans(first.recording, first.lane, first.start, runs.most(self.end[order])[runs.is_first])

    @property
    def _group(self) -> Numbers:
        return np.where(self.lane >= 0, 3 * self.lane, 3 * self.recording - self.lane)

    def _inside(self, groups: Numbers) -> tuple[Numbers, Times, Times]:
        return groups, self.start + 1, np.maximum(self.end - 1, self.start + 1)
