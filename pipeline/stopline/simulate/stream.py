"""A simulated queue of any mix of vehicles, in which each takes its PCU times the saturation headway."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from stopline.simulate.discharge import as_coded, signal_rows

_FIRST_GREEN = 20.0
_INTO_THE_YELLOW = 1.0  # s before red at which the last vehicle may pass
_START_UP = 2.0  # s of a queue's own time in which its lost time falls to 1/e
_SHORTEST = 0.45  # of the mean headway


@dataclass(frozen=True)
class Stream:
    """The truth behind one simulated lane, or a whole approach without lanes. Times are seconds.

    `types` gives each vehicle type's share and PCU. `queue` is the range of the queue's length, in PCUs.
    """

    types: Mapping[str, tuple[float, float]] = field(default_factory=lambda: {"car": (1.0, 1.0)})
    cycle: float = 110.0
    green: float = 55.0  # to red
    queue: tuple[int, int] = (9, 17)
    saturation_headway: float = 2.1
    startup_lost_time: float = 2.0
    spread: float = 0.22  # a headway's coefficient of variation
    skewed: bool = False  # headways are log-normal, with a long tail, and not shifted gammas
    cycle_spread: float = 0.03  # all of a cycle's headways share this deviation, as a fraction
    days: int = 1  # each is a recording
    day_spread: float = 0.0
    arrivals: float = 300.0  # PCUs an hour, once the queue has gone
    blocked: float = 0.0  # the share of queues that crawl from some vehicle on
    stalls: float = 0.0  # the share of vehicles that stall
    behind: float = 0.0  # the part of a vehicle's time that falls in the headway behind it
    abreast: float = 0.0  # the deviation of each passage from its turn, so that vehicles overlap and swap places

    def truth(self) -> dict[str, float]:
        """The value that each parameter has in the population; a PCU's name is `pcu.TYPE`."""
        pcus = {f"pcu.{name}": pcu for name, (_, pcu) in self.types.items()}
        return {
            "saturation_headway": self.saturation_headway,
            "saturation_flow": 3600 / self.saturation_headway,
            **pcus,
        }


def simulate_stream(stream: Stream, cycles: int = 30, seed: int = 0) -> pd.DataFrame:
    """A simulated passage log, coded without a fault. With several days it has a `recording` column."""
    rng, logs = np.random.default_rng(seed), []
    for day, of_day in enumerate(np.array_split(np.arange(cycles), stream.days), 1):
        greens, pace = _FIRST_GREEN + stream.cycle * np.arange(len(of_day)), rng.normal(1, stream.day_spread)
        passed = [_green(stream, green, pace * rng.normal(1, stream.cycle_spread), rng) for green in greens]
        vehicles = pd.DataFrame(
            dict(zip(("time", "class", "queued"), map(np.concatenate, zip(*passed, strict=True)), strict=True))
        )
        log = as_coded(pd.concat([signal_rows(greens, stream.green), vehicles]), ["time", "class", "queued"])
        logs.append(log.assign(recording=f"day {day}") if stream.days > 1 else log)
    return pd.concat(logs, ignore_index=True)


def _green(s: Stream, green: float, pace: float, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """The times, types and `queued` of those who pass in it."""
    shares, pcus = np.array([*s.types.values()]).T
    mean_pcu = shares @ pcus / shares.sum()
    types = rng.choice(len(pcus), int(2 * s.green / (s.saturation_headway * mean_pcu)) + 5, p=shares / shares.sum())
    pcu, size = pcus[types], len(types)
    queued = np.arange(size) < round(rng.integers(s.queue[0], s.queue[1] + 1) / mean_pcu)
    due = s.saturation_headway * pace * ((1 - s.behind) * pcu + s.behind * np.append(1.0, pcu[:-1]))
    headway = due * _scatter(s, size, rng) - s.startup_lost_time * np.diff(
        np.exp(-np.append(0, due.cumsum()) / _START_UP)
    )
    headway += (rng.random(size) < s.stalls) * rng.uniform(4, 10, size)
    if rng.random() < s.blocked:
        headway[rng.integers(queued.sum() // 3, max(queued.sum() - 1, 1)) :] *= rng.uniform(1.6, 2.8)
    time = headway.cumsum()
    arrival = time[queued].max(initial=0) + rng.exponential(3600 * mean_pcu / max(s.arrivals, 1e-9), size).cumsum()
    for number, place in enumerate(np.flatnonzero(~queued)):  # each comes at random, but cannot follow more closely
        time[place] = max(arrival[number], time[place - 1] * (place > 0) + headway[place])
    time = np.maximum(time + rng.normal(0, s.abreast, size), 0.2)
    passed = time < s.green - _INTO_THE_YELLOW
    return green + time[passed], np.array([*s.types])[types][passed], np.where(queued, "yes", "no")[passed]


def _scatter(s: Stream, size: int, rng: np.random.Generator) -> np.ndarray:
    """Factors whose mean is 1."""
    if s.skewed:
        sigma = np.sqrt(np.log1p(s.spread**2))
        return rng.lognormal(-(sigma**2) / 2, sigma, size)
    shape = ((1 - _SHORTEST) / s.spread) ** 2
    return _SHORTEST + rng.gamma(shape, (1 - _SHORTEST) / shape, size)
