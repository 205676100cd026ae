"""Find a tracker's faults: a point that strays, an id that is used again, and a road user that changes its id."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from stopline.ingest.formats.tracks.crossings import ON_THE_LINE, normal
from stopline.ingest.formats.tracks.gates import Gate
from stopline.ingest.formats.tracks.paths import STILL_MS, Paths, piecewise, spans
from stopline_schemas.vocabulary import FOUR_WHEELERS

_STRAY = 2.0  # m off the way between a point's neighbours
_HARDEST_BRAKING = 10.0  # m/s²
_FASTEST = 60.0  # m/s
_JUMP = 10.0  # m that a point may be out of place
_SAME_PLACE = 5.0  # m
_LONGEST_HIDDEN_MS = 15_000
_LONGEST_HIDDEN_STANDING_MS = 180_000
_LONGEST_UNNAMED_MS = 2_000  # between two ids of one that moves
_SHORTEST_PART_MS = 500
_AS_FORESEEN, _SAME_PACE = 1.5, 5.0  # m, which is under half a lane; and m/s


def _longest_step(paths: Paths) -> float:
    """The longest time between two points, in ms, before a track counts as silent."""
    return max(1000, 2.5 * paths.step)


def long_steps(paths: Paths) -> np.ndarray:
    """The points after which a track moves far or is silent. Most files have few, and no fault lies elsewhere."""
    ends = [values[at] for values in (paths.x, paths.y, paths.time) for at in (slice(-1), slice(1, None))]
    far = piecewise(lambda x0, x1, y0, y1: (x1 - x0) ** 2 + (y1 - y0) ** 2 > _STRAY**2, *ends[:4])
    found = np.flatnonzero(far | piecewise(lambda t0, t1: t1 - t0 > _longest_step(paths), *ends[4:]))
    return found[paths.track[found] == paths.track[found + 1]]


def stray_points(paths: Paths, steps: np.ndarray) -> np.ndarray:
    """The points at which a track leaps aside and straight back, as no road user can. `steps` are its long ones."""
    at = steps[1:][np.diff(steps) == 1]
    before, after = (paths.time[at] - paths.time[at - 1]) / 1000, (paths.time[at + 1] - paths.time[at]) / 1000
    share = before / (before + after)
    x, y = (axis[at - 1] + share * (axis[at + 1] - axis[at - 1]) for axis in (paths.x, paths.y))
    off, onward = paths.distance(at, x, y), paths.distance(at + 1, paths.x[at - 1], paths.y[at - 1])
    return at[(off > _STRAY + _HARDEST_BRAKING * before * after / 2) & (off > onward)]


def reused_ids(paths: Paths, steps: np.ndarray) -> np.ndarray:
    """The points after which an id belongs to another road user: it jumps, or comes back where it could not be."""
    gap, distance = paths.time[steps + 1] - paths.time[steps], paths.distance(steps + 1, paths.x[steps], paths.y[steps])
    doubtful = (gap > _longest_step(paths)) | (distance > _JUMP)
    odd, gap, distance = steps[doubtful], gap[doubtful], distance[doubtful]
    if not len(odd):
        return odd
    dx, dy = paths.heading(odd, odd + 1)
    before = paths.heading(paths.away(odd, -1, _SAME_PLACE), odd)
    after = paths.heading(odd + 1, paths.away(odd + 1, 1, _SAME_PLACE))
    onward = (dx * before[0] + dy * before[1] >= 0) & (dx * after[0] + dy * after[1] >= 0)
    stood = _stood(paths, odd) & (distance < 10 * _SAME_PLACE)
    stayed = (distance < _SAME_PLACE) & (before[0] * after[0] + before[1] * after[1] >= 0)
    crept = onward & (distance < 3 * _SAME_PLACE)  # it stood where it was hidden
    patience = np.where(stood | stayed | crept, _LONGEST_HIDDEN_STANDING_MS, _LONGEST_HIDDEN_MS)
    return odd[~((onward | stayed) & (gap <= patience) & (distance <= _JUMP + _FASTEST * gap / 1000))]


def _stood(paths: Paths, points: np.ndarray) -> np.ndarray:
    return paths.last_still(points) >= paths.earlier(points, 2 * STILL_MS)


def continued_tracks(paths: Paths, gates: Sequence[Gate]) -> pd.DataFrame:
    """Each `track` that breaks off, and its `continuation`, which begins where it was bound to be and at its pace.

    A passage never rests on this guess: two tracks with a stop line between them stay apart.
    """
    track, continuation = _successive_tracks(paths)
    end, start = paths.last[track], paths.first[continuation]
    gap = paths.time[start] - paths.time[end]
    leaving, coming = _velocities(paths, paths.last, -1)[track], _velocities(paths, paths.first, 1)[continuation]
    foreseen = (leaving + coming) / 2 * np.where(gap <= _LONGEST_UNNAMED_MS, gap, 0)[:, None] / 1000
    off = paths.distance(start, paths.x[end] + foreseen[:, 0], paths.y[end] + foreseen[:, 1])
    most = np.fmin(_AS_FORESEEN, np.minimum(paths.box[0][end], paths.box[1][end])) if paths.box else _AS_FORESEEN
    pairs = pd.DataFrame(
        {"track": track, "continuation": continuation, "end": end, "start": start, "gap": gap, "off": off}
    )
    pairs = pairs[(off <= most) & (np.hypot(*(leaving - coming).T) <= _SAME_PACE)]
    end, start = pairs["end"].to_numpy(), pairs["start"].to_numpy()
    pairs = pairs[~_turns_back(paths, end, start) & ~_across_a_line(paths, gates, end, start)]
    pairs = pairs.sort_values(["gap", "off"]).drop_duplicates("track").drop_duplicates("continuation")
    return pairs[["track", "continuation"]].sort_values("track")


def goes_on_alike(paths: Paths, end: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Whether one track leaves each `start` as another comes to each `end`: the same way, and at a like pace."""
    change = _velocities(paths, end, -1) - _velocities(paths, start, 1)
    return (np.hypot(*change.T) <= _SAME_PACE) & ~_turns_back(paths, end, start)


def _successive_tracks(paths: Paths) -> tuple[np.ndarray, np.ndarray]:
    """Each track, with each of its recording and kind that begins soon after it ends. People walk too close to tell."""
    kinds = paths.tracks["road_user"].mask(paths.are(*FOUR_WHEELERS), "vehicle")
    groups = paths.tracks.groupby(["recording", kinds]).ngroup().to_numpy()
    begins, ends = paths.time[paths.first], paths.time[paths.last]
    apart = groups * (ends.max() - begins.min() + 2 * _LONGEST_HIDDEN_STANDING_MS)  # a clock for each group
    tracks = np.flatnonzero((ends - begins >= _SHORTEST_PART_MS) & ~paths.are("pedestrian"))
    begins, ends = begins + apart, ends + apart
    tracks = tracks[np.argsort(begins[tracks])]
    patience = np.where(_stood(paths, paths.last[tracks]), _LONGEST_HIDDEN_STANDING_MS, _LONGEST_UNNAMED_MS)
    low, high = (np.searchsorted(begins[tracks], ends[tracks] + wait, side="right") for wait in (0, patience))
    track, continuation = spans(low, high)
    return tracks[track], tracks[continuation]


def _velocities(paths: Paths, ends: np.ndarray, way: int) -> np.ndarray:
    """In m/s along x and y, over the second that follows (1) or precedes (-1) each point."""
    inner = paths.walk(ends, way, lambda points, at: np.abs(paths.time[points] - paths.time[ends[at]]) >= 1000)
    seconds = np.abs(paths.time[inner] - paths.time[ends]).clip(1) * way / 1000
    return np.column_stack([(axis[inner] - axis[ends]) / seconds for axis in (paths.x, paths.y)])


def _turns_back(paths: Paths, end: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Far from a camera, one who leaves and one who comes seem to be slow, and to be in one place."""
    back, on = paths.away(end, -1, _SAME_PLACE), paths.away(start, 1, _SAME_PLACE)
    before, after = paths.heading(back, end), paths.heading(start, on)
    moved = np.minimum(*(paths.distance(far, paths.x[at], paths.y[at]) for far, at in ((back, end), (on, start))))
    return (moved >= _STRAY) & (before[0] * after[0] + before[1] * after[1] < 0)


def _across_a_line(paths: Paths, gates: Sequence[Gate], end: np.ndarray, start: np.ndarray) -> np.ndarray:
    found = np.zeros(len(end), bool)
    places = [np.column_stack([paths.x[at], paths.y[at]]) for at in (end, start)]
    for gate in (gate for gate in gates if gate.line.kind == "stop"):
        for one, other in pairwise(gate.points * paths.scale):
            before, after = ((place - one) @ normal(one, other) for place in places)
            share = np.abs(before) / (np.abs(before) + np.abs(after)).clip(1e-9)
            there = places[0] + share[:, None] * (places[1] - places[0]) - (one + other) / 2
            found |= ((before < 0) != (after < 0)) & (np.hypot(*there.T) <= np.hypot(*(other - one)) / 2 + ON_THE_LINE)
    return found
