"""Many series of moments laid end to end on one axis, so that one sort and one search serve them all."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stopline.derive.arrays import Numbers, Times


@dataclass(frozen=True)
class Timeline:
    first: Times  # by series: the earliest time that it may hold
    last: Times

    @cached_property
    def begins(self) -> Times:
        lengths = self.last - self.first + 1
        return np.cumsum(lengths) - lengths

    @cached_property
    def ends(self) -> Times:
        return self.begins + self.last - self.first

    def place(self, series: Numbers, time: Times) -> Times:
        """A time outside its series is placed at the nearer end."""
        return np.clip(time + (self.begins - self.first)[series], self.begins[series], self.ends[series])

    def series(self, places: Times) -> Numbers:
        return np.searchsorted(self.begins, places, side="right") - 1

    def time(self, places: Times) -> Times:
        return places + (self.first - self.begins)[self.series(places)]


def ranges(starts: Numbers, stops: Numbers) -> tuple[Numbers, Numbers]:
    """Every number from each start to before its stop, after the place of the range that it is in."""
    sizes = np.maximum(stops - starts, 0)
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return owner, np.arange(len(owner)) + (starts - np.cumsum(sizes) + sizes)[owner]


def nearby(values: Times, groups: Numbers, rows: Numbers, steps: Numbers) -> Times:
    """For each of `rows`, the values so many steps away; NaN beyond its group."""
    at = rows[:, None] + steps
    there = np.clip(at, 0, max(len(values) - 1, 0))
    return np.where((at == there) & (groups[there] == groups[rows, None]), values[there], np.nan)
