"""Where tracks pass a line. A track that wavers across it passes once, or not at all."""

from itertools import pairwise

import numpy as np

from stopline.ingest.formats.tracks.gates import Gate
from stopline.ingest.formats.tracks.paths import Paths, piecewise

Columns = dict[str, np.ndarray]
ON_THE_LINE = 2.0  # m either side, within which a change of side may be jitter
BESIDE = 1.0  # m beyond a line's end
_WALKING_PACE = 0.7  # m/s


def find_crossings(paths: Paths, gate: Gate) -> Columns:
    """A row for each time that a track gets from one side to the other, in the order of the points.

    It has the `track`; the `point` before the line; the `time`, `x` and `y` there; the `way`, which is 1 along
    `normal` and else -1; and how far it is `beside` the line, which is 0 between its ends.
    """
    x, y = paths.x, paths.y
    if paths.box and gate.offset != (0.5, 0.5):
        x, y = x + (gate.offset[0] - 0.5) * paths.box[0], y + (gate.offset[1] - 0.5) * paths.box[1]
    found = [_of_segment(paths, x, y, start, end) for start, end in pairwise(gate.points * paths.scale)]
    columns = stacked(found)
    order = np.lexsort((columns["beside"], columns["point"]))
    return taken(columns, order[np.diff(columns["point"][order], prepend=-1) > 0])


def stacked(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def taken(columns: Columns, rows: np.ndarray) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def normal(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    return np.array([start[1] - end[1], end[0] - start[0]]) / np.hypot(*(end - start))


def _of_segment(paths: Paths, x: np.ndarray, y: np.ndarray, start: np.ndarray, end: np.ndarray) -> Columns:
    across, length = normal(start, end), np.hypot(*(end - start))

    def beyond(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return x * across[0] + y * across[1] - start @ across

    zone = piecewise(lambda x, y: _zones(beyond(x, y)), x, y)
    side = zone >= 2
    flips = np.flatnonzero(side[1:] != side[:-1])
    flips = flips[paths.track[flips] == paths.track[flips + 1]]
    track, before = paths.track[flips], beyond(x[flips], y[flips])
    share = before / (before - beyond(x[flips + 1], y[flips + 1]))

    def there(values: np.ndarray) -> np.ndarray:
        return values[flips] + share * (values[flips + 1] - values[flips])

    time, along = there(paths.time), (there(x) - start[0]) * across[1] - (there(y) - start[1]) * across[0]
    beside = np.maximum(np.maximum(-along, along - length), 0).round(6)

    # A visit is a run of flips between which the track never gets clear of the line.
    stretches = np.sort(np.append(paths.first, flips + 1))
    gets_clear = np.logical_or.reduceat((zone == 0) | (zone == 3), stretches)
    after = np.searchsorted(stretches, flips + 1)
    came, went = gets_clear[after - 1], gets_clear[after]
    opens = came | (np.diff(track, prepend=-1) > 0)
    visit, firsts = opens.cumsum() - 1, np.flatnonzero(opens)
    lasts = np.append(firsts, len(flips))[1:] - 1
    leaves_by, ends = side[flips[lasts] + 1], paths.last[track[firsts]]
    changes_side = (side[flips[firsts]] != leaves_by) | ~came[firsts]
    lost_on_the_move = np.abs(beyond(x[ends], y[ends])) >= _WALKING_PACE * (paths.time[ends] - time[firsts]) / 1000
    passes = changes_side & (went[lasts] | lost_on_the_move)

    fit = np.flatnonzero(passes[visit] & (side[flips + 1] == leaves_by[visit]) & (beside <= BESIDE))
    fit = fit[np.lexsort((beside[fit], visit[fit]))]
    fit = fit[np.diff(visit[fit], prepend=-1) > 0]
    columns = {"track": track, "point": flips, "time": time, "x": there(paths.x), "y": there(paths.y), "beside": beside}
    return taken(columns | {"way": np.where(side[flips + 1], 1, -1)}, fit)


def _zones(beyond: np.ndarray) -> np.ndarray:
    """0 for a point well before the line, 1 just before it, 2 just past it, and 3 well past it."""
    return (beyond > -ON_THE_LINE).view(np.int8) + (beyond >= 0).view(np.int8) + (beyond >= ON_THE_LINE).view(np.int8)


def once_each(tracks: np.ndarray, ways: np.ndarray) -> np.ndarray:
    """The crossings to keep: each track's last in its own direction, which is the way it crosses most, or first."""
    _, firsts, track_of = np.unique(tracks, return_index=True, return_inverse=True)
    kept = np.flatnonzero(ways == np.sign(2 * np.bincount(track_of, ways) + ways[firsts])[track_of])
    return kept[np.diff(tracks[kept], append=-1) != 0]
