"""Simulated queue discharge at a signal, with known true parameters."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

_FIRST_GREEN = 20.0
_YELLOW = 3.0
_QUEUE_SPREAD = 3  # queue lengths are uniform within this of the mean
_STARTUP_SHARES = (0.6, 0.3, 0.1)  # of the lost time, in the first three headways
_LATE_CARS = 1  # cars that arrive after the queue has gone


@dataclass(frozen=True)
class Approach:
    """The truth behind a simulated approach. Times are seconds; motorcycles are means for each headway or cycle."""

    lanes: int = 2
    movement: str = "through"
    cycle: float = 140.0
    green: float = 75.0
    queue: int = 12
    saturation_headway: float = 2.0
    startup_lost_time: float = 2.0
    headway_sd: float = 0.3
    cycle_sd: float = 0.08  # all of a cycle's headways share this deviation
    occupancy: float = 0.7
    heavy_share: float = 0.0
    heavy_occupancy: float = 1.4
    heavy_extra_spacing: float = 0.4
    within_lane_motorcycles: float = 0.0
    between_lane_motorcycles: float = 0.0
    within_lane_delay: float = 0.6
    between_lane_delay: float = 0.05
    abreast_share: float = 0.6  # of the within-lane motorcycles that follow another in a headway
    box_motorcycles: float = 0.0
    box_delay: float = 0.27
    box_startup: float = 3.4
    box_width: float = 3.0

    def truth(self) -> dict[str, float]:
        """The value that each parameter has in the population."""
        t_s, spacing = self.saturation_headway, self.saturation_headway - self.occupancy
        truth = {
            "saturation_headway": t_s,
            "saturation_flow": 3600 / t_s,
            "startup_lost_time": self.startup_lost_time,
            "spacing": spacing,
            "occupancy": self.occupancy,
        }
        four_wheelers = self.queue + _LATE_CARS
        mixed = self.within_lane_motorcycles + self.between_lane_motorcycles
        motorcycles = mixed * (self.queue - 1) + self.box_motorcycles
        if self.heavy_share:
            # Spacing depends on the follower alone, so the second term of Yatake's eq. 1 is zero.
            truth["pce_heavy"] = (spacing + self.heavy_extra_spacing + self.heavy_occupancy) / t_s
            truth["heavy_share"] = self.heavy_share
            truth["heavy_spacing"] = spacing + self.heavy_extra_spacing
            truth["heavy_occupancy"] = self.heavy_occupancy
        if motorcycles:
            truth["motorcycle_share"] = motorcycles / (motorcycles + four_wheelers)
        if mixed:
            truth["within_lane_delay"] = self.within_lane_delay
            truth["between_lane_delay"] = self.between_lane_delay
            truth["between_lane_share"] = self.between_lane_motorcycles / mixed
            truth["abreast_difference"] = 0.0
        if self.box_motorcycles:
            truth["box_delay"] = self.box_delay
            truth["box_startup"] = self.box_startup
            truth["box_reach_share"] = self.box_motorcycles / motorcycles
            truth["motorcycle_lane_headway"] = self.box_delay * self.box_width
            truth["startup_lost_time"] = self.box_startup - t_s + self.startup_lost_time * sum(_STARTUP_SHARES[1:])
        return truth


def simulate_approach(approach: Approach, cycles: int = 20, seed: int = 0) -> pd.DataFrame:
    """A simulated passage log, in time order and to the hundredth of a second."""
    rng = np.random.default_rng(seed)
    a = approach
    shape = (cycles, a.lanes, a.queue + _QUEUE_SPREAD + _LATE_CARS)
    greens = _FIRST_GREEN + a.cycle * np.arange(cycles)
    place = np.arange(shape[2])
    length = rng.integers(a.queue - _QUEUE_SPREAD, a.queue + _QUEUE_SPREAD + 1, (*shape[:2], 1))
    queued, present = place < length, place < length + _LATE_CARS

    heavy = rng.random(shape) < a.heavy_share
    occupancy = np.where(heavy, a.heavy_occupancy, a.occupancy) * rng.gamma(100, 0.01, shape)
    within = rng.poisson(a.within_lane_motorcycles, shape) * (queued & (place > 0))
    between = rng.poisson(a.between_lane_motorcycles, shape) * (queued & (place > 0))
    box = rng.poisson(a.box_motorcycles, shape) * (place == 0)

    spacing = a.saturation_headway - a.occupancy + rng.normal(0, a.cycle_sd, (cycles, 1, 1)) + np.zeros(shape)
    spacing += a.heavy_extra_spacing * heavy + a.within_lane_delay * within + a.between_lane_delay * between
    spacing[..., :3] += a.startup_lost_time * np.array(_STARTUP_SHARES)
    spacing += a.headway_sd * (rng.gamma(9, 1 / 3, shape) - 3)  # skewed to the right, as headways are
    spacing += ~queued * rng.uniform(7, 12, shape)
    ahead = np.concatenate([np.full((*shape[:2], 1), a.occupancy), occupancy[..., :-1]], axis=2)
    headway = ahead + np.maximum(spacing, 0.05)
    if a.box_motorcycles:
        first = a.box_startup + a.box_delay * box[..., 0] + rng.normal(0, 0.4, shape[:2])
        headway[..., 0] = np.maximum(first, 0.5)
    front = greens[:, None, None] + headway.cumsum(axis=2)
    lane = np.broadcast_to(np.arange(1, a.lanes + 1).astype(str)[:, None], shape)

    parts = [signal_rows(greens, a.green)]
    four_wheelers = {
        "time": front,
        "class": np.where(heavy, "heavy", "car"),
        "lane": lane,
        "rear_time": front + occupancy,
        "queued": np.where(queued, "yes", "no"),
    }
    parts.append(pd.DataFrame({name: cells[present] for name, cells in four_wheelers.items()}))
    for position, counts in (("within_lane", within), ("between_lanes", between), ("box", box)):
        owner = np.repeat(np.arange(counts.size), counts.ravel())
        rank = np.arange(len(owner)) - np.searchsorted(owner, owner)
        time = front.ravel()[owner] - headway.ravel()[owner] * (1 - (rank + 1) / (counts.ravel()[owner] + 1))
        rows = {"time": time, "class": "motorcycle", "lane": lane.ravel()[owner], "position": position, "queued": "yes"}
        if position == "within_lane":
            rows["abreast"] = np.where((rank > 0) & (rng.random(len(owner)) < a.abreast_share), "yes", "no")
        parts.append(pd.DataFrame(rows))
    log = pd.concat(parts, ignore_index=True)
    log["movement"] = pd.Series(a.movement, log.index).where(log["lane"].notna())
    return as_coded(log, ["time", "class", "lane", "movement", "rear_time", "position", "abreast", "queued"])


def signal_rows(greens: np.ndarray, green: float) -> pd.DataFrame:
    """Rows for greens that give way to red after `green` seconds, the last three of them yellow."""
    times = np.concatenate([greens, greens + green - _YELLOW, greens + green])
    return pd.DataFrame({"time": times, "class": np.repeat(["green", "yellow", "red"], len(greens))})


def as_coded(log: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    return log[columns].round(2).sort_values("time", kind="stable", ignore_index=True)
