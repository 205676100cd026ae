"""Tracks that come to a line and yet give no passage. Each is a vehicle that the count lacks."""

from itertools import pairwise

import numpy as np
import pandas as pd

from stopline.ingest.tracks.crossings import ON_THE_LINE, normal
from stopline.ingest.tracks.cutting import Cut
from stopline.ingest.tracks.paths import Paths
from stopline_schemas.vocabulary import MOTOR_VEHICLES

_NEAR = 30.0  # m
_SHORTEST = 3.0  # m that a track must move to show its heading
_SQUARELY = 0.5  # the cosine of the widest angle at which it heads for the line
_EDGE_MS = 500  # a track is bound to begin or end with the recording


def find_missed(cut: Cut) -> pd.DataFrame:
    """The `gate`, `track` and `point` of each; `why` it is missed; and the `time` at which it may have crossed."""
    paths, found = cut.paths, []
    ends = [_loose_ends(paths, way) for way in (1, -1)]
    for at, gate in enumerate(cut.gates):
        if gate.line.kind != "stop" or not cut.ways[at]:
            continue
        own = cut.crossings[(cut.crossings["gate"] == at) & cut.crossings["forward"] & (cut.crossings["beside"] > 0)]
        candidates = [own[["track", "point", "time"]].assign(why="beside")]
        for start, end in pairwise(gate.points * paths.scale):
            across = normal(start, end) * cut.ways[at]
            candidates.append(_near(ends[0], start, end, across, (-ON_THE_LINE, _NEAR)).assign(why="begins"))
            candidates.append(_near(ends[1], start, end, across, (-_NEAR, ON_THE_LINE)).assign(why="ends"))
        near = pd.concat(candidates).assign(gate=at)
        wanted = paths.tracks["road_user"].isin(gate.line.classes or MOTOR_VEHICLES).to_numpy()[near["track"]]
        found.append(near[wanted & ~near["track"].isin(cut.passages["track"][cut.passages["site"] == gate.site])])
    empty = pd.DataFrame({"track": 0, "point": 0, "time": 0.0, "why": "", "gate": 0}, index=[])
    missed = pd.concat(found or [empty], ignore_index=True).drop_duplicates("track")
    return missed.assign(recording=paths.tracks["recording"].to_numpy()[missed["track"]])


def _loose_ends(paths: Paths, way: int) -> pd.DataFrame:
    """Where tracks begin (1) or end (-1) in the course of a recording, with their heading and speed there."""
    points = paths.first if way > 0 else paths.last
    time = pd.Series(paths.time[points])
    edge = time.groupby(paths.tracks["recording"]).transform("min" if way > 0 else "max")
    inner = paths.away(points, way, _SHORTEST)
    dx, dy = paths.heading(*(points, inner)[::way])
    distance = paths.distance(inner, paths.x[points], paths.y[points])
    pace = np.abs(paths.time[inner] - time) / distance.clip(_SHORTEST)  # ms a metre
    ends = pd.DataFrame({"point": points, "time": time, "x": paths.x[points], "y": paths.y[points], "pace": pace})
    ends = ends.assign(dx=dx, dy=dy)[(distance >= _SHORTEST) & ((time - edge).abs() > max(_EDGE_MS, paths.step))]
    return ends.reset_index(names="track")


def _near(
    ends: pd.DataFrame, start: np.ndarray, end: np.ndarray, across: np.ndarray, reach: tuple[float, float]
) -> pd.DataFrame:
    """Those whose heading, carried on or back, meets the line."""
    x, y, dx, dy = (ends[name].to_numpy() for name in ("x", "y", "dx", "dy"))
    squareness = dx * across[0] + dy * across[1]
    past = ((x - start[0]) * across[0] + (y - start[1]) * across[1]) / np.maximum(squareness, _SQUARELY)
    span = end - start
    along = ((x - past * dx - start[0]) * span[0] + (y - past * dy - start[1]) * span[1]) / (span @ span)
    near = (squareness >= _SQUARELY) & (past >= reach[0]) & (past <= reach[1]) & (along >= 0) & (along <= 1)
    own = ends[near]
    return own[["track", "point"]].assign(time=own["time"] - past[near] * own["pace"].clip(upper=500))
