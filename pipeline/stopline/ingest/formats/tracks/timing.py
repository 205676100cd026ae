"""When the front and the rear of a vehicle pass a line that its track has crossed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stopline.ingest.formats.tracks.crossings import ON_THE_LINE
from stopline.ingest.formats.tracks.paths import STILL_MS, Paths

AHEAD = {"front": 0.0, "centre": 0.5, "rear": 1.0}  # the share of a vehicle that is ahead of its tracked point
_LONGEST_GUESS_MS = 2_000


@dataclass(frozen=True)
class _Approach:
    """Measures each track's way along its own heading at the line."""

    paths: Paths
    x: np.ndarray
    y: np.ndarray
    dx: np.ndarray
    dy: np.ndarray

    def past(self, points: np.ndarray, at: np.ndarray | slice = slice(None)) -> np.ndarray:
        return (self.paths.x[points] - self.x[at]) * self.dx[at] + (self.paths.y[points] - self.y[at]) * self.dy[at]

    def first_beyond(self, starts: np.ndarray, metres: np.ndarray) -> np.ndarray:
        return self.paths.walk(starts, 1, lambda points, at: self.past(points, at) >= metres[at])

    def last_behind(self, starts: np.ndarray, metres: np.ndarray) -> np.ndarray:
        return self.paths.walk(starts, -1, lambda points, at: self.past(points, at) <= metres[at] + 1e-9)

    def time_at(self, metres: np.ndarray, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        start, time = self.past(before), self.paths.time
        return time[before] + (metres - start) / np.maximum(self.past(after) - start, 1e-9) * (
            time[after] - time[before]
        )


def time_crossings(paths: Paths, crossings: pd.DataFrame, point: str) -> pd.DataFrame:
    """Time the front and rear of each crossing, and find where it stood. It adds these columns.

    `front` and `rear`: their times, which are the tracked point's and none where the length is unknown. `ahead`: the
    metres from that point to the front. `dx` and `dy`: the heading. `still`: the last point at which it stood, or -1;
    and `stood_at`, how far its front was then from the line. `moved_off`: when it did, if it stood on the line.
    `unseen`: the time between the two points that its time comes from.
    """
    at, crossed = crossings["point"].to_numpy(), crossings["time"].to_numpy()
    length = paths.tracks["length"].to_numpy()[crossings["track"]]
    ahead, last = np.nan_to_num(length * AHEAD[point]), paths.last[crossings["track"]]
    heading = paths.heading(paths.away(at, -1, ON_THE_LINE), paths.away(at + 1, 1, ON_THE_LINE))
    way = _Approach(paths, crossings["x"].to_numpy(), crossings["y"].to_numpy(), *heading)

    before = way.last_behind(at, -ahead)
    seen = way.past(before) <= -ahead + 1e-9  # or else the track begins with its front over the line
    front = way.time_at(-ahead, before, np.where(seen, before + 1, at + 1))
    front = np.where(ahead > 0, front.clip(paths.time[before] - _LONGEST_GUESS_MS, crossed), crossed)

    behind = np.nan_to_num(length - ahead)
    after = way.first_beyond(at + 1, behind)
    rear = np.where(behind > 0, way.time_at(behind, after - 1, after).clip(crossed, paths.time[after]), crossed)
    rear[np.isnan(length) | (way.past(after) < behind - 1e-9)] = np.nan

    clear = way.first_beyond(at + 1, np.full(len(at), ON_THE_LINE))
    still = paths.last_still(clear - 1)
    latest = np.where(still < 0, at, still)
    samples = np.linspace(paths.earlier(latest, STILL_MS / 2), latest, 7, axis=1).astype(int)
    x, y = np.median(paths.x[samples], axis=1), np.median(paths.y[samples], axis=1)
    place = (x - way.x) * way.dx + (y - way.y) * way.dy

    # A track is last still about a second before it starts to move.
    on_line = (still >= 0) & (front < paths.time[latest] + STILL_MS / 2) & (paths.last_still(samples[:, 0]) >= 0)
    jitter = way.past(samples, np.arange(len(at))[:, None]).std(axis=1)
    level = np.where(on_line, np.maximum(place + jitter, -ahead), np.inf)
    leaves = way.last_behind(clear, level).clip(max=last - 1)
    moved_off = way.time_at(np.where(on_line, level, 0), leaves, leaves + 1).clip(
        paths.time[leaves], paths.time[leaves + 1]
    )
    on_line &= moved_off > front
    timed_from = np.where(on_line, leaves, np.where(ahead > 0, before, at))
    return crossings.assign(
        front=front,
        rear=rear,
        ahead=ahead,
        dx=way.dx,
        dy=way.dy,
        still=still,
        stood_at=np.where(still < 0, np.nan, np.hypot(x - way.x, y - way.y) * np.where(place > 0, -1, 1) - ahead),
        moved_off=np.where(on_line, moved_off, np.nan),
        unseen=paths.time[timed_from + 1] - paths.time[timed_from],
    )
