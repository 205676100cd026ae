"""Every threshold of a calibration: `[settings]` in survey.toml, and `calibrate --set`."""

from pydantic import BaseModel, ConfigDict, Field


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    first_saturated_position: int = Field(4, ge=2, le=50, description="First queue position that counts as saturated.")
