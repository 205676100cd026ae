"""Tracks as flat arrays, and the ways of moving along many of them at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

STILL_MS, STILL_METRES = 2_000, 1.0  # a road user that moves less than this, in this time, stands still
_STILL_SHARE = 0.2  # of its box
_PIECE = 15_000  # points


def piecewise(work: Callable[..., np.ndarray], *arrays: np.ndarray) -> np.ndarray:
    """The same as `work(*arrays)`, and quicker for arithmetic on long ones: its steps stay in the processor's cache."""
    starts = range(0, max(len(arrays[0]), 1), _PIECE)
    return np.concatenate([work(*(array[start : start + _PIECE] for array in arrays)) for start in starts])


def spans(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each place in these arrays, paired with each number from its `low` to just under its `high`."""
    sizes = high - low
    return np.repeat(np.arange(len(sizes)), sizes), np.arange(sizes.sum()) + np.repeat(high - sizes.cumsum(), sizes)


@dataclass(frozen=True)
class Paths:
    """Points in order of track and time. Places are in metres, though only roughly where the file has no scale."""

    time: np.ndarray
    x: np.ndarray
    y: np.ndarray
    row: np.ndarray  # in the file
    track: np.ndarray  # each point's place in `tracks`
    tracks: pd.DataFrame  # id, recording, word, road_user, length; and its first and last point
    scale: np.ndarray  # metres in one of the file's units, along x and along y
    step: float  # the usual time between points
    box: tuple[np.ndarray, np.ndarray] | None = None  # the width and height around each point

    @cached_property
    def first(self) -> np.ndarray:
        return self.tracks["first"].to_numpy()

    @cached_property
    def last(self) -> np.ndarray:
        return self.tracks["last"].to_numpy()

    @cached_property
    def _road_users(self) -> tuple[np.ndarray, pd.Index]:
        return pd.factorize(self.tracks["road_user"])

    def are(self, *classes: str) -> np.ndarray:
        """For each track, whether it is of one of these classes."""
        codes, names = self._road_users
        return np.array([name in classes for name in names])[codes]

    def earlier(self, points: np.ndarray, milliseconds: float) -> np.ndarray:
        """The point of the same track that comes so much earlier, or else its first."""
        return self.walk(points, -1, lambda earlier, at: self.time[earlier] <= self.time[points[at]] - milliseconds)

    @cached_property
    def still(self) -> np.ndarray:
        """The points from which a track does not move on. A few in each second are enough to look at."""
        every, apart = max(1, int(200 / self.step)), max(1, round(STILL_MS / self.step))
        now, then = slice(0, -apart, every), slice(apart, None, every)
        moved = (self.x[then] - self.x[now]) ** 2 + (self.y[then] - self.y[now]) ** 2
        most = STILL_METRES
        if self.box:  # in a camera's view, what is far away is small and seems slow
            most = np.fmin(most, _STILL_SHARE * np.maximum(self.box[0][now], self.box[1][now]))
        still = np.flatnonzero((moved < most**2) & (self.track[then] == self.track[now])) * every
        still = still[self.time[still + apart] - self.time[still] >= 0.75 * STILL_MS]
        # Some trackers write few rows, or none, while a vehicle stands; or it stands where it is hidden.
        gaps = np.flatnonzero(piecewise(lambda start, end: end - start >= STILL_MS, self.time[:-1], self.time[1:]))
        most = STILL_METRES * (self.time[gaps + 1] - self.time[gaps]) / STILL_MS
        gaps = gaps[
            (self.distance(gaps + 1, self.x[gaps], self.y[gaps]) < most) & (self.track[gaps] == self.track[gaps + 1])
        ]
        return np.union1d(still, gaps) if len(gaps) else still

    def last_still(self, points: np.ndarray) -> np.ndarray:
        """The last still point up to each of these in its track, or -1."""
        found = np.append(-1, self.still)[np.searchsorted(self.still, points, side="right")]
        return np.where(found >= self.first[self.track[points]], found, -1)

    def next_still(self, points: np.ndarray) -> np.ndarray:
        found = np.append(self.still, -1)[np.searchsorted(self.still, points)]
        return np.where(found <= self.last[self.track[points]], found, -1)

    def points_at(self, tracks: np.ndarray, times: np.ndarray) -> np.ndarray:
        """The point of each track that comes last up to each time, or else its first."""
        first, last, times = np.broadcast_arrays(self.first[tracks], self.last[tracks], times)
        found = (first + ((times - self.time[first]) / self.step).astype(int)).clip(first, last)  # if it lacks no row
        wrong = (self.time[found] > times) | (self.time[np.minimum(found + 1, last)] <= times)
        low, high, wanted = first[wrong], last[wrong] + 1, times[wrong]
        while (high - low > 1).any():
            middle = (low + high) // 2
            early = self.time[middle] <= wanted
            low, high = np.where(early, middle, low), np.where(early, high, middle)
        found[wrong] = low
        return found

    def places(self, tracks: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where each track is at each time, or else its nearer end."""
        at = self.points_at(tracks, times)
        after = np.minimum(at + 1, self.last[tracks])
        share = (times - self.time[at]).clip(0) / (self.time[after] - self.time[at]).clip(1)
        x, y = (axis[at] + share * (axis[after] - axis[at]) for axis in (self.x, self.y))
        return x, y

    def distance(self, points: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.sqrt((self.x[points] - x) ** 2 + (self.y[points] - y) ** 2)

    def walk(self, starts: np.ndarray, way: int, wanted: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> np.ndarray:
        """From each start, the first point along its track that is wanted, or else the track's end.

        `way` is 1 or -1. `wanted` takes points, and the places in `starts` of the walks that they belong to.
        """
        ends = (self.last if way > 0 else self.first)[self.track[starts]]
        found, walking, done, stride = ends.copy(), np.arange(len(starts)), 0, 4
        while len(walking):
            points = starts[walking, None] + way * np.arange(done, done + stride)
            points = (np.minimum if way > 0 else np.maximum)(points, ends[walking, None])
            hits = wanted(points, walking[:, None])
            hit = hits.any(axis=1)
            found[walking[hit]] = points[hit, hits[hit].argmax(axis=1)]
            walking = walking[~hit & (points[:, -1] != ends[walking])]
            done, stride = done + stride, stride * 2
        return found

    def away(self, starts: np.ndarray, way: int, metres: float) -> np.ndarray:
        """The first point that lies so far from each start."""
        x, y = self.x[starts], self.y[starts]
        return self.walk(starts, way, lambda points, at: self.distance(points, x[at], y[at]) >= metres)

    def heading(self, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The direction from each start to its end, of length 1; or 0 if they coincide."""
        dx, dy = self.x[ends] - self.x[starts], self.y[ends] - self.y[starts]
        length = np.maximum(np.hypot(dx, dy), 1e-12)
        return dx / length, dy / length
