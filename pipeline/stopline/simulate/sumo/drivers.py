"""The vehicle types that should discharge at a given headway, lost time and PCE.

In SUMO's Krauss model, a stream at speed v has the headway

    h = tau + (length + minGap) / v + v (1 / decel - 1 / apparentDecel) / 2

The last term, here called caution, rises with speed as the one before it falls, so h hardly follows the speed limit.
The constants marked as fitted come from SUMO 1.28, on the approach of `approach.py`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import exp

import numpy as np

Attributes = dict[str, str]

LONGEST_STEP = 1.0  # s; SUMO's default
OLDEST_SUMO = "1.23"  # earlier ones have no maxAccelProfile for cars

_CAR = {"length": 4.5, "accel": 2.6, "decel": 4.5}
# Quick drivers stand closer and slow ones further apart, which keeps h more even over steps and along a queue.
_HEADWAYS, _MIN_GAPS = (1.7, 2.3), (1.0, 3.0)  # s, and m
_TRUCK = {"length": 10.0, "minGap": 2.5, "accel": 2.0, "decel": 4.0}
_MOST_APPARENT_DECEL = 8.0  # m/s2; it puts the least headway at about 40 km/h
_EMERGENCY_DECEL = 9.0  # m/s2, as SUMO's cars have; its trucks' 7 may lie under apparentDecel, and SUMO then warns
# Acceleration fades just under 40 km/h, so a queue crosses the line at about that speed under any higher limit.
_FADE, _FADED_ACCEL = (9.0, 10.5), 0.5  # m/s, and m/s2
_SPEED_AT_THE_LINE = 11.3  # m/s, where the limit allows it
_STOP_LINE_GAP = 4.0  # m; from SUMO's 1 m the first car creeps over early, and the second bears all the lost time
_RAMPS = (0.1, 8.5)  # m/s, the least and the greatest speed at which acceleration becomes full

# Fitted. A queue is still speeding up at the line, which weighs its spacing more than h does, and its time gap less.
_SPACING_WEIGHT, _GAP_WEIGHT = 1.16, 0.88
_TRUCK_TIME, _TRUCK_GAP_WEIGHT = 0.8, 0.8  # s that a truck's size and slowness add; and the weight of its own tau


@dataclass(frozen=True)
class Road:
    """What the types are tuned for."""

    step_length: float | None = None  # s; None is any up to LONGEST_STEP
    speed_limit: float = 50.0  # km/h

    @property
    def steps(self) -> tuple[float, ...]:
        """The step to tune at, and then those to check. The errors at 1 s and 0.1 s lie either side of 0.5 s."""
        return (self.step_length,) if self.step_length else (0.5, LONGEST_STEP, 0.1)

    @property
    def least_tau(self) -> float:
        """A tau under the step causes collisions, and no driver reacts in under half a second."""
        return max(*self.steps, 0.5)

    @property
    def speed_at_the_line(self) -> float:
        return min(self.speed_limit / 3.6, _SPEED_AT_THE_LINE)


def vehicle_types(aims: Mapping[str, float], road: Road) -> dict[str, Attributes]:
    """The attributes of a `car`, and of a `heavy` if `aims` has a PCE. An aim out of reach gives the nearest types."""
    tau, apparent_decel = _following(aims["saturation_headway"], road)
    headway = within_reach(aims, road)["saturation_headway"]
    ramp = _ramp(aims["startup_lost_time"], headway)
    car = _CAR | {"minGap": _min_gap(headway, road)}
    types = {"car": _attributes("passenger", car, tau, apparent_decel, ramp)}
    if "pce_heavy" in aims:
        extra = max(aims["pce_heavy"] - 1, 0) * headway
        bulk = min(extra / _TRUCK_TIME, 1)  # a low PCE leaves no time for a whole truck
        body = {name: own + bulk * (_TRUCK[name] - own) for name, own in car.items()}
        own_tau = tau + (extra - bulk * _TRUCK_TIME) / _TRUCK_GAP_WEIGHT
        types["heavy"] = _attributes("truck", body, own_tau, apparent_decel, ramp)
    return types


def within_reach(targets: Mapping[str, float], road: Road) -> dict[str, float]:
    """The nearest values that the formulas can give."""
    headway = max(targets["saturation_headway"], _spacing_time(_MIN_GAPS[0], road) + _GAP_WEIGHT * road.least_tau)
    lost_time = _clipped(targets["startup_lost_time"], *(_lost_time(ramp, headway) for ramp in _RAMPS))
    pce = {"pce_heavy": max(targets["pce_heavy"], 1)} if "pce_heavy" in targets else {}
    return {"saturation_headway": headway, "startup_lost_time": lost_time} | pce


def end_gain(mean_headway: float, step_length: float) -> float:
    """Fitted. The mean time from yellow to a standing queue's last vehicle. SUMO's drivers stop whenever they can."""
    return 1.7 - 0.85 * mean_headway - 1.5 * step_length


def _min_gap(headway: float, road: Road) -> float:
    """On a slow road, the headway may leave room for less than the usual gap."""
    room = (headway - _GAP_WEIGHT * road.least_tau) * road.speed_at_the_line / _SPACING_WEIGHT - _CAR["length"]
    return _clipped(room, _MIN_GAPS[0], float(np.interp(headway, _HEADWAYS, _MIN_GAPS)))


def _spacing_time(min_gap: float, road: Road) -> float:
    return _SPACING_WEIGHT * (_CAR["length"] + min_gap) / road.speed_at_the_line


def _following(headway: float, road: Road) -> tuple[float, float]:
    """tau and apparentDecel. A short headway gives up caution, as tau can go no lower."""
    speed, gap = road.speed_at_the_line, (headway - _spacing_time(_min_gap(headway, road), road)) / _GAP_WEIGHT
    caution = _clipped(gap - road.least_tau, 0, speed * (1 / _CAR["decel"] - 1 / _MOST_APPARENT_DECEL) / 2)
    return max(gap - caution, road.least_tau), 1 / (1 / _CAR["decel"] - 2 * caution / speed)


def _lost_time(ramp: float, headway: float) -> float:
    """Fitted. `ramp` is the speed at which acceleration becomes full."""
    return 3.0 - 1.8 * headway + 0.55 * ramp + 0.067 * ramp**2


def _ramp(lost_time: float, headway: float) -> float:
    ramps = np.linspace(*_RAMPS, 100)
    return float(np.interp(lost_time, [_lost_time(ramp, headway) for ramp in ramps], ramps))


def _first_share(ramp: float) -> float:
    """The share of its full acceleration with which a vehicle moves off.

    A longer step makes SUMO's queues start sooner, but an acceleration that grows with speed start later. This share
    is fitted so that the two cancel.
    """
    return exp(-0.28 * max(ramp - 2, 0)) / 12


def _attributes(class_: str, body: Mapping[str, float], tau: float, apparent_decel: float, ramp: float) -> Attributes:
    """sigma is 0 because SUMO's random dawdling costs more at a longer step."""
    accel = body["accel"]
    return {
        "vClass": class_,
        "carFollowModel": "Krauss",
        **{name: _text(value) for name, value in body.items()},
        "tau": _text(tau),
        "apparentDecel": _text(apparent_decel),
        "emergencyDecel": _text(_EMERGENCY_DECEL),
        "speedTable": _text(0, ramp * accel / _CAR["accel"], *_FADE, 100),
        "maxAccelProfile": _text(_first_share(ramp) * accel, accel, accel, _FADED_ACCEL, _FADED_ACCEL),
        "jmStoplineGap": _text(_STOP_LINE_GAP),
        "sigma": "0",
        "speedDev": "0.03",
    }


def _text(*numbers: float) -> str:
    return " ".join(f"{round(number, 4):g}" for number in numbers)


def _clipped(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
