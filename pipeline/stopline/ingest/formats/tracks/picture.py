"""Thin the tracks to what a picture needs."""

import numpy as np
import pandas as pd

from stopline.common.pictures import DrawnLine, DrawnTrack, Point, TrackPicture
from stopline.ingest.formats.tracks.crossings import normal
from stopline.ingest.formats.tracks.cutting import Cut
from stopline.ingest.formats.tracks.paths import Paths
from stopline.ingest.formats.tracks.scale import is_degrees
from stopline.ingest.formats.tracks.track_columns import Source

_MOST_TRACKS, _MOST_POINTS, _MOST_MARKS = 500, 80, 200
_CLOSE_VIEW = 30.0  # m either way
_METRES_A_PIXEL, _WIDEST = 0.2, 8_000  # at most


def picture_of(source: Source, paths: Paths, cut: Cut | None, missed: pd.DataFrame | None) -> TrackPicture:
    chosen = np.unique(np.linspace(0, len(paths.tracks) - 1, _MOST_TRACKS).astype(int))
    counted = np.isin(chosen, cut.passages["track"] if cut else [])
    road_users = paths.tracks["road_user"].to_numpy()
    stills = paths.last_still(paths.last[chosen])
    stood = [place if still >= 0 else None for place, still in zip(_places(paths, stills), stills, strict=True)]
    tracks = [
        DrawnTrack(road_users[track], _places(paths, points), bool(is_counted), place)
        for track, points, is_counted, place in zip(chosen, _thinned(paths, chosen), counted, stood, strict=True)
    ]
    least, most = ((edge(paths.x), edge(paths.y)) / paths.scale for edge in (np.min, np.max))
    like_pixels = paths.scale[0] < _METRES_A_PIXEL and least.min() > -_WIDEST / 100 and most.max() < _WIDEST
    return TrackPicture(
        source.tab.grid.tab,
        len(paths.tracks),
        tuple(tracks),
        (float(least[0]), float(least[1]), float(most[0]), float(most[1])),
        source.tab.rule.y_axis or source.format.y_axis or ("down" if like_pixels else "up"),
        "degrees" if is_degrees(paths.scale) else source.format.unit,
        float(paths.scale[1] / paths.scale[0]),
        tuple(_line(cut, at, missed) for at in range(len(cut.gates))) if cut else (),
        None if cut else _head_of_queue(paths),
    )


def _head_of_queue(paths: Paths) -> tuple[Point, Point] | None:
    """Around the place where most tracks have stood, which is likely to be at a stop line."""
    if not len(paths.still):
        return None
    places = np.column_stack([paths.x[paths.still], paths.y[paths.still]])
    stops = pd.DataFrame(places // 5 * 5).assign(track=paths.track[paths.still]).drop_duplicates()
    middle = np.array(stops.value_counts([0, 1]).idxmax())
    least, most = (((middle + side * _CLOSE_VIEW) / paths.scale).tolist() for side in (-1, 1))
    return (least[0], least[1]), (most[0], most[1])


def _thinned(paths: Paths, chosen: np.ndarray) -> list[np.ndarray]:
    """Points evenly spaced along each way, since most of a track's are where it stood."""
    points = np.linspace(paths.first[chosen], paths.last[chosen], 8 * _MOST_POINTS, axis=1).astype(int)
    way = (np.abs(np.diff(paths.x[points])) + np.abs(np.diff(paths.y[points]))).cumsum(axis=1)
    stage = np.floor(way / np.maximum(way[:, -1:], 1e-9) * (_MOST_POINTS - 1))
    kept = np.diff(stage, prepend=[[-1, 0]] * len(chosen)) > 0
    return [track[keep] for track, keep in zip(points, kept, strict=True)]


def _places(paths: Paths, points: np.ndarray) -> tuple[Point, ...]:
    x, y = (paths.x[points] / paths.scale[0]).round(7), (paths.y[points] / paths.scale[1]).round(7)
    return tuple(zip(x.tolist(), y.tolist(), strict=True))


def _line(cut: Cut, at: int, missed: pd.DataFrame | None) -> DrawnLine:
    gate, crossings = cut.gates[at], cut.crossings
    if gate.line.kind == "stop":
        count = (cut.passages["gate"] == at).sum()
    elif gate.line.kind == "exit" and "exit" in cut.passages:
        count = (cut.passages["exit"] == at).sum()
    else:
        count = crossings["track"][
            (crossings["gate"] == at) & crossings["forward"] & (crossings["beside"] == 0)
        ].nunique()
    dx, dy = (normal(gate.points[0], gate.points[-1]) * cut.ways[at]).tolist()
    marks = np.zeros(0, int) if missed is None else missed["point"][missed["gate"] == at].to_numpy()[:_MOST_MARKS]
    points = tuple((x, y) for x, y in gate.points.tolist())
    return DrawnLine(
        gate.name,
        gate.label,
        gate.line.kind,
        points,
        (dx, dy) if cut.ways[at] else None,
        int(count),
        _places(cut.paths, marks),
    )
