"""The TOML file that describes an intersection."""

import datetime as dt
from collections import Counter
from typing import Annotated, Literal

from pydantic import AliasChoices, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

_STRICT = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


def _listed(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _whole_unless_shared(value: object) -> object:
    return (
        value if isinstance(value, dict) else dict.fromkeys(map(str, value if isinstance(value, list) else [value]), 1)
    )


_Movements = Annotated[
    dict[str, Annotated[float, Field(gt=0, le=1)]], BeforeValidator(_whole_unless_shared), Field(min_length=1)
]


class Phase(BaseModel):
    model_config = _STRICT

    name: str
    green: float = Field(description="Effective green (s).")
    lost_time: float = Field(4.0, description="Start-up and clearance (s). The cycle is all greens and lost times.")


class LaneGroup(BaseModel):
    """Like lanes that share a demand. What is left out comes from the site, or is the model `lane`'s default."""

    model_config = _STRICT

    name: str
    phase: Annotated[tuple[str, ...], BeforeValidator(_listed)] = Field(
        min_length=1,
        validation_alias=AliasChoices("phase", "phases"),
        description="The phase in which it moves, or a list of them.",
    )
    demand: float | None = Field(None, description="Vehicles an hour, in all its lanes. By default, from the count.")
    movements: _Movements | None = Field(
        None, description="Those of the count that it carries, or its part of each. By default, all its approach's."
    )
    lanes: int = Field(1, description="How many lanes.")
    site: str | None = Field(None, description="A surveyed site.")
    site_lane: str | None = Field(None, description="One of that site's lanes, in place of the pooled estimates.")
    motorcycle_share: float | None = Field(None, description="In place of the site's.")
    saturation_flow: float | None = None
    lane_width: float | None = None
    grade: float | None = None
    heavy_share: float | None = None
    pce_heavy: float | None = None
    left_share: float | None = None
    right_share: float | None = None
    opposing_flow: float | None = None
    opposing_lanes: int | None = None
    sneakers: float | None = None
    pedestrian_reduction: float | None = None
    pedestrian_green: float | None = None


class Approach(BaseModel):
    model_config = _STRICT

    name: str
    opposing: str | None = Field(None, description="The approach opposite; its through demand is the opposing flow.")
    counted_as: str | None = Field(None, description="Its name in the count, such as `SB`. By default, its own.")
    lane_groups: tuple[LaneGroup, ...] = Field(min_length=1)


class Intersection(BaseModel):
    model_config = _STRICT

    driving_side: Literal["left", "right"] | None = None
    cycle: float | None = Field(None, description="If given, it must be the sum of the greens and lost times.")
    period: float = Field(0.25, description="The analysis period (h).")
    count: str | None = Field(None, description="The site of a stored turning count, which gives the demands.")
    hour: dt.time | str = Field("busiest", description="Of the count: `busiest`, `morning`, `evening` or its start.")
    date: dt.date | None = Field(None, description="Of the count, if it has several days. By default, the busiest.")
    use_peak_hour_factor: bool = Field(False, description="Divide the counted demands by the peak hour factor.")
    phases: tuple[Phase, ...] = Field(min_length=1)
    approaches: tuple[Approach, ...] = Field(min_length=1)

    @property
    def groups(self) -> dict[str, tuple[Approach, LaneGroup]]:
        return {f"{a.name}.{group.name}": (a, group) for a in self.approaches for group in a.lane_groups}

    def phases_of(self, group: str) -> dict[str, bool]:
        """The group's phases in order, and whether it moves on from each into the next without stopping."""
        moves_in, names = self.groups[group][1].phase, [phase.name for phase in self.phases]
        following = dict(zip(names, [*names[1:], names[0]], strict=True))
        return {name: following[name] in moves_in and following[name] != name for name in names if name in moves_in}

    @model_validator(mode="after")
    def _hangs_together(self) -> "Intersection":
        phases, approaches = [phase.name for phase in self.phases], [approach.name for approach in self.approaches]
        groups = [f"{approach.name}.{group.name}" for approach in self.approaches for group in approach.lane_groups]
        for names in (phases, approaches, groups):
            if twice := [name for name, count in Counter(names).items() if count > 1]:
                raise ValueError(f'the name "{twice[0]}" is used twice')
        for name, (approach, group) in self.groups.items():
            if not self.count and (group.demand is None or group.movements):
                lack = "has movements" if group.movements else "has no demand"
                raise ValueError(f'{name} {lack}. Give its demand alone, or name a turning count: count = "SITE"')
            for phase in (phase for phase in group.phase if phase not in phases):
                raise ValueError(f'{name} has the phase "{phase}", which is not one of {", ".join(phases)}')
            if approach.opposing not in (None, *approaches) or approach.opposing == approach.name:
                raise ValueError(f'{approach.name} has opposing = "{approach.opposing}", which is not another approach')
            if (group.site_lane or group.motorcycle_share is not None) and not group.site:
                raise ValueError(f"{name} has a {'site_lane' if group.site_lane else 'motorcycle_share'} but no site")
        total = sum(phase.green + phase.lost_time for phase in self.phases)
        if self.cycle is not None and abs(self.cycle - total) > 0.01:
            raise ValueError(f"the cycle is {self.cycle:g} s, but the greens and lost times add up to {total:g} s")
        return self
