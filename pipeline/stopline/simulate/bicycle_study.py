"""Replicate the bicycle's ride, summarise it as the paper's tables do, and find the flows that pass a limit."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import sqrt
from typing import Any

import numpy as np
from scipy.special import stdtrit

from stopline.common.errors import DataError, UsageError, suggest
from stopline.common.quantities import Quantity
from stopline.common.records import Result, Scenario
from stopline.simulate.bicycle import Ride, Road, ride
from stopline_schemas.results import BICYCLE_RESULTS, RESULTS

INPUTS = {
    "cars": Quantity("Cars in the bicycle's direction", "veh/h", 0, 10_000),
    "pedestrians": Quantity("Pedestrians on its shoulder, in both directions", "ped/h", 0, 20_000),
    "bicycle_speed": Quantity("The bicycle's speed", "km/h", 2, 60),
    "car_speed": Quantity("The cars' speed", "km/h", 5, 150),
    "pedestrian_speed": Quantity("The pedestrians' speed", "km/h", 1, 20),
    "pedestrian_distance": Quantity("D_bp, at which the bicycle stops for a pedestrian", "m", 0.5, 100),
    "car_distance": Quantity("D_bc, at which a car follows the bicycle", "m", 0.5, 100),
    "queue_distance": Quantity("D_cc, at which a car follows a car", "m", 0.5, 100),
    "look_ahead": Quantity("Clear time needed to change path", "s", 0.5, 60),
    "stop_time": Quantity("The length of one stop", "s", 0.5, 60),
    "pull_away_time": Quantity("Between following cars as they pull away", "s", 0, 60),
    "warm_up": Quantity("Ridden before anything is counted", "m", 0, 100_000),
    "distance": Quantity("Ridden in each replication", "m", 500, 1_000_000),
    "replications": Quantity("Independent rides", "", 1, 1_000, whole=True),
    "seed": Quantity("Seeds the rides", "", 0, 999_999, whole=True),
}
INFERRED = ("pedestrian_distance", "car_distance", "queue_distance")  # by fitting Table 1: the paper's figure is lost
_STRETCH = 500  # m
_DURATION_STEP = 5  # s
_SEARCH: tuple[float, ...] = (0, 25, 50, 100, 200, 400, 800, 1600, 3200)  # flows tried in turn for a limit


@dataclass(frozen=True)
class BicycleStudy(Scenario):
    """`distributions` holds rows of {"value", "share"}, over all replications.

    The three `*_per_500m` give the share of stretches with each count; `followed_longer_than` the share of episodes
    that outlast so many seconds; `cars_per_episode` the share with so many cars.
    """

    distributions: dict[str, list[dict[str, float]]] | None = None

    def as_json(self) -> dict[str, Any]:
        return super().as_json() | {"distributions": self.distributions}


def check_speeds(road: Road) -> None:
    if road.bicycle_speed > road.car_speed - 1:
        raise UsageError(f"--bicycle-speed must be at least 1 km/h below --car-speed, {road.car_speed:g} km/h.")
    if road.pedestrian_speed > road.bicycle_speed - 1:
        raise UsageError(
            f"--pedestrian-speed must be at least 1 km/h below --bicycle-speed, {road.bicycle_speed:g} km/h."
        )


def replicate(road: Road, replications: int, seed: int) -> list[Ride]:
    return [ride(road, f"{seed} {number}") for number in range(replications)]


def per_100m(one: Ride, road: Road) -> dict[str, float]:
    totals = {f"{state}_time": seconds for state, seconds in one.times.items()}
    totals["travel_time"] = sum(one.times.values())
    totals |= {"followed_count": len(one.followed), "shoulder_count": len(one.shoulder), "stop_count": len(one.stops)}
    totals["following_cars"] = sum(cars for *_, cars in one.followed)
    share = one.times["followed"] / totals["travel_time"]
    return {name: total * 100 / road.distance for name, total in totals.items()} | {"followed_share": share}


def summarise(rides: list[Ride], road: Road) -> list[Result]:
    """Means over the replications, with their 95% intervals."""
    rows = [per_100m(one, road) for one in rides]
    results = [_mean(name, [row[name] for row in rows]) for name in BICYCLE_RESULTS]
    if followed := [np.array(one.followed) for one in rides if one.followed]:
        results.append(_mean("followed_duration", [each[:, 1].mean() for each in followed]))
        results.append(_mean("cars_per_episode", [each[:, 2].mean() for each in followed]))
    return results


def distributions(rides: list[Ride], road: Road) -> dict[str, list[dict[str, float]]]:
    stretches = int(road.distance // _STRETCH)

    def per_stretch(places: list[list[float]]) -> list[dict[str, float]]:
        counts = [
            np.bincount((np.array(each) // _STRETCH).astype(int), minlength=stretches)[:stretches] for each in places
        ]
        return _shares(np.concatenate(counts).tolist())

    episodes = [episode for one in rides for episode in one.followed]
    durations = np.sort([seconds for _, seconds, _ in episodes])
    marks = np.arange(0, durations[-1] + _DURATION_STEP, _DURATION_STEP) if episodes else np.zeros(0)
    longer = 1 - np.searchsorted(durations, marks, side="right") / max(len(episodes), 1)
    return {
        "followed_per_500m": per_stretch([[at for at, *_ in one.followed] for one in rides]),
        "shoulder_per_500m": per_stretch([one.shoulder for one in rides]),
        "stops_per_500m": per_stretch([one.stops for one in rides]),
        "followed_longer_than": [{"value": float(m), "share": float(s)} for m, s in zip(marks, longer, strict=True)],
        "cars_per_episode": _shares([cars for *_, cars in episodes]),
    }


def flows_at_limit(road: Road, name: str, limit: float, replications: int, seed: int) -> Iterator[Result]:
    """Each flow at which a mean first passes a limit, with the other flow held; None if it never does."""
    if name not in BICYCLE_RESULTS:
        raise UsageError(f'The limit "{name}" is not a result. {suggest(name, BICYCLE_RESULTS)}')
    for flow in ("cars", "pedestrians"):

        def mean_at(value: float, flow: str = flow) -> Result:
            changed = replace(road, **{flow: value})
            return _mean(name, [per_100m(one, changed)[name] for one in replicate(changed, replications, seed)])

        yield Result(
            f"{flow}_at_limit", *_crossing(mean_at, limit, -1 if name == "alone_time" else 1, INPUTS[flow].unit)
        )


def _crossing(mean_at: Any, limit: float, sense: int, unit: str) -> tuple[Any, ...]:
    """Halve a bracket, and carry the mean's interval through the slope there. Time alone passes its limit downwards."""
    low = 0.0
    for high in _SEARCH:
        try:
            if sense * (mean_at(high).value - limit) > 0:
                break
        except DataError:  # the bicycle is stuck
            return None, unit
        low = high
    else:
        return None, unit
    if high == 0:
        return 0.0, unit
    for _ in range(6):
        middle = (low + high) / 2
        low, high = (low, middle) if sense * (mean_at(middle).value - limit) > 0 else (middle, high)
    root = (low + high) / 2
    at, slope = mean_at(root), abs(mean_at(root * 1.2).value - mean_at(root * 0.8).value) / (0.4 * root)
    if at.ci_high is None or not slope:
        return root, unit
    half = (at.ci_high - at.value) / slope + (high - low) / 2
    return root, unit, max(root - half, 0.0), root + half


def _mean(name: str, values: list[float]) -> Result:
    value, unit = float(np.mean(values)), RESULTS[name].unit
    if len(values) < 2:
        return Result(name, value, unit)
    half = float(stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1) / sqrt(len(values)))
    return Result(name, value, unit, max(value - half, 0.0), value + half)


def _shares(values: list[int]) -> list[dict[str, float]]:
    return [{"value": value, "share": count / len(values)} for value, count in sorted(Counter(values).items())]
