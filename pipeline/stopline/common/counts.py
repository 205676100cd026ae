"""Records of turning counts that pass between the stages."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from stopline.common.messages import Phrase, phrase
from stopline_schemas.counts import bearing
from stopline_schemas.vocabulary import MOTOR_VEHICLES

if TYPE_CHECKING:
    import pandas as pd

TURNS = ("left", "through", "right", "u_turn")
_HEADINGS = {
    "left": phrase("Left"),
    "through": phrase("Through"),
    "right": phrase("Right"),
    "u_turn": phrase("U-turn"),
    "unknown": phrase("Unknown"),
}


@dataclass(frozen=True)
class Counts:
    """What one file counts. The rows are those of `INTERVALS`, each with its `tab`, `row` and `col`."""

    rows: pd.DataFrame
    summary: Phrase  # its total, and which tabs were summed


class Flow(NamedTuple):
    approach: str | None
    turn: str | None
    movement: str | None
    class_: str
    vehicles: int


@dataclass(frozen=True)
class CountedHour:
    """One hour of a junction's count."""

    site: str
    date: dt.date | None
    start: int  # seconds from midnight
    peak_hour_factor: float | None
    flows: tuple[Flow, ...]
    driving_side: str | None = None  # from survey.toml

    @property
    def motor(self) -> list[Flow]:
        return [flow for flow in self.flows if flow.class_ in MOTOR_VEHICLES]

    @property
    def approaches(self) -> list[str | None]:
        """Clockwise from the north; then those that have no bearing, by their movements' numbers or their names."""
        numbers = {flow.approach: int(flow.turn) for flow in self.motor if flow.turn and flow.turn.isdecimal()}
        return sorted(
            {flow.approach for flow in self.motor},
            key=lambda name: (360 if bearing(name) is None else bearing(name), numbers.get(name, 0), name or ""),
        )

    @property
    def when(self) -> Phrase:
        return hour_words(self.start, self.date)

    def table(self) -> tuple[list[str], list[list[str]]]:
        """Motor vehicles by approach and movement, as a header and rows of text."""

        def column(flow: Flow) -> str:
            return flow.movement or flow.turn or "unknown"

        found = {column(flow) for flow in self.motor}
        columns = [name for name in TURNS if name in found] + sorted(found - set(TURNS), key=lambda n: (len(n), n))
        rows = []
        for approach in self.approaches:
            flows = [flow for flow in self.motor if flow.approach == approach]
            cells = [[flow for flow in flows if column(flow) == name] for name in columns]
            heavy = share(flows, "heavy")
            numbers = [f"{total(cell):,}" if cell else "-" for cell in (*cells, flows)]
            rows.append([approach or phrase("all"), *numbers, "-" if heavy is None else f"{heavy:.1%}"])
        headings = (_HEADINGS.get(name) or name[0].upper() + name[1:] for name in columns)
        return [phrase("Approach"), *headings, phrase("Total"), phrase("Heavy")], rows


def total(flows: Iterable[Flow]) -> int:
    return sum(flow.vehicles for flow in flows)


def share(flows: list[Flow], class_: str) -> float | None:
    """A class's share of the vehicles; None if some were not classified."""
    if not total(flows) or total(flow for flow in flows if flow.class_ == "vehicle"):
        return None
    return total(flow for flow in flows if flow.class_ == class_) / total(flows)


def time_words(seconds: float) -> str:
    hours, minutes = divmod(abs(int(seconds)) // 60, 60)
    return f"{'-' * (seconds < 0)}{hours:02}:{minutes:02}"


def hour_words(start: float, date: object = None) -> Phrase:
    hour = phrase("{start} to {end}", start=time_words(start), end=time_words(start + 3600))
    return phrase("{hour} on {date}", hour=hour, date=date) if date else hour
