"""Everything on which one lane's capacity and delay depend, as frozen records.

A field has the name of its public input, which common/quantities.py describes. A default means "no such effect".
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from stopline.capacity.binding.model import Inputs
from stopline.capacity.binding.names import part_of, record_of
from stopline.capacity.equations.arithmetic import Values
from stopline.capacity.site.layout import Lane, Stream, Turn


@dataclass(frozen=True)
class Signal:
    """The lane's green, and how its traffic uses the start and the end of it."""

    cycle: Values
    displayed_green: Values
    mixed_lost_time: Values
    end_gain: Values = 0.0
    sneakers: Values = 0.0


@dataclass(frozen=True)
class Mix:
    heavy_share: Values
    motorcycle_share: Values


@dataclass(frozen=True)
class Halves:
    """The front and the back of the queue, where they discharge at different rates."""

    early_headway: Values
    early_lost_time: Values
    late_headway: Values
    late_lost_time: Values


@dataclass(frozen=True)
class Discharge:
    """The headway of those who do not give way, at the surveyed mix; and what each other kind of vehicle adds."""

    mixed_headway: Values
    halves: Halves | None = None
    saturation_headway: Values = 0.0
    pce_heavy: Values = 1.0
    pce_heavy_slope: Values = 0.0
    pce_motorcycle: Values = 0.0
    within_lane_delay: Values = 0.0
    between_lane_delay: Values = 0.0
    between_lane_share: Values = 0.0
    box_share: Values = 0.0
    box_delay: Values | None = None
    surveyed_vehicles_per_green: Values = 0.0


@dataclass(frozen=True)
class Priority:
    """A stream that turners give way to: its flow, how it bunches, and the gaps that they need in it."""

    stream: Stream
    priority_flow: Values
    critical_gap: Values
    follow_up_gap: Values
    follower_gain: Values = 0.0
    minimum_headway: Values = 0.0
    bunching: Values = 1.0
    surveyed_flow: Values | None = None  # only a stream of vehicles has it
    platoon_time: Values = 0.0


@dataclass(frozen=True)
class Turners:
    movement: str
    share: Values
    priorities: tuple[Priority, ...]


@dataclass(frozen=True)
class LaneInputs:
    mix: Mix
    surveyed_mix: Mix
    signal: Signal | None
    discharge: Discharge | None  # None where everybody gives way
    turners: tuple[Turners, ...]  # those who give way
    demand: Values | None = None  # with the demand factor
    period: Values = 0.25
    method_error: Values = 1.0

    @property
    def priorities(self) -> list[Priority]:
        return [priority for turners in self.turners for priority in turners.priorities]

    @property
    def turning_share(self) -> Values:
        return sum(turners.share for turners in self.turners)

    @property
    def method(self) -> str:
        if not self.turners:
            return "signal"
        return ("shared lane" if self.discharge else "giving way") + " at a signal" * bool(self.signal)

    def with_priorities(self, change: Callable[[Turners, Priority], Priority]) -> "LaneInputs":
        turners = (replace(t, priorities=tuple(change(t, each) for each in t.priorities)) for t in self.turners)
        return replace(self, turners=tuple(turners))

    def without_motorcycles(self) -> "LaneInputs":
        return replace(self, mix=Mix(self.mix.heavy_share, 0.0))


def lane_inputs(lane: Lane, site_values: Inputs) -> LaneInputs:
    """Read a lane's inputs from their public names. One that is named LANE.input takes the place of the site's."""
    values = {**site_values, **part_of(lane.label, site_values)}
    halves = record_of(Halves, values) if "late_headway" in values else None
    return record_of(
        LaneInputs,
        values,
        mix=record_of(Mix, values),
        surveyed_mix=Mix(values["surveyed_heavy_share"], values.get("surveyed_motorcycle_share", 0.0)),
        signal=record_of(Signal, values) if lane.signalled else None,
        discharge=None if lane.all_give_way else record_of(Discharge, values, halves=halves),
        turners=tuple(_turners(turn, part_of(turn.movement, values)) for turn in lane.turns),
        demand=None if values["demand"] is None else values["demand"] * values["demand_factor"],
    )


def _turners(turn: Turn, values: Inputs) -> Turners:
    priorities = (record_of(Priority, part_of(stream.name, values), stream=stream) for stream in turn.streams)
    return Turners(turn.movement, values["share"], tuple(priorities))
