"""Run SUMO until its queues, measured as a survey is, match the site's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from stopline.common.writing import write_file
from stopline.simulate.sumo.approach import Approach
from stopline.simulate.sumo.drivers import Attributes, Road, vehicle_types
from stopline.simulate.sumo.programs import Sumo, SumoError
from stopline.workflow.intake.unstored import estimate_sheet, named_sheet, read_sheet

Values = dict[str, float]  # by parameter
Types = dict[str, Attributes]

_MOST_RUNS = 8
_CLOSE = 0.2  # of the tolerance; tuning stops here
_SET_BY = {
    "saturation_headway": ("car", ("minGap", "tau", "apparentDecel")),
    "startup_lost_time": ("car", ("speedTable",)),
    "pce_heavy": ("heavy", ("tau", "length")),
}
# Every vehicle has queued and nothing is miscoded, so no headway ends a queue or is screened out.
_SETTINGS = "[settings]\nfirst_saturated_position = {}\nqueue_gap = 60\nfirst_vehicle_limit = 60\nscreening = 0\n"


@dataclass(frozen=True)
class Tuned:
    types: Types
    simulated: dict[float, Values]  # by step length; the first is the one tuned at
    runs: int


def tolerance(name: str, target: float) -> float:
    """How near a simulated value must be to count as reached."""
    return {"saturation_headway": 0.02 * target, "startup_lost_time": 0.3, "pce_heavy": 0.05 * target}[name]


def tune(sumo: Sumo, targets: Values, heavy_share: float, first_saturated: int, road: Road) -> Tuned:
    with TemporaryDirectory(prefix="stopline-sumo-tuning-") as name:
        write_file(Path(name, "survey.toml"), _SETTINGS.format(first_saturated).encode())
        approach = Approach(sumo, Path(name), road, targets, heavy_share, first_saturated - 1)

        def simulated(types: Types, step: float = road.steps[0]) -> Values:
            return _measured(approach.discharge(types, step), targets)

        tried = search(targets, road, simulated)
        types, values = min(tried, key=lambda each: sum(miss**2 for miss in _misses(each[1], targets)))
        others = {step: simulated(types, step) for step in road.steps[1:]}
    return Tuned(types, {road.steps[0]: values} | others, len(tried))


def search(targets: Values, road: Road, simulated: Callable[[Types], Values]) -> list[tuple[Types, Values]]:
    """Each run's types and results. The formulas are nearly right, so each aim is moved by what it was missed by."""
    aims = dict(targets)
    tried: list[tuple[Types, Values]] = []
    while len(tried) < _MOST_RUNS:
        types = vehicle_types(aims, road)
        if tried and types == tried[-1][0]:  # what is still missed is out of reach
            break
        values = simulated(types)
        tried.append((types, values))
        if max(_misses(values, targets)) < _CLOSE:
            break
        for name, target in targets.items():
            moved = aims | {name: aims[name] + target - values[name]}
            kind, attributes = _SET_BY[name]
            before, after = (vehicle_types(each, road)[kind] for each in (aims, moved))
            if any(before[attribute] != after[attribute] for attribute in attributes):  # or else it would run away
                aims = moved
    return tried


def _misses(values: Values, targets: Values) -> list[float]:
    return [abs(values[name] - target) / tolerance(name, target) for name, target in targets.items()]


def _measured(loops: Path, names: Mapping[str, float]) -> Values:
    sheet = named_sheet(loops)
    reading = read_sheet(sheet)
    if not reading.usable:
        raise SumoError(f"SUMO's loop could not be read: {next(iter(reading.problems), 'it is empty')}")
    (site,) = estimate_sheet(sheet, reading).values()
    found = {each.name: each.value for group, each in site.estimates if group.lane is None and each.preferred}
    if missing := [name for name in names if name not in found]:
        raise SumoError(f"SUMO's queues gave no {missing[0]}.")
    return {name: float(found[name]) for name in names}
