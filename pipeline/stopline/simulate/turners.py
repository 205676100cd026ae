"""Simulated turners who give way to pedestrians, bicycles or cars, with known true gaps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stopline.common.errors import UsageError
from stopline.simulate.discharge import as_coded, signal_rows

_LOST_TIME = 2.0  # of the first turner in a green
_CLOSEST = 1.0  # s between priority cars
_LONGEST_SURVEY = 10_000_000  # seconds


@dataclass(frozen=True)
class Crossing:
    """The truth behind a simulated turn. Flows are users an hour, of green where there is a signal."""

    pedestrians: float = 400.0
    bicycles: float = 0.0
    turners: float = 200.0  # an hour, at all times
    critical_gap: float = 5.0  # the mean of a log-normal distribution over drivers
    critical_gap_sd: float = 1.0
    inconsistency: float = 0.0  # SD of the logarithm of one driver's critical gap from one gap to the next
    follow_up_gap: float = 3.0
    follow_up_sd: float = 0.3
    group_size: float = 1.0  # mean users in a group; its members pass within two seconds
    cycle: float | None = None  # None for no signal
    green: float = 55.0
    entry_time: float = 0.3  # from a priority user's passage to that of the turner who waited for it
    look_ahead: float = 0.0  # how long before it reaches the line a turner who is moving up judges its lag
    vehicles: float = 0.0  # priority cars, in the lane "major"; the site then needs a conflict in survey.toml

    def truth(self) -> dict[str, float]:
        """The value that each parameter has in the population."""
        return {"critical_gap": self.critical_gap, "follow_up_gap": self.follow_up_gap}


def simulate_crossing(crossing: Crossing, drivers: int = 100, seed: int = 0) -> pd.DataFrame:
    """A simulated passage log of left turners and those they give way to, to the hundredth of a second."""
    horizon = drivers * 3600 / crossing.turners * 2 + 1000
    while horizon < _LONGEST_SURVEY:
        rng = np.random.default_rng(seed)
        priority = _priority_users(crossing, horizon, rng)
        turners = _turners(crossing, drivers, priority["time"].to_numpy(), horizon, rng)
        if turners is not None:
            break
        horizon *= 4
    else:
        raise UsageError("The simulated turners find no gaps. Lower the priority flow or the critical gap.")
    last = turners["time"].max()
    parts = [turners, priority.iloc[: priority["time"].searchsorted(last) + 1]]
    if crossing.cycle:
        parts.insert(0, signal_rows(np.arange(0, parts[1]["time"].max(), crossing.cycle), crossing.green))
    return as_coded(pd.concat(parts), ["time", "class", "lane", "movement", "arrival_time", "queued"])


def _priority_users(c: Crossing, horizon: float, rng: np.random.Generator) -> pd.DataFrame:
    flow = c.pedestrians + c.bicycles
    groups = rng.uniform(0, horizon, rng.poisson(flow / c.group_size * horizon / 3600))
    times = np.repeat(groups, rng.geometric(1 / c.group_size, len(groups)))
    times = np.sort(times + rng.uniform(0, 2, len(times))).round(2)
    if c.cycle:
        times = times[times % c.cycle < c.green]
    classes = np.where(rng.random(len(times)) * flow < c.pedestrians, "pedestrian", "bicycle")
    users = pd.DataFrame({"time": times, "class": classes})
    if not c.vehicles:
        return users
    headways = _CLOSEST + rng.exponential(3600 / c.vehicles - _CLOSEST, int(c.vehicles * horizon / 3600))
    cars = pd.DataFrame({"time": headways.cumsum().round(2), "class": "car", "lane": "major"})
    cars = cars[cars["time"] % c.cycle < c.green] if c.cycle else cars
    return pd.concat([users, cars]).sort_values("time", kind="stable")


def _turners(
    c: Crossing, drivers: int, priority: np.ndarray, horizon: float, rng: np.random.Generator
) -> pd.DataFrame | None:
    """None if the last driver has not gone within the horizon."""
    sigma = np.sqrt(np.log1p((c.critical_gap_sd / c.critical_gap) ** 2))
    needs = c.critical_gap * rng.lognormal(-(sigma**2) / 2, sigma, drivers)
    joins = rng.exponential(3600 / c.turners, drivers).cumsum()
    move_ups = np.maximum(rng.normal(c.follow_up_gap, c.follow_up_sd, drivers), 0.8)
    rows, ahead = [], -np.inf
    for need, joined, move_up in zip(needs, joins, move_ups, strict=True):
        ready = max(joined, ahead + move_up)
        stopped = joined < ahead
        if c.cycle:
            green = (ready // c.cycle + (ready % c.cycle >= c.green)) * c.cycle
            if ahead < green and ready < green + move_up + _LOST_TIME:
                ready, stopped = green + move_up + _LOST_TIME, True
        wait = min(c.look_ahead, move_up, ready - joined)
        ready = round(ready, 2)
        start = ready - wait
        while True:
            if c.cycle and start % c.cycle + wait >= c.green:
                start, wait = (start // c.cycle + 1) * c.cycle, c.entry_time
            closing = np.searchsorted(priority, start, side="right")
            if closing == len(priority) or start > horizon:
                return None
            if priority[closing] - start >= max(need * rng.lognormal(-(c.inconsistency**2) / 2, c.inconsistency), wait):
                break
            start, wait = priority[closing], max(c.entry_time, ready - priority[closing])
        rows.append((start + wait, ready, "yes" if stopped or start > ready else "no"))
        ahead = start + wait
    turners = pd.DataFrame(rows, columns=["time", "arrival_time", "queued"])
    return turners.assign(**{"class": "car", "lane": "1", "movement": "left"})
