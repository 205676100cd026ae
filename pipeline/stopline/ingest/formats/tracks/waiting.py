"""Who stood in a line's queue, and when a turner reached the place where it waits for a gap."""

import numpy as np
import pandas as pd

from stopline.ingest.formats.tracks.paths import STILL_METRES, STILL_MS, Paths

_NEAR = 80.0  # m from the line, within which any stop is in its queue
_NEXT_IN_LINE = 40.0  # m behind where one of the last few stood
_LAST_FEW = 3
_FURTHEST_WAITING_PLACE = 30.0  # m from the line
_WAITING_AREA = 4.0  # m behind the usual place; the second in line stands further back


def stood_in_queue(stood_at: pd.Series) -> np.ndarray:
    """Whether each of a lane's passages was queued. A stop far back, with no queue ahead, was at another junction."""
    places = stood_at.to_numpy().copy()
    for at in np.flatnonzero(places > _NEAR):
        if not (places[max(at - _LAST_FEW, 0) : at] >= places[at] - _NEXT_IN_LINE).any():
            places[at] = np.nan
    return ~np.isnan(places)


def usual_waiting_place(paths: Paths, turners: pd.DataFrame) -> float:
    """How far from the line turners stand when they are first in line; NaN if none does.

    At a signal some stand only at the stop line, in red, so the nearer places are the ones where gaps are judged.
    """
    left = paths.time[turners["still"]] + STILL_MS / 2
    first = (turners["stood_at"] < _FURTHEST_WAITING_PLACE) & ~(left < turners["leader_time"])
    return turners["stood_at"][first].quantile(0.25, interpolation="lower")


def arrival_times(paths: Paths, turners: pd.DataFrame, place: float) -> np.ndarray:
    """When each came within a metre of the usual place, or of where it stopped if that was just short of it."""
    x, y, ahead, at = (turners[name].to_numpy() for name in ("x", "y", "ahead", "point"))
    edge = np.maximum(place + ahead, 0) + STILL_METRES

    def short(points: np.ndarray, which: np.ndarray | slice = slice(None)) -> np.ndarray:
        return paths.distance(points, x[which], y[which]) - edge[which]

    outside = paths.walk(at, -1, lambda points, which: short(points, which) > _WAITING_AREA - STILL_METRES)
    inside = paths.walk(outside, 1, lambda points, which: (short(points, which) <= 0) | (points > at[which]))
    before = np.maximum(inside - 1, outside)
    remaining = np.where(inside > at, -edge - (paths.distance(inside, x, y)), short(inside))
    share = (short(before) / np.maximum(short(before) - remaining, 1e-9)).clip(0, 1)
    reached = paths.time[before] + share * (paths.time[inside] - paths.time[before])
    stops = paths.next_still(outside + (short(outside) > _WAITING_AREA - STILL_METRES))
    return np.fmin(reached, np.where(stops < 0, np.nan, paths.time[stops]))
