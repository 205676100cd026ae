"""Known facts about a site: `[sites.NAME]` in survey.toml."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, model_validator

from stopline_schemas.translatable import RefusedError

_Movement = Literal["through", "left", "right", "u_turn"]
_RoadUser = Literal["car", "heavy", "vehicle", "motorcycle", "bicycle", "pedestrian"]
_STRICT = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


class Conflict(BaseModel):
    """Who gives way to whom. A list that is left out matches anything."""

    model_config = _STRICT

    name: str = Field(min_length=1, description="Names the priority stream in the results.")
    lanes: tuple[str, ...] = Field(default=(), description="Lanes whose four-wheelers give way.")
    movements: tuple[_Movement, ...] = Field(default=(), description="Movements that give way.")
    priority_lanes: tuple[str, ...] = Field(default=(), description="Lanes of the priority stream.")
    priority_classes: tuple[_RoadUser, ...] = Field(default=(), description="Classes of the priority stream.")
    priority_movements: tuple[_Movement, ...] = Field(default=(), description="Movements of the priority stream.")

    @model_validator(mode="after")
    def _names_both_sides(self) -> "Conflict":
        if not (self.lanes or self.movements):
            raise RefusedError("say who gives way, with lanes or movements")
        if not (self.priority_lanes or self.priority_classes):
            raise RefusedError("say who has priority, with priority_lanes or priority_classes")
        return self


class SiteFacts(BaseModel):
    model_config = _STRICT

    driving_side: Literal["left", "right"] | None = Field(default=None, description="The side that traffic keeps to.")
    lanes: int | None = Field(default=None, ge=1, le=20, description="Lanes for four-wheelers.")
    lane_free: bool = Field(default=False, description="One stream across the approach; vehicles may pass abreast.")
    lane_width: float | None = Field(default=None, gt=0, le=10, description="Width of a lane (m).")
    road_width: float | None = Field(default=None, gt=0, le=100, description="Width of the road (m).")
    grade: float | None = Field(default=None, ge=-0.2, le=0.2, description="Grade as a fraction; uphill is positive.")
    turning_radius: float | None = Field(default=None, gt=0, le=500, description="Radius of the turners' path (m).")
    turning_angle: float | None = Field(default=None, gt=0, le=180, description="Angle of the turn (degrees).")
    survey_year: int | None = Field(
        default=None, ge=1900, le=2200, description="Year of the survey, where its times carry no date."
    )
    cycle: float | None = Field(default=None, gt=0, le=1000, description="Signal cycle (s).")
    green: float | None = Field(default=None, gt=0, le=1000, description="Effective green (s).")
    displayed_green: float | None = Field(
        default=None, gt=0, le=1000, description="From green to yellow (s), for sheets that do not show it."
    )
    green_ratio: float | None = Field(default=None, gt=0, le=1, description="Green over cycle.")
    pedestrian_green: float | None = Field(
        default=None, ge=0, le=1000, description="Pedestrians' green, with flashing (s)."
    )
    box_width: float | None = Field(default=None, gt=0, le=50, description="Width of the motorcycle box (m).")
    box_lanes: tuple[str, ...] | None = Field(
        default=None,
        description="Lanes with a motorcycle box; `[]` for none. Default: lanes where one started from a box.",
    )
    motorcycle_lane_width: float | None = Field(
        default=None, gt=0, le=50, description="Width of the motorcycle lane (m)."
    )
    line_distance: float | None = Field(
        default=None, gt=0, le=200, description="From the upstream line to the stop line (m)."
    )
    conflicts: tuple[Conflict, ...] = Field(
        default=(), description="Who gives way to whom, where the default does not hold."
    )
