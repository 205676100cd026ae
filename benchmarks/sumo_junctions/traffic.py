"""Who arrives, and when.

Arrivals are random, but their number in the observed period is fixed. So a survey and the truth have the same flows,
and their difference is not the luck of a busy hour.
"""

from dataclasses import dataclass
from random import Random
from xml.etree.ElementTree import Element

from .junction import Junction
from .network import opposing_route
from .programs import element

HEAVY = {"vClass": "truck", "length": 11, "accel": 1.1, "decel": 4.0, "cc8": 1.1, "cc9": 0.6}
MOTORCYCLE = {
    "vClass": "motorcycle",
    "width": 0.9,
    "accel": 3.5,
    "minGap": 1.0,
    "minGapLat": 0.3,
    "latAlignment": "arbitrary",
}
BACKLOG = 60  # vehicles a lane that are due at once, to fill the approach
MIX_BLOCK = 100  # every so many vehicles hold the exact shares


@dataclass(frozen=True)
class Period:
    """The observed part of a run (s). What comes before it is warm-up."""

    start: float
    end: float

    @property
    def hours(self) -> float:
        return (self.end - self.start) / 3600


def traffic(junction: Junction, demand: float | None, period: Period, random: Random) -> list[Element]:
    """Types, routes and departures. `demand` is in four-wheelers an hour, and None is endless."""
    departures = studied_vehicles(junction, demand, period, random)
    departures += opposing_vehicles(junction, period, random) + walkers(junction, period, random)
    departures.sort(key=lambda departure: float(departure.get("depart")))
    return vehicle_types(junction) + routes(junction) + departures


def vehicle_types(junction: Junction) -> list[Element]:
    # With no pull to the right, both lanes of an approach fill alike.
    car = {"speedDev": 0.1, "lcKeepRight": 0} | junction.drivers
    types = {"car": car, "heavy": car | HEAVY, "motorcycle": car | MOTORCYCLE}
    made = {name: element("vType", id=name, **attributes) for name, attributes in types.items()}
    if junction.driver_spread:
        gaps = [car["tau"] * (1 + junction.driver_spread * step / 3) for step in range(-3, 4)]
        drivers = [element("vType", id=f"car.{n}", **car | {"tau": gap}) for n, gap in enumerate(gaps)]
        made["car"] = element("vTypeDistribution", *drivers, id="car")
    return list(made.values())


def routes(junction: Junction) -> list[Element]:
    paths = {movement: ["approach", movement] for movement in junction.movements}
    if junction.opposing_flow:
        paths["opposing"] = opposing_route(junction)
    return [element("route", id=name, edges=" ".join(path)) for name, path in paths.items()]


def random_times(flow: float, period: Period, random: Random) -> list[float]:
    spans = [(0, period.start), (period.start, period.end)]
    return sorted(random.uniform(start, end) for start, end in spans for _ in range(round(flow * (end - start) / 3600)))


def ceiling(junction: Junction) -> float:
    """More four-wheelers than a lane of this kind passes in an hour of green and yellow."""
    return 2500 if "through" in junction.movements else 1900


def endless_times(junction: Junction, period: Period) -> list[float]:
    """SUMO is slowed by each vehicle that waits to enter, so they fall due only a little faster than they can go."""
    open_share = (junction.displayed_green + junction.yellow) / junction.cycle if junction.cycle else 1
    headway = 3600 * (1 - junction.motorcycle_share) / (ceiling(junction) * open_share * junction.lanes)
    return [0.0] * BACKLOG * junction.lanes + [n * headway for n in range(int(period.end / headway))]


def mixed(shares: dict[str, float], count: int, random: Random) -> list[str]:
    block = [name for name, share in shares.items() for _ in range(round(share * MIX_BLOCK))]
    return [name for _ in range(count // len(block) + 1) for name in random.sample(block, len(block))][:count]


def studied_vehicles(junction: Junction, demand: float | None, period: Period, random: Random) -> list[Element]:
    four_wheelers = 1 - junction.motorcycle_share
    times = endless_times(junction, period) if demand is None else random_times(demand / four_wheelers, period, random)
    shares = {
        "car": four_wheelers * (1 - junction.heavy_share),
        "heavy": four_wheelers * junction.heavy_share,
        "motorcycle": junction.motorcycle_share,
    }
    types, movements = mixed(shares, len(times), random), mixed(junction.movements, len(times), random)
    return [
        vehicle(f"{movement}.{n}", type_, movement, time)
        for n, (time, type_, movement) in enumerate(zip(times, types, movements, strict=True))
    ]


def opposing_vehicles(junction: Junction, period: Period, random: Random) -> list[Element]:
    times = random_times(junction.opposing_flow, period, random)
    return [vehicle(f"opposing.{n}", "car", "opposing", time) for n, time in enumerate(times)]


def vehicle(name: str, type_: str, route: str, time: float) -> Element:
    # At "max", a vehicle enters as fast as is safe, so it can join a queue that reaches the road's start.
    return element(
        "vehicle", id=name, type=type_, route=route, depart=f"{time:.1f}", departSpeed="max", departLane="free"
    )


def walkers(junction: Junction, period: Period, random: Random) -> list[Element]:
    near_the_corner = {"side": -8, "right": 8}  # m along each sidewalk; negative is from its end
    people = []
    for n, time in enumerate(random_times(junction.pedestrians, period, random)):
        start, end = random.sample(list(near_the_corner), 2)
        walk = element("walk", from_=start, to=end, arrivalPos=near_the_corner[end])
        people.append(element("person", walk, id=f"walker.{n}", depart=f"{time:.1f}", departPos=near_the_corner[start]))
    return people
