"""Tracks that come to a line and yet give no passage. Each is a vehicle that the count lacks."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from stopline.ingest.formats.tracks.crossings import ON_THE_LINE, normal
from stopline.ingest.formats.tracks.cutting import Cut
from stopline.ingest.formats.tracks.paths import Paths, spans
from stopline_schemas.vocabulary import MOTOR_VEHICLES

_NEAR, _FAR = 30.0, 100.0  # m
_IN_LANE = 1.5  # m from the way that others took
_EXAMPLES = 20
_TAKEN_UP_MS = 15_000  # after one would have crossed, within which a new track may be the rest of it
_SHORTEST = 3.0  # m that a track must move to show its heading
_SQUARELY = 0.5  # the cosine of the widest angle at which it heads for the line
_EDGE_MS = 500  # a track is bound to begin or end with the recording
_SLOWEST_PACE = 500  # ms a metre, at which one that stood is taken to cover the rest


class _Ends(NamedTuple):
    track: np.ndarray
    point: np.ndarray
    time: np.ndarray
    x: np.ndarray
    y: np.ndarray
    dx: np.ndarray
    dy: np.ndarray
    pace: np.ndarray


def find_missed(cut: Cut) -> pd.DataFrame:
    """The `gate`, `track` and `point` of each; `why` it is missed; and the `time` at which it may have crossed."""
    paths = cut.paths
    stops = [at for at, gate in enumerate(cut.gates) if gate.line.kind == "stop" and cut.ways[at]]
    beside = cut.crossings[cut.crossings["gate"].isin(stops) & cut.crossings["forward"] & (cut.crossings["beside"] > 0)]
    found = [beside[["gate", "track", "point", "time"]].assign(why="beside")]
    for why, way, reach in (("begins", 1, (-ON_THE_LINE, _NEAR)), ("ends", -1, (-_NEAR, ON_THE_LINE))):
        ends = _loose_ends(paths, way)
        for at in stops:
            for start, end in pairwise(cut.gates[at].points * paths.scale):
                past = _distance_past(ends, start, end, cut.ways[at])
                if (near := (past >= reach[0]) & (past <= reach[1])).any():
                    columns = {"track": ends.track, "point": ends.point, "time": ends.time - past * ends.pace}
                    found.append(pd.DataFrame(columns)[near].assign(gate=at, why=why))
    uncounted = ~np.isin(ends.track, cut.passages["track"])
    if uncounted.any():
        found += [_lost_on_the_way(cut, at, _Ends(*(each[uncounted] for each in ends))) for at in stops]
    missed = pd.concat(found, ignore_index=True)
    seen = [cut.passages] if cut.trailers is None else [cut.passages, cut.trailers]
    counted = {
        pair for columns in seen for pair in zip(columns["track"].tolist(), columns["site"].tolist(), strict=True)
    }
    tracks = paths.tracks.iloc[missed["track"]]
    lacking = [
        road_user in (cut.gates[at].line.classes or MOTOR_VEHICLES) and (track, cut.gates[at].site) not in counted
        for at, track, road_user in zip(missed["gate"], missed["track"], tracks["road_user"], strict=True)
    ]
    return missed.assign(recording=tracks["recording"].to_numpy()).loc[lacking].drop_duplicates("track")


def _lost_on_the_way(cut: Cut, at: int, ends: _Ends) -> pd.DataFrame:
    """Those that end further back in the line's lane, where no new track soon begins nearer to it and is counted."""
    paths, passages = cut.paths, cut.passages[cut.passages["site"] == cut.gates[at].site]
    x, y = (cut.gates[at].points * paths.scale).mean(axis=0)
    left = paths.distance(ends.point, x, y)
    bound = (left > _NEAR) & (left <= _FAR) & (ends.dx * (x - ends.x) + ends.dy * (y - ends.y) >= _SQUARELY * left)
    points = passages["point"].to_numpy()[passages["gate"] == at]
    points = points[:: len(points) // _EXAMPLES + 1]
    lane = spans(paths.first[paths.track[points]], points)[1]
    first, recordings = paths.first[passages["track"]], pd.factorize(paths.tracks["recording"])[0]
    begins, begins_at, within = paths.time[first], paths.distance(first, x, y), recordings[passages["track"]]
    crosses = ends.time + left * ends.pace
    for one in np.flatnonzero(bound):
        soon = (begins > ends.time[one]) & (begins < crosses[one] + _TAKEN_UP_MS)
        taken_up = soon & (begins_at < left[one] + _IN_LANE) & (within == recordings[ends.track[one]])
        bound[one] = not taken_up.any() and (paths.distance(lane, ends.x[one], ends.y[one]) <= _IN_LANE).any()
    return pd.DataFrame({"track": ends.track, "point": ends.point, "time": crosses, "gate": at, "why": "far"})[bound]


def _loose_ends(paths: Paths, way: int) -> _Ends:
    """Where tracks begin (1) or end (-1) in the course of a recording."""
    points = paths.first if way > 0 else paths.last
    time = paths.time[points]
    edge = pd.Series(time).groupby(paths.tracks["recording"]).transform("min" if way > 0 else "max").to_numpy()
    inner = paths.away(points, way, _SHORTEST)
    distance = paths.distance(inner, paths.x[points], paths.y[points])
    pace = np.minimum(np.abs(paths.time[inner] - time) / distance.clip(_SHORTEST), _SLOWEST_PACE)
    ends = (
        np.arange(len(points)),
        points,
        time,
        paths.x[points],
        paths.y[points],
        *paths.heading(*(points, inner)[::way]),
        pace,
    )
    loose = (distance >= _SHORTEST) & (np.abs(time - edge) > max(_EDGE_MS, paths.step))
    return _Ends(*(each[loose] for each in ends))


def _distance_past(ends: _Ends, start: np.ndarray, end: np.ndarray, way: int) -> np.ndarray:
    """How far each end is past the line; NaN if its heading, carried on or back, does not meet the line."""
    across, span = normal(start, end) * way, end - start
    x, y = ends.x - start[0], ends.y - start[1]
    squareness = ends.dx * across[0] + ends.dy * across[1]
    past = (x * across[0] + y * across[1]) / np.maximum(squareness, _SQUARELY)
    along = ((x - past * ends.dx) * span[0] + (y - past * ends.dy) * span[1]) / (span @ span)
    return np.where((squareness >= _SQUARELY) & (along >= 0) & (along <= 1), past, np.nan)
