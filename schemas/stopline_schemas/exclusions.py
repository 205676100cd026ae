"""Rows to leave out, kept beside their sheet so that the sheet itself is never changed."""

from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field, field_validator

from stopline_schemas.columns import GAP_TABLE, PASSAGES
from stopline_schemas.translatable import RefusedError

ENDING = ".exclusions.toml"
# What a row is known by. Its number is not among them, for that changes when the sheet is sorted.
KNOWN_BY = {name: column.kind for name, column in (PASSAGES | GAP_TABLE).items() if name != "exclude"}
KNOWN_BY |= {"vehicle_type": "label", "tab": "label"}
_STRICT = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def exclusions_of(sheet: Path) -> Path:
    """north.xlsx.exclusions.toml for north.xlsx."""
    return sheet.with_name(sheet.name + ENDING)


class Exclusion(BaseModel):
    model_config = _STRICT

    reason: str = Field(min_length=1, description="Why the row is left out.")
    was_row: int | None = Field(default=None, description="Where it was then. This only tells identical rows apart.")
    cells: dict[str, float | str] = Field(description="What it holds, as codes, and as seconds on the sheet's clock.")

    @field_validator("cells")
    @classmethod
    def _name_a_row(cls, cells: dict[str, float | str]) -> dict[str, float | str]:
        for name, value in cells.items():
            if name not in KNOWN_BY:
                raise RefusedError('"{name}" is not one of {choices}', name=name, choices=", ".join(KNOWN_BY))
            if isinstance(value, str) and KNOWN_BY[name] not in ("code", "label"):
                raise RefusedError("{name} must be a number", name=name)
            if not isinstance(value, str) and KNOWN_BY[name] in ("code", "label"):
                raise RefusedError("{name} must be text in quotes", name=name)
        if not cells.keys() & {"time", "arrival_time", "gap"}:
            raise RefusedError("give the row's time, arrival_time or gap")
        return cells


class Exclusions(BaseModel):
    model_config = _STRICT

    rows: tuple[Exclusion, ...] = ()
