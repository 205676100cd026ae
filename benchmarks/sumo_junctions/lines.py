"""Find the lines at which a coder would time each road user."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from .junction import Junction
from .network import CROSSWALK_WIDTH, LANE_WIDTH, opposing_route

ARRIVAL_DISTANCE = 3  # m before the stop line
SPACING = 0.05  # m between the points that stand for a path
PATHS_MEET = 0.5  # m apart; merging paths never cross


@dataclass(frozen=True)
class Line:
    lane: str
    position: float  # m along it; negative is from its end


def timing_lines(junction: Junction, network: Element) -> dict[str, Line]:
    lines = {f"stop-{lane + 1}": Line(f"approach_{lane}", -SPACING) for lane in range(junction.lanes)}
    if not junction.turn:
        return lines
    turning = points(network, lanes_across(network, "approach", junction.turn))
    if junction.gives_way_to == "pedestrians":
        priority, width = points(network, [network.find("edge[@function='crossing']/lane").get("id")]), CROSSWALK_WIDTH
    else:
        priority, width = points(network, lanes_across(network, *opposing_route(junction)[-2:])), LANE_WIDTH
    apart = np.linalg.norm(turning[["x", "y"]].to_numpy()[:, None] - priority[["x", "y"]].to_numpy(), axis=2)
    clearance = apart.min(axis=1)
    # A turner waits at the end of its first lane in the junction, and must not be timed while it does.
    past_the_wait = turning.lane.eq(turning.lane.iloc[-1]).to_numpy() & (turning.position.to_numpy() > SPACING)
    entry = turning.iloc[np.flatnonzero((clearance <= width / 2) & past_the_wait)[0]]
    meeting = priority.iloc[apart[np.flatnonzero(clearance <= PATHS_MEET)[0]].argmin()]
    return lines | {
        "arrival": Line("approach_0", -ARRIVAL_DISTANCE),
        "turn": Line(entry.lane, entry.position),
        "priority": Line(meeting.lane, meeting.position),
    }


def lanes_across(network: Element, start: str, end: str) -> list[str]:
    """The lanes within the junction that lead from one road to another."""
    lanes = []
    while lane := network.find(f"connection[@from='{start}'][@to='{end}']").get("via"):
        lanes.append(lane)
        start = lane.rpartition("_")[0]
    return lanes


def points(network: Element, lanes: list[str]) -> pd.DataFrame:
    parts = []
    for name in lanes:
        lane = network.find(f"edge/lane[@id='{name}']")
        x, y = np.array([corner.split(",") for corner in lane.get("shape").split()], dtype=float).T
        corners = np.r_[0, np.hypot(np.diff(x), np.diff(y)).cumsum()]
        position = np.arange(0, float(lane.get("length")), SPACING)
        place = {"x": np.interp(position, corners, x), "y": np.interp(position, corners, y)}
        parts.append(pd.DataFrame({"lane": name, "position": position, **place}))
    return pd.concat(parts, ignore_index=True)
