"""Turning counts: the table that they become, and `[sheets.counts]` in survey.toml."""

import datetime as dt
import re
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_serializer, field_validator

from stopline_schemas.columns import Column, by_name

_WHEN = (
    Column("date", "label", "The day, where it is known."),
    Column("start", "time", "From midnight, or from the recording's zero where it has no clock.", "s"),
)
_PLACE = (
    Column("site", "label", "The junction that was counted, or the approach that was logged."),
    Column("recording", "label", "A count's file, or a log's recording."),
)
_KIND = Column("kind", "code", "`count` or `log`. A site may have both, of the same traffic.")
INTERVALS = by_name(
    *_PLACE,
    Column("approach", "label", "The direction of travel, such as `SB` for traffic from the north; else its name."),
    Column("lane", "label", "The lane, where the sheet gives one."),
    Column("movement", "code", "`left`, `through`, `right` or `u_turn`; null where the sheet does not say."),
    Column("class", "code", "What was counted. `vehicle` is a motor vehicle that was not classified."),
    Column("vehicle_type", "label", "The finer word, or else the class."),
    *_WHEN,
    Column("minutes", "number", "The time counted. A log's quarter hour has under 15 if it was coded in part.", "min"),
    Column("count", "count", "How many passed."),
    Column("turn", "label", "The sheet's own movement, such as `bear left`, `to B` or a number."),
    Column("pcu", "number", "The count in passenger car units, where the site has a `pcu` for its type."),
    _KIND,
)
PEAK_HOURS = by_name(
    *_PLACE,
    Column("period", "code", "`busiest`; `morning`, which ends by noon; or `evening`, which starts from 14:00."),
    *_WHEN,
    Column("volume", "count", "Motor vehicles in the hour."),
    Column("peak_hour_factor", "number", "The volume over four times that of its busiest 15 minutes."),
    Column("heavy_share", "number", "Heavy vehicles over the volume; null if any vehicle is unclassified."),
    Column("motorcycle_share", "number", "Motorcycles over the volume."),
    Column("pcu_volume", "number", "The volume in passenger car units, if each type in it has a `pcu`."),
    _KIND,
)

Side = Literal["north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest"]
# The side from which each direction of travel arrives, clockwise from the north.
COMES_FROM = {
    "SB": "north",
    "SWB": "northeast",
    "WB": "east",
    "NWB": "southeast",
    "NB": "south",
    "NEB": "southwest",
    "EB": "west",
    "SEB": "northwest",
}


def bearing(approach: str | None) -> int | None:
    """Degrees from north to an approach's leg. A bare compass word, such as "North", names the leg."""
    sides = list(COMES_FROM.values())
    side = COMES_FROM.get(approach or "", (approach or "").lower())
    return 45 * sides.index(side) if side in sides else None


class CountRule(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    words: dict[str, str] = Field(
        default={}, description='A heading, title, tab name or label, and what it means: `"Bank 1" = "heavy"`.'
    )
    columns: dict[str, str] = Field(
        default={}, description='A column\'s letter, and the heading to give it: `B = "SB left"`, `H = "ignore"`.'
    )
    arms: dict[str, Side] = Field(
        default={}, description='A lettered or numbered arm, and the side on which it lies: `A = "north"`.'
    )
    skip_rows: tuple[int, ...] = Field(default=(), description="Rows to leave out, by their numbers.")
    minutes: int | None = Field(default=None, ge=1, le=60, description="The length of an interval.")
    times: Literal["start", "end"] | None = Field(default=None, description="Which end of its interval a time marks.")
    date: dt.date | None = Field(default=None, description="The day of a sheet that has no column of dates.")
    running_totals: bool | None = Field(
        default=None, description="Whether numbers that only ever rise each include the rows above them."
    )
    zeros: Literal["counted", "not counted"] | None = Field(
        default=None, description="What an interval with no motor vehicle at all means."
    )

    @field_serializer("date")
    def _as_text(self, date: dt.date | None) -> str | None:
        """The store keeps each file's rules as JSON."""
        return date.isoformat() if date else None

    @field_validator("columns")
    @classmethod
    def _are_letters(cls, columns: dict[str, str]) -> dict[str, str]:
        for name in columns:
            if not re.fullmatch("[A-Z]{1,3}", name):
                raise ValueError(f'"{name}" is not a column\'s letter, such as B. Headings go under words')
        return columns
