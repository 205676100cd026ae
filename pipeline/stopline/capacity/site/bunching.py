"""How much room a priority stream really leaves. Real streams are bunched, and leave more than a random one would.

The observed gaps are summed for the vehicles that each would admit. `bunching` is the flow of random arrivals that
would admit as many, over the real flow.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stopline.capacity.equations.arithmetic import Values
from stopline.capacity.equations.give_way import admitted
from stopline.capacity.site.lane import capacity_across, queue_time, usable_green
from stopline.capacity.site.lane_inputs import Priority, Signal

_BLOCKS = 20  # of the survey's time, left out in turn for the interval
_FEWEST_GAPS = 20
_START = 10.0  # s from green, in which those who waited at the kerb reach the turners' path
_MOST_FLOW = 30_000.0
_LONGEST_MINIMUM = 2.5  # s; in a light flow, few follow closely enough to show it


@dataclass(frozen=True)
class Surveyed:
    """One movement across one stream as the survey saw it, whatever a what-if has changed."""

    priority: Priority
    signal: Signal | None
    entry_time: float


def room_left(gaps: pd.DataFrame, surveyed: Surveyed) -> pd.DataFrame:
    """For each green, or each period where there is no signal: turners `admitted`, priority `users` and `seconds`."""
    priority, gap = surveyed.priority, gaps["gap"].fillna(np.inf)
    t_c, t_f, gain = priority.critical_gap, priority.follow_up_gap, priority.follower_gain
    if not surveyed.signal:
        rows = pd.DataFrame({"admitted": admitted(gap, t_c, t_f, gain), "users": 1, "seconds": gap})
        return rows.groupby(gaps["period"]).sum()
    # The first turner cannot pass before the lane has started, and those from yellow on are the sneakers.
    late = np.maximum(surveyed.signal.mixed_lost_time + t_f - surveyed.entry_time - gaps["after_green"], 0)
    in_time = np.ceil(np.maximum(gaps["until_yellow"] - late - surveyed.entry_time, 0) / t_f)
    opens_green = gaps["after_green"] == 0
    rows = pd.DataFrame(
        {
            "admitted": np.minimum(admitted(gap - late, t_c, t_f, gain), in_time),
            "users": ~opens_green,
            "seconds": gaps["until_yellow"] * opens_green,
        }
    )
    return rows.groupby(gaps["cycle"]).sum()


def equivalent_flow(turners: Values, seconds: Values, priority: Priority, signal: Signal | None) -> Values:
    """The random flow an hour that admits so many `turners` in so many `seconds`: of green, where there is a signal."""
    low, high = np.zeros(np.shape(turners)), np.full(np.shape(turners), _MOST_FLOW)
    for _ in range(30):  # bisection: more flow always admits fewer
        flow = (low + high) / 2
        usable: Values = 1.0
        if signal:
            blocked = queue_time(flow, priority, signal)
            usable = usable_green(signal, blocked, priority.follow_up_gap) / signal.displayed_green
        too_many = capacity_across(flow, priority) * usable * seconds / 3600 > turners
        low, high = np.where(too_many, flow, low), np.where(too_many, high, flow)
    return low[()]


def bunching(gaps: pd.DataFrame, surveyed: Surveyed) -> tuple[float, float] | None:
    """The factor and its standard error, by the jackknife; None if there are too few gaps to tell."""
    room, flow = room_left(gaps, surveyed), surveyed.priority.priority_flow
    if len(room) < 3 or flow <= 0 or room["users"].sum() < _FEWEST_GAPS:
        return None
    blocks = room.groupby(np.arange(len(room)) * min(_BLOCKS, len(room)) // len(room)).sum()
    whole = blocks.sum()
    rest = {name: np.append(whole[name], whole[name] - blocks[name].to_numpy(float)) for name in room}
    flows = flow * (rest["users"] / rest["seconds"]) / (whole["users"] / whole["seconds"])
    equivalent = equivalent_flow(rest["admitted"], rest["seconds"], surveyed.priority, surveyed.signal)
    factor, *others = equivalent / np.maximum(flows, 1e-9)
    return float(factor), float(np.std(others) * np.sqrt(len(others) - 1))


def minimum_headway(gaps: pd.DataFrame) -> float:
    """The gap that only 3% are under, which is that within a platoon. Over several lanes it is near 0."""
    between_users = gaps.loc[gaps["after_green"] != 0, "gap"].dropna()
    return min(float(between_users.quantile(0.03)), _LONGEST_MINIMUM) if len(between_users) >= _FEWEST_GAPS else 0.0


def platoon_time(gaps: pd.DataFrame, critical_gap: float) -> float:
    """When the first usable gap usually opens, if a green starts with twice the flow that follows; or else 0."""
    opens, greens = gaps["after_green"], gaps.loc[gaps["after_green"] == 0, "until_yellow"]
    early, late = ((opens > 0) & (opens <= _START)).sum(), (opens > _START).sum()
    if early * np.maximum(greens - _START, 0).sum() <= 2 * late * np.minimum(greens, _START).sum():
        return 0.0
    usable = gaps[~(gaps["gap"] < critical_gap)]
    return float(usable.groupby("cycle")["after_green"].min().median()) if len(usable) else 0.0
