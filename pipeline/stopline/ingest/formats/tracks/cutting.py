"""From crossings to passages: each track once at a site, in the direction of travel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from stopline.common.messages import Phrase
from stopline.ingest.formats.tracks.crossings import Columns, find_crossings, normal, once_each, stacked, taken
from stopline.ingest.formats.tracks.gates import Gate
from stopline.ingest.formats.tracks.movements import exits_taken, name_movements, paired_with_crossings
from stopline.ingest.formats.tracks.paths import Paths
from stopline.ingest.formats.tracks.timing import time_crossings
from stopline.ingest.formats.tracks.waiting import arrival_times, stood_in_queue, usual_waiting_place
from stopline_schemas.sites import SiteFacts
from stopline_schemas.vocabulary import FOUR_WHEELERS, MOTOR_VEHICLES, ROAD_USERS


@dataclass(frozen=True)
class Cut:
    paths: Paths
    gates: Sequence[Gate]
    ways: Sequence[int]  # for each gate, the way that counts; 0 for both
    crossings: pd.DataFrame  # of every gate, with whether each is `forward`
    passages: pd.DataFrame  # in time order; each keeps its crossing's index
    judged: list[Phrase] = field(default_factory=list)  # the movements that came from angles
    trailers: pd.DataFrame | None = None  # the passages that were taken for part of the vehicle ahead


def find_passages(paths: Paths, gates: Sequence[Gate], point: str) -> Cut:
    """Find a passage for each stop line that a track crosses, as yet with neither movements nor waits."""
    each = [_of_gate(paths, gate) for gate in gates]
    crossings = pd.DataFrame(stacked([found for found, _ in each]))
    crossings["gate"] = np.repeat(range(len(gates)), [len(found["track"]) for found, _ in each])
    crossings["site"] = np.array([gate.site for gate in gates], object)[crossings["gate"]]
    crossings["kind"] = np.array([gate.line.kind for gate in gates], object)[crossings["gate"]]
    for name in ("recording", "road_user"):
        crossings[name] = paths.tracks[name].array.take(crossings["track"])
    passages = time_crossings(paths, _counting(crossings, "stop"), point)
    passages["time"] = passages["moved_off"].fillna(passages["front"])
    return Cut(paths, gates, [way for _, way in each], crossings, passages.sort_values("time", kind="stable"))


def _of_gate(paths: Paths, gate: Gate) -> tuple[Columns, int]:
    crossings = find_crossings(paths, gate)
    tracks, ways, on = crossings["track"], crossings["way"], crossings["beside"] == 0
    kept = paths.are(*(gate.line.classes or ROAD_USERS))[tracks]
    way = 0
    if gate.line.kind == "stop":
        kept[np.delete(np.flatnonzero(on), once_each(tracks[on], ways[on]))] = False
        way = int(np.sign(ways[kept & on & paths.are(*MOTOR_VEHICLES)[tracks]].sum()))
    either = (way == 0) | paths.are("pedestrian")[tracks]
    if gate.line.towards:
        way, either = int(np.sign(normal(gate.points[0], gate.points[-1]) @ gate.line.towards)), False
    crossings["forward"] = either | (ways == way)
    return taken(crossings, kept), way


def _counting(crossings: pd.DataFrame, kind: str) -> pd.DataFrame:
    return crossings[(crossings["kind"] == kind) & crossings["forward"] & (crossings["beside"] == 0)]


def with_movements_and_waits(cut: Cut, point: str, y_axis: str | None, sites: Mapping[str, SiteFacts]) -> Cut:
    """Keep each track's one passage at a site, and give it `movement`, `queued` and `arrival_time`."""
    passages, gates = cut.passages, cut.gates
    # Someone on foot may use two crossings.
    passages = passages.assign(place=passages["gate"].where(passages["road_user"] == "pedestrian", -1))
    visit = ["track", "site", "place"]
    firsts = passages.drop_duplicates(visit)
    vehicles = firsts[firsts["road_user"] != "pedestrian"]
    exits = exits_taken(cut.paths, vehicles, _counting(cut.crossings, "exit"), gates)
    movements, judged = name_movements(exits, gates, y_axis)
    passages = passages.assign(movement=movements, exit=exits["exit"])
    passages[["movement", "exit"]] = passages.groupby(visit)[["movement", "exit"]].transform("first")

    # A turner crosses its lane's stop line, and then its own line where the paths meet. It is timed at the latter.
    of_line = pd.Series(np.array([gate.line.movement for gate in gates], object)[passages["gate"]], passages.index)
    rank = np.select([of_line.isna(), passages["movement"].isna() | (passages["movement"] == of_line)], [1, 0], 2)
    passages["movement"] = passages["movement"].fillna(of_line.where(passages["road_user"] != "pedestrian"))
    passages = passages.iloc[np.argsort(rank, kind="stable")].drop_duplicates(visit).sort_values("time", kind="stable")
    passages = _with_waits(cut, passages, point, sites)
    return replace(cut, passages=passages, judged=judged)


def _with_waits(cut: Cut, passages: pd.DataFrame, point: str, sites: Mapping[str, SiteFacts]) -> pd.DataFrame:
    lanes = np.array([gate.lane for gate in cut.gates], object)[passages["gate"]]
    passages = passages.assign(lane=lanes, queued=False, arrival_time=np.nan)
    lane = ["site", "recording", "lane"]
    vehicles = passages[passages["road_user"] != "pedestrian"]
    passages.loc[vehicles.index, "queued"] = vehicles.groupby(lane)["stood_at"].transform(stood_in_queue).astype(bool)
    cars = passages[passages["road_user"].isin(FOUR_WHEELERS)]
    cars = cars.assign(leader_time=cars.groupby(lane)["time"].shift(), movement=cars["movement"].fillna("through"))
    turners = []
    for (at, movement), group in cars.groupby(["gate", "movement"]):
        if _gives_way(cut.gates[at], movement, sites):
            turners.append(group)
            if not np.isnan(place := usual_waiting_place(cut.paths, group)):
                passages.loc[group.index, "arrival_time"] = arrival_times(cut.paths, group, place)
    if turners and len(marks := _counting(cut.crossings, "waiting")):
        pairs = paired_with_crossings(pd.concat(turners), time_crossings(cut.paths, marks, point), cut.gates)
        pairs = pairs[pairs["front_other"] <= pairs["time"]].drop_duplicates("passage", keep="last")
        passages.loc[pairs["passage"], "arrival_time"] = pairs["front_other"].to_numpy()
    return passages.assign(arrival_time=np.minimum(passages["arrival_time"], passages["time"]))


def _gives_way(gate: Gate, movement: str, sites: Mapping[str, SiteFacts]) -> bool:
    """Whether a movement may give way. Any turn may, and so do those that a conflict names."""
    conflicts = sites.get(gate.site, SiteFacts()).conflicts
    return movement != "through" or any(
        gate.lane in (each.lanes or [gate.lane])
        and movement in (each.movements or [movement])
        and gate.lane not in each.priority_lanes
        for each in conflicts
    )
