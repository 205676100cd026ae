"""A table of tracks, and the lines that cut it into passages: `[[sheets.lines]]` in survey.toml."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from stopline_schemas.columns import Column, by_name
from stopline_schemas.vocabulary import CLASSES, MOVEMENTS, ROAD_USERS

Point = tuple[float, float]

# Aliases come best first.
TRACKS = by_name(
    Column(
        "id",
        "label",
        "The same on every row of one road user.",
        aliases="track id|tracker id|tracking id|trajectory id|traj id|object id|obj id|agent id|road user id"
        "|vehicle id|veh id|car id|track|tid|車両ID",
        required=True,
    ),
    Column(
        "time",
        "time",
        "When it was there.",
        "s",
        "timestamp|t|date time|時刻|frame|frame id|frame number|frame no|frame index|frame num|frame idx",
        required=True,
    ),
    Column(
        "x",
        "number",
        "Its place, in metres, feet, pixels or degrees of longitude.",
        aliases="x center|center x|x centre|centre x|cx|pos x|position x|x pos|world x|utm x|easting|longitude|lon|lng",
        required=True,
    ),
    Column(
        "y",
        "number",
        "The same on the other axis.",
        aliases="y center|center y|y centre|centre y|cy|pos y|position y|y pos|world y|utm y|northing|latitude|lat",
        required=True,
    ),
    Column(
        "class",
        "code",
        "What it is; `vehicle` by default. A track takes the word that most of its rows have.",
        aliases="agent type|vehicle class|vehicle type|object type|class name|type|label|category|車種",
        codes=CLASSES,
    ),
    Column("length", "number", "Its length, in the unit of x and y; in metres if they are degrees.", aliases="車長"),
    Column("box_width", "number", "The width of its box in a picture. Then x and y are the box's top left corner."),
    Column("box_height", "number", "The height of that box."),
    Column("x2", "number", "The corner of its box that is opposite x and y."),
    Column("y2", "number", "The same on the other axis."),
    Column("recording", "label", "Sets apart the clips of one file, whose ids and clocks start again."),
    Column("signal", "label", "The state of this road user's signal, where each row carries it."),
    Column("light", "label", "Which signal that is."),
)


class Line(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    start: Point = Field(description="One end, as `[x, y]` in the tracks' own coordinates.")
    end: Point = Field(description="The other end.")
    kind: Literal["stop", "exit", "waiting"] = Field(
        default="stop",
        description="A stop line gives passages, an exit their `movement`, and a waiting line their `arrival_time`.",
    )
    lane: str | None = Field(
        default=None, min_length=1, description="The lane of its passages. An exit or a waiting line serves only this."
    )
    site: str | None = Field(default=None, min_length=1, description="The same for the site; by default the file's.")
    towards: Point | None = Field(
        default=None, description="The direction of travel that counts, as `[dx, dy]`; by default the commoner one."
    )
    movement: str | None = Field(
        default=None, description="The movement of those who cross it. At an exit, by default the way that they turned."
    )
    classes: tuple[str, ...] = Field(default=(), description="The classes that it counts; by default all.")
    signal: str | None = Field(default=None, description="Its light in the signal log: a header, an id or a link.")
    may_be_empty: bool = Field(default=False, description="It is no error if nothing crosses it.")

    @model_validator(mode="after")
    def _can_be_crossed(self) -> "Line":
        along = (self.end[0] - self.start[0], self.end[1] - self.start[1])
        if not any(along):
            raise ValueError("start and end are the same point")
        if self.towards and self.towards[0] * along[1] == self.towards[1] * along[0]:
            raise ValueError("towards must point across the line: it is a direction, [dx, dy]")
        if self.movement and self.movement not in MOVEMENTS:
            raise ValueError(f'movement "{self.movement}" is not one of {", ".join(MOVEMENTS)}')
        if unknown := [name for name in self.classes if name not in ROAD_USERS]:
            raise ValueError(f'classes: "{unknown[0]}" is not one of {", ".join(ROAD_USERS)}')
        return self
