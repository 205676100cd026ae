"""What is needed to draw a file's tracks. Every place is in the file's own coordinates."""

from dataclasses import dataclass
from typing import Literal

Point = tuple[float, float]


@dataclass(frozen=True)
class DrawnTrack:
    road_user: str  # its class
    points: tuple[Point, ...]  # in the order of travel
    counted: bool  # it gave a passage
    stood: Point | None = None  # where it last stood still


@dataclass(frozen=True)
class DrawnLine:
    name: str  # as messages call it
    label: str  # short, for the picture
    kind: str  # stop, exit or waiting
    points: tuple[Point, ...]
    towards: Point | None  # the direction that counts, of length 1; None where both do
    count: int
    missed: tuple[Point, ...] = ()  # where tracks begin past it, break near it or pass its end


@dataclass(frozen=True)
class TrackPicture:
    tab: str | None
    total: int  # tracks in the file, of which `tracks` may be a sample
    tracks: tuple[DrawnTrack, ...]
    bounds: tuple[float, float, float, float]  # the least x and y, then the greatest
    y_axis: Literal["up", "down"]
    unit: str  # empty where the file does not say
    aspect: float = 1.0  # how long a unit of y is, in units of x
    lines: tuple[DrawnLine, ...] = ()  # in the order of survey.toml
    focus: tuple[Point, Point] | None = None  # where there are no lines, the corners of a likely place for them
