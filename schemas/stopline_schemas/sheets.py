"""How to read a file as it is: `[[sheets]]` in survey.toml."""

import datetime as dt
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr, model_validator

from stopline_schemas.columns import GAP_TABLE, PASSAGES
from stopline_schemas.counts import CountRule
from stopline_schemas.settings import Settings
from stopline_schemas.sites import SiteFacts
from stopline_schemas.tracks import TRACKS, Line
from stopline_schemas.translatable import RefusedError
from stopline_schemas.vocabulary import OWN_WORDS, SIGNALS, fold, lookup

TimeFormat = Literal[
    "auto",
    "seconds",
    "milliseconds",
    "microseconds",
    "nanoseconds",
    "minutes",
    "hours",
    "frames",
    "timecode",
    "minutes.seconds",
    "excel_days",
    "excel_minutes",
]
_STRICT = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)
_COLUMNS = {**GAP_TABLE, **PASSAGES}
_Texts = Annotated[
    tuple[str, ...], BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
]
_Time = Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, dt.time | dt.date) else value)]


def _type_name(name: str) -> str:
    if not fold(name) or fold(name) in OWN_WORDS or lookup(OWN_WORDS).get(fold(name)) in SIGNALS:
        raise RefusedError('"{name}" is a class, and cannot name a type. Map it under [sheets.values.class]', name=name)
    return name


_VehicleTypes = dict[
    Annotated[str, AfterValidator(_type_name)],
    Literal["car", "heavy", "vehicle", "motorcycle", "bicycle", "pedestrian"],
]


def _key(meaning: str, default: Any = None, **limits: Any) -> Any:
    return Field(default, description=meaning, **limits)


class SignalPlan(BaseModel):
    model_config = _STRICT

    first_green: _Time = Field(description="The onset of any one green on the sheet's clock: seconds, or a clock time.")
    cycle: float = Field(ge=10, le=1000, description="The cycle (s).")
    green: float = Field(gt=0, description="From green to yellow (s).")
    yellow: float = _key("From yellow to red (s).", 3.0, gt=0)

    @model_validator(mode="after")
    def _fits(self) -> "SignalPlan":
        if self.green + self.yellow >= self.cycle:
            raise RefusedError("green and yellow must add up to less than the cycle")
        return self


class SheetRule(BaseModel):
    model_config = _STRICT

    files: _Texts = _key("A name or pattern such as `north-*.xlsx`, or a list of them.", ("*",))
    tabs: _Texts = _key("Apply this entry to these tabs only: names or patterns. A hidden tab needs its name.", ())
    ignore: bool = _key("Do not read these files or tabs.", False)
    site: str | None = _key("The site of rows that name none.", min_length=1)
    recording: str | None = _key("The recording of rows that name none.", min_length=1)
    tabs_are: Literal["recordings", "lanes", "sites"] | None = _key("What a workbook's tabs stand for.")
    format: Literal["auto", "log", "worksheet", "boris", "otanalytics", "controller", "sumo", "counts", "tracks"] = (
        _key("The layout; detected from the column names by default.", "auto")
    )
    encoding: str | None = _key("A text file's encoding, such as `cp932`, `cp874` or `cp1252`.")
    decimal: Literal[".", ","] | None = _key("The decimal mark, where the cells do not show it.")
    time_format: TimeFormat = _key("What a plain number in a time column means.", "auto")
    fps: float | None = _key("Frames a second; 29.97 means 30000/1001.", ge=1, le=1000)
    drop_frame: bool = _key("Timecodes are drop-frame though they lack the `;` mark.", False)
    date_order: Literal["dmy", "mdy"] | None = _key("How to read 01/02/2026.")
    clock_offset: float = _key("Seconds to add to every time, for a second camera.", 0.0, ge=-1e10, le=1e10)
    columns: dict[str, str] = _key('Our column to the sheet\'s header; `""` leaves ours unread.', {})
    values: dict[str, dict[str, str]] = _key("For a column, the sheet's words to our codes or labels.", {})
    defaults: dict[str, str] = _key("For a column that is missing or blank, the code or label to use.", {})
    only: dict[str, _Texts] = _key("For a header, the values whose rows are read. Others are passed over.", {})
    signal: SignalPlan | None = _key("A fixed signal plan, for sheets without signal times.")
    cells: Literal["times", "headways"] = _key("What the cells of a classic worksheet hold.", "times")
    counts: CountRule | None = _key("How to read a turning count whose shape is not recognised.")
    detectors: str | None = _key("A controller log's detector table.")
    signals: str | None = _key("The signal log of tracks or SUMO loops; by default SUMO's or SinD's beside them.")
    links: dict[str, Annotated[int, Field(ge=0)]] = _key("For each SUMO loop, its signal link's index.", {})
    lines: tuple[Line, ...] = _key("The lines that cut tracks into passages.", ())
    sections: str | None = _key("The `.otflow` file of OTAnalytics' tracks; by default the one beside them.")
    point: Literal["centre", "front", "rear"] | None = _key("The point of a vehicle that its track follows.")
    y_axis: Literal["up", "down"] | None = _key("Which way y runs in tracks: up on a map, down in a picture.")
    video: _Texts = _key("The recording's video file, or its parts in order, from this file's folder.", ())
    video_offset: _Time = _key("The sheet's time at the video's start: seconds, or a clock time.", "0")

    _vehicle_types: dict[str, str] = PrivateAttr({})

    @property
    def vehicle_types(self) -> dict[str, str]:
        """Those of its survey."""
        return self._vehicle_types

    def among(self, survey: "Survey") -> "SheetRule":
        """The same entry, knowing its survey's vehicle types."""
        rule = self.model_copy()
        rule._vehicle_types = dict(survey.vehicle_types)
        return rule

    @model_validator(mode="after")
    def _names_known_things(self) -> "SheetRule":
        for table in ("columns", "values", "defaults"):
            for name in getattr(self, table):
                allowed = [n for n, c in _COLUMNS.items() if table == "columns" or c.kind in ("code", "label")]
                allowed += [n for n in TRACKS if n not in allowed and table == "columns"]
                if name not in allowed:
                    raise RefusedError(
                        '{table}: "{name}" is not one of {choices}', table=table, name=name, choices=", ".join(allowed)
                    )
        return self


class Survey(BaseModel):
    model_config = _STRICT

    sheets: tuple[SheetRule, ...] = ()
    sites: dict[str, SiteFacts] = {}
    settings: Settings = Settings()
    vehicle_types: _VehicleTypes = {}

    @model_validator(mode="after")
    def _maps_to_known_codes(self) -> "Survey":
        for number, rule in enumerate(self.sheets, 1):
            targets = [(name, code) for name, words in rule.values.items() for code in words.values()]
            for name, code in [*targets, *rule.defaults.items()]:
                codes, types = _COLUMNS[name].codes, self.vehicle_types if name == "class" else {}
                if codes and code and fold(code) not in {*lookup(codes), *map(fold, types)}:
                    choices = ", ".join([*codes, *types])
                    raise RefusedError(
                        'sheets[{number}]: "{code}" is not a code for {name}; choose from {choices}',
                        number=number,
                        code=code,
                        name=name,
                        choices=choices,
                    )
        return self
