"""What the survey shows of each lane: its traffic, whether it has a signal, and who in it gives way to whom."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from stopline.common.records import SiteCalibration
from stopline_schemas.sites import Conflict
from stopline_schemas.vocabulary import FOUR_WHEELERS, MOTOR_VEHICLES

# The what-if that sets the flow of each kind of priority user.
FLOW_INPUTS = {"vehicle": "opposing_flow", "pedestrian": "pedestrians", "bicycle": "bicycles"}
OTHER_SIDE = {"left": "right", "right": "left"}


@dataclass(frozen=True)
class Stream:
    name: str
    users: tuple[str, ...]  # keys of FLOW_INPUTS. A stream with any motor vehicle is all "vehicle"
    lanes: int = 1
    surveyed: bool = True  # or else a what-if has brought it

    @property
    def motorised(self) -> bool:
        return self.users == ("vehicle",)


@dataclass(frozen=True)
class Turn:
    """A movement of one lane that gives way."""

    movement: str
    share: float  # of the lane's four-wheelers
    streams: tuple[Stream, ...]


@dataclass(frozen=True)
class Lane:
    label: str
    signalled: bool
    classes: Mapping[str, int]  # motor vehicles seen
    movements: Mapping[str, float]  # each one's share of the four-wheelers, the commonest first
    turns: tuple[Turn, ...]

    @property
    def four_wheelers(self) -> int:
        return sum(self.classes.get(name, 0) for name in FOUR_WHEELERS)

    @property
    def unclassified(self) -> bool:
        return self.classes.get("vehicle", 0) > self.classes.get("car", 0)

    @property
    def turning_share(self) -> float:
        return sum(turn.share for turn in self.turns)

    @property
    def free_turns(self) -> list[str]:
        """The turns that a twentieth or more of it make, and that give way to nobody."""
        others = ("through", *(turn.movement for turn in self.turns))
        return [name for name, share in self.movements.items() if name not in others and share >= 0.05]

    @property
    def shared(self) -> bool:
        """Some of its vehicles give way, and some do not."""
        return bool(self.turns) and not self.all_give_way

    @property
    def all_give_way(self) -> bool:
        return len(self.turns) == len(self.movements)


def heavy_share(classes: Mapping[str, int]) -> float:
    """Of the classified four-wheelers. Where most are not classified, the heavy ones are not known."""
    heavy, cars = classes.get("heavy", 0), classes.get("car", 0)
    return heavy / (heavy + cars) if heavy and classes.get("vehicle", 0) <= cars else 0.0


def motorcycle_share(classes: Mapping[str, int]) -> float:
    return classes.get("motorcycle", 0) / max(sum(classes.values()), 1)


def surveyed_lanes(site: SiteCalibration) -> list[Lane]:
    """Those with four-wheelers, in order. A priority stream's lanes belong to another approach."""
    if not site.tables:
        return []
    counts = site.tables["counts"]
    of_approach = (
        counts["stream"].isna()
        & counts["vehicle_type"].isin(MOTOR_VEHICLES)
        & (counts["left_out_for"] != "priority stream")
    )
    counts = counts[of_approach].fillna({"movement": "through"})  # where it is unknown, nobody is known to give way
    totals: dict[str, dict[tuple[str, str], int]] = {}
    for (label, movement, name), count in counts.groupby(["lane", "movement", "vehicle_type"])["count"].sum().items():
        totals.setdefault(label, {})[movement, name] = int(count)
    signalled, streams = set(site.tables["cycles"]["lane"]), list(_streams(site))
    lanes = [
        _lane(label, label in signalled, totals[label], streams) for label in sorted(totals, key=lambda t: (len(t), t))
    ]
    return [lane for lane in lanes if lane.four_wheelers]


def _lane(
    label: str, signalled: bool, totals: Mapping[tuple[str, str], int], streams: list[tuple[Stream, Conflict | None]]
) -> Lane:
    classes, going = dict.fromkeys(MOTOR_VEHICLES, 0), dict[str, int]()
    for (movement, name), count in totals.items():
        classes[name] += count
        if name in FOUR_WHEELERS and count:
            going[movement] = going.get(movement, 0) + count
    movements = {name: going[name] / sum(going.values()) for name in sorted(going, key=lambda name: -going[name])}
    turns = [Turn(name, share, _gives_way_to(label, name, streams)) for name, share in movements.items()]
    return Lane(label, signalled, classes, movements, tuple(turn for turn in turns if turn.streams))


def _gives_way_to(lane: str, movement: str, streams: list[tuple[Stream, Conflict | None]]) -> tuple[Stream, ...]:
    """Those that survey.toml declares for it; or else, for a turn, the pedestrians and bicycles."""
    declared = [
        s
        for s, rule in streams
        if rule and lane in (rule.lanes or [lane]) and movement in (rule.movements or [movement])
    ]
    crossing = [stream for stream, rule in streams if not rule and movement in OTHER_SIDE]
    # Recordings may differ in whether they saw both kinds; the stream that holds both then stands for all.
    return tuple(declared or sorted(crossing, key=lambda stream: -len(stream.users))[:1])


def _streams(site: SiteCalibration) -> Iterator[tuple[Stream, Conflict | None]]:
    declared = {each["name"]: Conflict.model_validate(each) for each in site.facts.get("conflicts", ())}
    counts: pd.DataFrame = site.tables["counts"]
    seen = counts.dropna(subset="stream").groupby("stream")["vehicle_type"].agg(set).to_dict()
    for name in sorted(seen.keys() | declared.keys()):
        rule = declared.get(name)
        classes = seen.get(name) or set(rule.priority_classes if rule else ())
        users = (
            tuple(user for user in FLOW_INPUTS if user in classes)
            if classes and classes.isdisjoint(MOTOR_VEHICLES)
            else ("vehicle",)
        )
        yield Stream(name, users, max(len(rule.priority_lanes), 1) if rule else 1), rule
