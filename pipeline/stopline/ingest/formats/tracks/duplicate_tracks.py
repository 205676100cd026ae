"""One vehicle with two tracks at once: it is detected twice, or its cab and its trailer are followed apart."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from stopline.ingest.formats.tracks.crossings import find_crossings
from stopline.ingest.formats.tracks.cutting import Cut
from stopline.ingest.formats.tracks.gates import Gate
from stopline.ingest.formats.tracks.paths import Paths, spans
from stopline.ingest.formats.tracks.tracker_faults import goes_on_alike
from stopline_schemas.vocabulary import FOUR_WHEELERS

_SAMPLES = 9
_ON_TOP = 1.0  # m apart on average, which two four-wheelers cannot be
_SHORT_WAY = 5.0  # m
_LONGEST_TOW, _PLAY = 12.0, 1.5  # m between the two tracks; and m by which that may vary
_SHORTEST_TOW_MS = 2_000
_CLOSEST_DRIVER = 0.7  # s from centre to centre
_CHANGE_OF_PACE = 5.0  # m/s, over which any driver changes the distance


def overlapping_tracks(paths: Paths, gates: Sequence[Gate]) -> np.ndarray:
    """Pairs of a four-wheeler's track and a later one that lies on top of it for as long as both last."""
    begins, ends = paths.time[paths.first], paths.time[paths.last]
    apart = pd.factorize(paths.tracks["recording"])[0] * (ends.max() - begins.min() + 1)  # a clock for each recording
    tracks = np.flatnonzero(paths.are(*FOUR_WHEELERS))
    tracks = tracks[np.argsort((begins + apart)[tracks], kind="stable")]
    # Where each track has a clock of its own, all begin together. That file is refused later.
    low = np.maximum(np.arange(len(tracks)) + 1, np.count_nonzero((begins + apart)[tracks] == begins.min()))
    high = np.searchsorted((begins + apart)[tracks], (ends + apart)[tracks], side="right")
    one, other = (tracks[at] for at in spans(low, np.maximum(low, high)))
    near = paths.distance(paths.first[other], *paths.places(one, begins[other])) <= 2 * _ON_TOP
    one, other = one[near], other[near]
    if not len(one):
        return np.zeros((0, 2), int)
    times, start = _shared_times(paths, one, other), paths.first[other]
    distances = _distances(paths, one, other, times)
    # In a camera's view, what is far away is small and seems close together.
    most = np.fmin(_ON_TOP, np.minimum(paths.box[0][start], paths.box[1][start]) / 2) if paths.box else _ON_TOP
    on_top = (distances.mean(axis=1) <= most) & (distances.max(axis=1) <= 2 * most)
    # Where they share only a short way, one may be leaving the view as the other comes into it.
    x, y = paths.places(one[:, None], times)
    shared = np.hypot(np.ptp(x, axis=1), np.ptp(y, axis=1))
    on_top &= (shared > _SHORT_WAY) | goes_on_alike(paths, paths.points_at(one, times[:, -1]), start)
    pairs = np.column_stack([one, other])[on_top]
    return pairs[~_in_two_lanes(paths, gates, *pairs.T)] if len(pairs) else pairs


def _in_two_lanes(paths: Paths, gates: Sequence[Gate], one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Whether each of a pair crosses a different line. To a camera beside the road, two abreast seem in one place."""
    crosses = np.zeros((len(paths.tracks), len(gates)), bool)
    for at, gate in enumerate(gates):
        if gate.line.kind == "stop":
            found = find_crossings(paths, gate)
            crosses[found["track"][found["beside"] == 0], at] = True
    return crosses[one].any(axis=1) & crosses[other].any(axis=1) & ~(crosses[one] & crosses[other]).any(axis=1)


def without_trailers(cut: Cut) -> Cut:
    """Drop the passage of a track that follows another as no driver could. It may make the one ahead heavy."""
    paths, passages = cut.paths, cut.passages
    track, gate, x, y = (passages[name].to_numpy() for name in ("track", "gate", "x", "y"))
    recording = pd.factorize(paths.tracks["recording"])[0][track]
    cars = np.flatnonzero(paths.are(*FOUR_WHEELERS)[track])
    cars = cars[np.lexsort((gate[cars], recording[cars]))]
    ahead, behind = cars[:-1], cars[1:]
    in_line = (gate[ahead] == gate[behind]) & (recording[ahead] == recording[behind])
    in_line &= np.hypot(x[ahead] - x[behind], y[ahead] - y[behind]) <= _PLAY
    x0, y0 = paths.places(track[ahead], passages["front"].to_numpy()[behind])
    in_line &= np.hypot(x0 - x[behind], y0 - y[behind]) <= _LONGEST_TOW + _PLAY
    ahead, behind = ahead[in_line], behind[in_line]
    if not (towed := _are_coupled(paths, track[ahead], track[behind])).any():
        return cut
    ahead, behind = ahead[towed], behind[towed]
    tracks, rear, heavy = paths.tracks.copy(), passages["rear"].to_numpy(copy=True), paths.are("heavy")
    for cab, trailer in zip(ahead[::-1], behind[::-1], strict=True):  # from the back, for one may tow two
        rear[cab] = np.maximum(rear[cab], rear[trailer])
        if heavy[track[trailer]]:
            tracks.loc[track[cab], ["word", "road_user"]] = tracks.loc[track[trailer], ["word", "road_user"]]
            heavy[track[cab]] = True
    passages = passages.assign(rear=rear, road_user=tracks["road_user"].array.take(track))
    trailers = passages.iloc[behind].drop_duplicates("track")
    kept = passages.drop(passages.index[behind])
    return replace(cut, paths=replace(paths, tracks=tracks), passages=kept, trailers=trailers)


def _are_coupled(paths: Paths, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    times = _shared_times(paths, one, other)
    distances = _distances(paths, one, other, times)
    distance = distances.mean(axis=1)
    held = (times[:, -1] - times[:, 0] >= _SHORTEST_TOW_MS) & (distance <= _LONGEST_TOW)
    held &= np.ptp(distances, axis=1) <= _PLAY
    if held.any():
        starts = np.minimum(times[held], times[held, -1:] - 1000)
        (x0, y0), (x1, y1) = (paths.places(one[held, None], starts + later) for later in (0, 1000))
        speeds = np.hypot(x1 - x0, y1 - y0)
        too_close = distance[held] < _CLOSEST_DRIVER * np.median(speeds, axis=1)
        held[held] = too_close | (np.ptp(speeds, axis=1) > _CHANGE_OF_PACE)
    return held


def _shared_times(paths: Paths, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """A row for each pair, spread over the time for which both last."""
    start = np.maximum(paths.time[paths.first[one]], paths.time[paths.first[other]])
    end = np.minimum(paths.time[paths.last[one]], paths.time[paths.last[other]])
    return np.linspace(start, end, _SAMPLES, axis=1)


def _distances(paths: Paths, one: np.ndarray, other: np.ndarray, times: np.ndarray) -> np.ndarray:
    (x0, y0), (x1, y1) = (paths.places(tracks[:, None], times) for tracks in (one, other))
    return np.hypot(x1 - x0, y1 - y0)
