"""The inputs of the models, with the values that they can have."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

from stopline.common.errors import UsageError
from stopline.common.messages import Message, Phrase, Remedy, joined, phrase, remedy

MOST_SCENARIOS = 10_000
MANOEUVRES = (
    "turn-from-major",
    "near-turn-from-minor",
    "across-from-minor",
    "far-turn-from-minor",
    "turn-at-signal",
    "roundabout",
)


@dataclass(frozen=True)
class Quantity:
    meaning: str
    unit: str = ""
    low: float = 0
    high: float = 1
    whole: bool = False
    choices: tuple[str, ...] = ()

    @property
    def range(self) -> Phrase:
        """The values that it can have, in words. A page takes a fraction as a percentage."""
        if self.choices:
            return joined(self.choices, " or ")
        ends = {"low": self.low, "high": self.high}
        if self.unit == "fraction":
            in_percent = phrase("from {low:.0%} to {high:.0%}", **ends)
            return remedy(phrase("a fraction from {low:g} to {high:g}", **ends), page=in_percent)
        if self.whole:
            return phrase("a whole number from {low:g} to {high:g}", **ends)
        if self.unit:
            return phrase("from {low:g} to {high:g} {unit}", **ends, unit=phrase(self.unit))
        return phrase("from {low:g} to {high:g}", **ends)

    def checked(self, name: str, value: Any) -> float | str:
        """A number from a number or its text. A fraction may be written as 30%."""
        if isinstance(value, str) and value in self.choices:
            return value
        try:
            percent = isinstance(value, str) and value.endswith("%") and self.unit == "fraction"
            number = float(value[:-1]) / 100 if percent else float(value)
        except (TypeError, ValueError):
            number = float("nan")
        if abs(number) < 1e-12:  # what rounding leaves of an estimate of 0
            number = 0.0
        if not self.choices and self.low <= number <= self.high and not (self.whole and number % 1):
            return number
        as_percent = self.unit == "fraction" and self.low <= number / 100 <= self.high
        hint = phrase("Write {fraction:g} for {percent:g}%.", fraction=number / 100, percent=number)
        raise UsageError(
            Message.error(
                "input-impossible",
                "{input} {value} is impossible: it must be {range}.",
                input=option(name),
                value=str(value),
                range=self.range,
                remedy=remedy(hint, page="") if as_percent else None,
            )
        )


def combinations_of(inputs: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Each combination of the inputs that are lists. The last varies fastest."""
    lists = {name: [v] if isinstance(v, str) or not isinstance(v, Iterable) else list(v) for name, v in inputs.items()}
    if not 0 < (size := prod(map(len, lists.values()))) <= MOST_SCENARIOS:
        raise UsageError(f"That sweep has {size:,} scenarios; it must have from 1 to {MOST_SCENARIOS:,}.")
    return [dict(zip(lists, values, strict=True)) for values in product(*lists.values())]


def option(name: str) -> Remedy:
    """An input's name for a message: its flag in the terminal, its field on a page. A dotted name has no flag."""
    return remedy(name if "." in name else "--" + name.replace("_", "-"), key=name)


def options(*names: str) -> dict[str, Any]:
    """The values of a message that names these inputs."""
    return {name: option(name) for name in names}


def site_fact(name: str) -> Remedy:
    """A site fact's name for a message: its key of survey.toml in the terminal, its field on a page."""
    return remedy(phrase("the site's {key} in survey.toml", key=name), page=phrase("the site's {field}"), key=name)


def _share(meaning: str, low: float = 0) -> Quantity:
    return Quantity(meaning, "fraction", low)


QUANTITIES = {
    "driving_side": Quantity("The side that traffic keeps to", choices=("left", "right")),
    "cycle": Quantity("Signal cycle", "s", 10, 1000),
    "green": Quantity("Effective green", "s", 1, 1000),
    "green_ratio": _share("Effective green over the cycle", 0.01),
    "lanes": Quantity("Lanes for four-wheelers", "", 1, 20, whole=True),
    "road_width": Quantity("Width of the road", "m", 2, 100),
    "saturation_headway": Quantity("t_s", "s", 0.15, 10),
    "saturation_flow": Quantity("A measured flow; it replaces the base and what it contains", "pcu/h", 100, 20_000),
    "measured_in": Quantity("The kind of lane in which that flow was measured", choices=("through", "turn")),
    "motorcycle_share": _share("P_B, motorcycles over all motor vehicles"),
    "within_lane_delay": Quantity("t_B, headway added by a motorcycle in the lane", "s", 0, 10),
    "between_lane_share": _share("r_side, motorcycles that ride between lanes"),
    "box_within_lane_delay": Quantity("t_B with a box", "s", 0, 10),
    "box_between_lane_share": _share("r_side with a box"),
    "box_reach_share": _share("k, queued motorcycles that reach the box"),
    "box_delay": Quantity("Delay to the first car for each motorcycle in the box", "s", 0, 10),
    "box_startup": Quantity("From green to the first car with the box empty", "s", 0, 60),
    "motorcycle_lane_headway": Quantity("s_B, the motorcycles' headway in a metre of width", "s*m", 0.05, 20),
    "min_motorcycle_lane_width": Quantity("Narrowest motorcycle lane", "m", 0, 20),
    "surveyed_lane_width": Quantity("Width of the lanes in which t_s was measured", "m", 2, 10),
    "car_occupancy": Quantity("Persons in a car", "", 1, 100),
    "motorcycle_occupancy": Quantity("Persons on a motorcycle", "", 1, 10),
    "pedestrian_green": Quantity("The pedestrians' green, with its flashing", "s", 0, 1000),
    "pedestrians": Quantity("Pedestrians who cross in a cycle", "", 0, 10_000),
    "bicycles": Quantity("Bicycles that cross in a cycle", "", 0, 10_000),
    "pedestrian_critical_gap": Quantity("t_c across pedestrians", "s", 0.5, 30),
    "pedestrian_follow_up_gap": Quantity("t_f across pedestrians", "s", 0.5, 30),
    "bicycle_critical_gap": Quantity("t_c across bicycles", "s", 0.5, 30),
    "bicycle_follow_up_gap": Quantity("t_f across bicycles", "s", 0.5, 30),
    "flow_basis": Quantity("Spread those who cross over the whole cycle, or their green", choices=("cycle", "green")),
    "lane_width": Quantity("Width of the lane", "m", 2.5, 10),
    "grade": Quantity("Grade; uphill is positive", "fraction", -0.06, 0.06),
    "heavy_share": _share("Heavy vehicles over all four-wheelers"),
    "pce_heavy": Quantity("Cars that a heavy vehicle equals", "", 0.5, 10),
    "surveyed_pce_heavy": Quantity("The site's PCE at its own heavy share, which another share moves", "", 0.5, 10),
    "left_share": _share("Vehicles that turn left"),
    "right_share": _share("Vehicles that turn right"),
    "opposing_flow": Quantity("Opposing through traffic", "veh/h", 0, 20_000),
    "opposing_lanes": Quantity("Lanes that carry it", "", 1, 10, whole=True),
    "sneakers": Quantity("K, turners who cross it as the green ends", "", 0, 10),
    "pedestrian_reduction": _share("f_p, the pedestrians' green that turners cannot use"),
    "demand": Quantity("Traffic that arrives", "veh/h", 0, 50_000),
    "demand_factor": Quantity("Multiplies every demand", "", 0, 10),
    "lost_time": Quantity("A phase's lost time", "s", 0, 200),
    "period": Quantity("The analysis period", "h", 0.05, 24),
    "manoeuvre": Quantity("Picks the published gaps; a far turn crosses oncoming traffic", choices=MANOEUVRES),
    "priority_flow": Quantity("The traffic that it gives way to", "veh/h", 0, 20_000),
    "critical_gap": Quantity("t_c", "s", 0.5, 30),
    "follow_up_gap": Quantity("t_f", "s", 0.5, 30),
    "follower_gain": Quantity("How much under t_c + t_f a gap may be, and admit two turners", "s", -5, 15),
    "minimum_headway": Quantity("The closest that the priority vehicles follow each other", "s", 0, 5),
    "platoon_time": Quantity("From green until those who waited to cross have gone by", "s", 0, 200),
    "surveyed_flow": Quantity("The priority flow at which the bunching was measured", "veh/h", 0, 20_000),
    "bunching": Quantity("The random flow that would leave as much room, over the real flow", "", 0, 100),
    "displayed_green": Quantity("From green to yellow", "s", 1, 1000),
    "end_gain": Quantity("e, the part of the yellow that a standing queue uses", "s", -5, 10),
    **{f"{part}_headway": Quantity("h, at the surveyed mix", "s", 0.15, 30) for part in ("mixed", "early", "late")},
    **{f"{part}_lost_time": Quantity("l_1, at the surveyed mix", "s", -30, 30) for part in ("mixed", "early", "late")},
    "surveyed_heavy_share": _share("The heavy share at which h was measured"),
    "surveyed_motorcycle_share": _share("The motorcycle share at which h was measured"),
    "pce_motorcycle": Quantity("Cars that a motorcycle equals", "", 0, 10),
    "pce_heavy_slope": Quantity("The change in PCE from a heavy share of 0 to one of 1", "", -5, 5),
    "box_share": _share("Motorcycles that start from the box, of all motorcycles"),
    "surveyed_vehicles_per_green": Quantity("Four-wheelers that a green passed in the survey", "veh", 0, 2000),
    "between_lane_delay": Quantity("a_1, headway added by a motorcycle between lanes", "s", -1, 10),
    "motorcycle_factor": Quantity("What motorcycles leave of the four-wheelers' flow", "", 0.05, 2),
    "method_error": Quantity("Multiplies the capacity, so that the intervals hold the method's own error", "", 0.1, 10),
    "share": _share("The lane's four-wheelers that make this movement"),
}

# What real sites span. Where a default stands in at a surveyed site, these show whether it matters.
USUAL = {
    "cycle": (60, 150),
    "green": (20, 60),
    "green_ratio": (0.25, 0.6),
    "pedestrian_green": (15, 50),
    "lanes": (1, 4),
    "road_width": (6, 14),
    "saturation_headway": (1.7, 2.4),
    "saturation_flow": (1500, 2100),
    "within_lane_delay": (0.1, 0.9),
    "box_within_lane_delay": (0.1, 0.9),
    "between_lane_share": (0.1, 0.9),
    "box_between_lane_share": (0.1, 0.9),
    "box_reach_share": (0.2, 0.9),
    "box_delay": (0.1, 0.9),
    "box_startup": (1, 6),
    "motorcycle_lane_headway": (0.5, 1.5),
    "pedestrians": (0, 20),
    "pedestrian_reduction": (0, 0.5),
    "pedestrian_critical_gap": (3.5, 6.5),
    "pedestrian_follow_up_gap": (2, 4),
    "bicycle_critical_gap": (3.5, 6.5),
    "bicycle_follow_up_gap": (2, 4),
    "heavy_share": (0, 0.2),
    "pce_heavy": (1.3, 2.3),
    "left_share": (0, 0.3),
    "right_share": (0, 0.3),
    "opposing_flow": (0, 600),
    "sneakers": (0, 2),
    "critical_gap": (4, 7.5),
    "follow_up_gap": (2, 3.5),
}
