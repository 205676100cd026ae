"""One bicycle on a narrow road (Takagishi and Yoshida 1982, section 2), from event to event.

It rides on the carriageway until a car closes up behind. It then takes the shoulder if no pedestrian is near there,
and is followed until that is so. On the shoulder it stops for pedestrians, and it leaves when no car is near.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from math import inf
from random import Random

from stopline.common.errors import DataError

_LONGEST_WAIT = 3600.0  # s
_TINY = 1e-9  # m or s: two stops leave a walker at exactly the look-ahead distance, and rounding must not decide it


@dataclass(frozen=True)
class Road:
    """Flows are an hour, speeds km/h, distances metres and times seconds."""

    cars: float
    pedestrians: float
    bicycle_speed: float = 15.0
    car_speed: float = 30.0
    pedestrian_speed: float = 5.0
    pedestrian_distance: float = 5.0
    car_distance: float = 10.0
    queue_distance: float = 5.0
    look_ahead: float = 5.0
    stop_time: float = 5.0
    pull_away_time: float = 1.0
    warm_up: float = 500.0
    distance: float = 50_000.0


@dataclass
class Ride:
    """What happened after the warm-up. Each event is listed by the metre at which it began."""

    times: dict[str, float] = field(
        default_factory=lambda: dict.fromkeys(("alone", "followed", "shoulder", "stopped"), 0.0)
    )
    followed: list[tuple[float, float, int]] = field(default_factory=list)  # with its seconds and its cars
    shoulder: list[float] = field(default_factory=list)
    stops: list[float] = field(default_factory=list)


class _Walkers:
    """The pedestrians of one direction, Poisson in space. `gap` is the distance to the next one."""

    def __init__(self, road: Road, heading: int, random: Random) -> None:
        self.speed = heading * road.pedestrian_speed / 3.6
        self.closing = road.bicycle_speed / 3.6 - self.speed
        self.needed = road.look_ahead * self.closing + road.pedestrian_distance  # S_bp
        self.spacing = _spacing(road.pedestrians / 2, road.pedestrian_speed, random)
        self.gap = self.spacing()

    def approach(self, metres: float) -> None:
        self.gap -= metres
        while self.gap <= _TINY:
            self.gap += self.spacing()


class _Rider:
    def __init__(self, road: Road, seed: str) -> None:
        self.road, self.ride = road, Ride()
        self.speed, self.car_speed = road.bicycle_speed / 3.6, road.car_speed / 3.6
        self.closing = self.car_speed - self.speed
        self.needed = road.look_ahead * self.closing + road.car_distance  # S_bc
        self.walkers = [_Walkers(road, heading, Random(f"{seed} {heading}")) for heading in (-1, 1)]
        self.spacing = _spacing(road.cars, road.car_speed, Random(f"{seed} cars"))
        self.behind = road.car_distance + self.spacing()  # to the next car that has not had to slow down
        self.passing: deque[float] = deque()  # cars that followed, as far behind as if they had never slowed
        self.at = -road.warm_up

    def run(self) -> Ride:
        road = self.road
        while self.at < road.distance:
            self._move("alone", max(self.behind - road.car_distance, 0) / self.closing)
            if self.at < road.distance and not self._shoulder_is_clear():
                self._be_followed()
            if self.at < road.distance:
                self._take_the_shoulder()
        return self.ride

    def _move(self, state: str, seconds: float) -> float:
        """Returns the seconds ridden, which the end of the road may cut short."""
        start, self.at = self.at, min(self.at + seconds * self.speed, self.road.distance)
        seconds = min(seconds, (self.road.distance - start) / self.speed)
        self.ride.times[state] += (max(self.at, 0) - max(start, 0)) / self.speed
        for walkers in self.walkers:
            walkers.approach(walkers.closing * seconds)
        if state != "followed":
            self._cars_approach(self.closing * seconds, overtaking=state == "shoulder")
        return seconds

    def _cars_approach(self, metres: float, overtaking: bool = True) -> None:
        self.behind -= metres
        if self.passing:
            self.passing = deque(gap - metres for gap in self.passing if gap - metres > _TINY)
        while overtaking and self.behind <= _TINY:
            self.behind += self.spacing()

    def _shoulder_is_clear(self) -> bool:
        return all(walkers.gap >= walkers.needed - _TINY for walkers in self.walkers)

    def _carriageway_is_clear(self) -> bool:
        return not self.passing and self.behind >= self.needed - _TINY

    def _be_followed(self) -> None:
        road, start, seconds = self.road, self.at, 0.0
        while self.at < road.distance and not self._shoulder_is_clear():
            seconds += self._move("followed", max(w.gap / w.closing for w in self.walkers if w.gap < w.needed - _TINY))
            if seconds > _LONGEST_WAIT:
                raise self._stuck("cannot move aside: it was followed")
        # Each car in turn closes up on the queue; the first that has not done so by now runs free.
        cars, joined, gap = 1, 0.0, self.spacing()
        while joined + (wait := max(gap - road.queue_distance, 0) / self.closing) <= seconds:
            cars, joined, gap = cars + 1, joined + wait, self.spacing()
        places = [road.car_distance + number * road.queue_distance for number in range(cars)]
        self.passing = deque(
            place + (number + 1) * road.pull_away_time * self.closing for number, place in enumerate(places)
        )
        self.behind = max(places[-1] + gap - (seconds - joined) * self.closing, self.passing[-1] + road.queue_distance)
        if start >= 0:
            self.ride.followed.append((start, seconds, cars))

    def _take_the_shoulder(self) -> None:
        road = self.road
        if self.at >= 0:
            self.ride.shoulder.append(self.at)
        self._move("shoulder", road.look_ahead)
        while self.at < road.distance and not self._carriageway_is_clear():
            car = (self.passing[-1] if self.passing else self.behind) / self.closing
            walker = min((w.gap - road.pedestrian_distance) / w.closing for w in self.walkers)
            self._move("shoulder", max(min(car, walker), 0))
            if walker < car and self.at < road.distance:
                self._stop()

    def _stop(self) -> None:
        """A stop at a time, until the shoulder or the carriageway is clear. Each counts, as in the paper's tables."""
        road = self.road
        for _ in range(int(_LONGEST_WAIT / road.stop_time)):
            if self.at >= 0:
                self.ride.stops.append(self.at)
                self.ride.times["stopped"] += road.stop_time
            for walkers in self.walkers:
                walkers.approach(-walkers.speed * road.stop_time)
            self._cars_approach(self.car_speed * road.stop_time)
            if self._shoulder_is_clear() or self._carriageway_is_clear():
                return
        raise self._stuck("cannot move: it stood")

    def _stuck(self, how: str) -> DataError:
        flows = f"{self.road.cars:g} cars and {self.road.pedestrians:g} pedestrians an hour"
        return DataError(f"With {flows}, the bicycle {how} for an hour on end. Lower one of the flows.")


def _spacing(flow: float, speed: float, random: Random) -> Callable[[], float]:
    return partial(random.expovariate, flow / speed / 1000) if flow > _TINY else lambda: inf


def ride(road: Road, seed: str) -> Ride:
    return _Rider(road, seed).run()
