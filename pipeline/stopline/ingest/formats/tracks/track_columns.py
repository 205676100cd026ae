"""Which columns of a table hold a track's id, time and place, and what the known data sets mean by them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import pyarrow.compute as pc

from stopline.common.errors import DataError
from stopline.common.messages import Message, joined, phrase
from stopline.ingest.files.grid import Block, Grid, block_of_rows
from stopline.ingest.formats.common.shared_messages import COLUMNS_TABLE, columns_remedy, quoted_cells
from stopline.ingest.formats.common.signal_states import is_colour
from stopline.ingest.formats.common.tab import Tab, find_columns
from stopline.ingest.formats.otanalytics import events as otanalytics
from stopline.ingest.formats.sumo import loops as sumo
from stopline.ingest.values.headers import split_unit
from stopline_schemas.tracks import TRACKS
from stopline_schemas.vocabulary import fold, lookup, plain

_REQUIRED = [name for name, column in TRACKS.items() if column.required]
_USUAL_NAMES = {
    name: "|".join(map(fold, filter(None, [name, *TRACKS[name].aliases.split("|")])))
    for name in (*_REQUIRED, "class", "length", "recording")
}
_USUAL_NAMES["id"] = _USUAL_NAMES["id"].removeprefix("id|") + "|id"  # beside a track's id, "id" numbers the rows
_FRAMES = "|".join(name for name in _USUAL_NAMES["time"].split("|") if "frame" in name)
_NGSIM_TEXT = "Vehicle_ID Frame_ID Total_Frames Global_Time Local_X Local_Y Global_X Global_Y v_Length v_Width v_Class"
_NGSIM_WIDTHS = (18, 24)  # on freeways, and on arterials


@dataclass(frozen=True)
class Format:
    marks: str = ""  # the folded headers by which it is known
    columns: Mapping[str, str] = field(default_factory=dict)  # those that do not have their usual names
    time_unit: str = ""  # where the header does not give it
    unit: str = ""
    point: Literal["centre", "front", "rear"] = "centre"
    y_axis: Literal["up", "down"] | None = None
    words: Mapping[str, str] = field(default_factory=dict)  # its own, for classes
    has_meta_files: bool = False


_SUMO = Format(time_unit="seconds", unit="m", point="front", y_axis="up", words=sumo.TYPES)
# A trailer has a track of its own, behind that of the vehicle that tows it.
_LEVEL_X = Format(unit="m", words={"truckbus": "heavy", "trailer": "ignore"}, has_meta_files=True)
_NGSIM = Format(
    "vehicleid frameid globaltime localx localy",
    {"time": "globaltime", "x": "localx", "y": "localy", "class": "vclass", "length": "vlength"}
    | {"recording": "location"},
    time_unit="milliseconds",
    unit="ft",
    point="front",
    y_axis="up",
    words={"1": "motorcycle", "2": "car", "3": "truck"},
)
_FORMATS = (
    Format(  # INTERACTION and SinD
        "trackid frameid timestampms agenttype x y vx vy",
        {"recording": "caseid"},
        unit="m",
        y_axis="up",
        words=lookup({"pedestrian": "pedestrian/bicycle|pedestrain"}),
    ),
    replace(_LEVEL_X, marks="recordingid trackid frame xcenter ycenter", y_axis="up"),  # inD, rounD, exiD, uniD
    replace(  # highD
        _LEVEL_X,
        marks="frame id x y width height xvelocity yvelocity",
        columns={"box_width": "width", "box_height": "height", "length": "width"},
        y_axis="down",
    ),
    _NGSIM,
    replace(
        _SUMO,
        marks="timesteptime vehicleid vehiclex vehicley",
        columns={"time": "timesteptime", "x": "vehiclex", "y": "vehicley", "length": "vehiclelength"},
    ),
    Format(  # OTVision's detections, as files/ottrk.py lays them out
        "trackid occurrence class x y w h",
        {"time": "occurrence", "box_width": "w", "box_height": "h"},
        time_unit="seconds",
        unit="pixels",
        y_axis="down",
        words=otanalytics.TYPES | {"train": "vehicle", "other": "vehicle"},
    ),
)


@dataclass(frozen=True)
class Source:
    """A table of tracks in a tab."""

    tab: Tab
    header: int
    columns: dict[str, int]
    format: Format

    def name_of(self, column: str) -> str:
        return self.tab.grid.head[self.header][self.columns[column]].strip()


def find_source(tab: Tab, header: int) -> Source | None:
    """Find the columns of tracks. None unless this row heads tracks, or is the first of tracks with no header."""
    rule, row = tab.rule, tab.grid.head[header]
    declared = rule.format == "tracks" or bool(rule.lines) or {"x", "y"} <= rule.columns.keys()
    if _is_data(row):
        if _is_ngsim(row):
            return _source(_with_header(tab, header, _NGSIM_TEXT.split()), 0, _NGSIM, True)
        numbered = all(rule.columns.get(name, "").isdecimal() for name in ("x", "y"))
        return _source(_with_header(tab, header, []), 0, Format(), True) if numbered else None
    known = next((each for each in _FORMATS if tab.header(header).keys() >= set(each.marks.split())), None)
    return _source(tab, header, known or Format(), declared or known is not None)


def _source(tab: Tab, header: int, format_: Format, certain: bool) -> Source | None:
    row, rule = tab.grid.head[header], tab.rule
    names = {split_unit(cell)[0]: at for at, cell in reversed(list(enumerate(row))) if 0 < len(cell) < 200}
    columns = find_columns(names | tab.header(header), _USUAL_NAMES | dict(format_.columns))
    if rule.time_format == "frames":
        columns |= find_columns(names, {"time": _FRAMES})
    if "signal" in rule.columns or _has_own_states(tab, header):
        columns |= find_columns(names, {"signal": "signal", "light": "light"})
    columns = {name: at for name, at in columns.items() if name not in rule.columns}
    named = {name: wanted for name, wanted in rule.columns.items() if wanted and name in TRACKS}
    placed = [name in columns or fold(named.get(name, "\0")) in tab.header(header) for name in _REQUIRED]
    by_number = all(named.get(name, "").isdecimal() for name in ("x", "y")) and sum(map(bool, row)) >= 4
    if not (by_number or all(placed) or (certain and any(placed[2:]))):
        return None
    for name, wanted in named.items():
        numbered = wanted.isdecimal() and fold(wanted) not in tab.header(header)
        if numbered and not 1 <= int(wanted) <= len(row):
            raise DataError(
                Message.error(
                    "column-number-too-high",
                    "has {count} columns, but survey.toml has {name} = {wanted}. Count them from 1.",
                    count=len(row),
                    name=name,
                    wanted=wanted,
                )
            )
        columns[name] = int(wanted) - 1 if numbered else tab.index(header, wanted)
    if not certain and not _ids_repeat(tab, header, columns["id"]):
        return None
    if missing := [name for name in _REQUIRED if name not in columns]:
        choose = columns_remedy(phrase("Name the one to use under [sheets.columns] in survey.toml."))
        raise DataError(
            Message.error(
                "track-column-missing",
                "holds tracks, but no column for {missing}; its columns are {cells}.",
                missing=joined(missing, " or "),
                cells=quoted_cells(row),
                remedy=choose,
            )
        )
    for one, other in (("box_width", "box_height"), ("x2", "y2")):
        if (one in columns) != (other in columns):
            raise DataError(
                Message.error(
                    "half-a-box",
                    "needs both {one} and {other} under {place}, or neither.",
                    one=one,
                    other=other,
                    place=COLUMNS_TABLE,
                )
            )
    if "time" in named:
        format_ = replace(format_, time_unit=format_.time_unit * (fold(named["time"]) == format_.columns.get("time")))
    if named.keys() & {"box_width", "x2"}:
        format_ = replace(format_, y_axis=format_.y_axis or "down")
    return Source(tab, header, columns, format_)


def _has_own_states(tab: Tab, header: int) -> bool:
    """Whether a column headed "signal" holds colours, and nothing else gives them. It might be of indicators."""
    if (at := tab.header(header).get("signal")) is None or tab.rule.signal or tab.companion:
        return False
    return any(is_colour(row[at]) for row in tab.grid.head[header + 1 :] if at < len(row))


def _ids_repeat(tab: Tab, header: int, column: int) -> bool:
    """Whether ids have many rows each, where a log of crossings has only one or two. A blank or -1 is no id."""
    first = next(tab.blocks(header, {"id": column}), None)
    ids = [] if first is None else first.text["id"].filter(pc.match_substring_regex(first.text["id"], r"^[^-]"))
    return len(ids) >= 20 and len(pc.unique(ids)) <= len(ids) / 5


def _is_data(row: Sequence[str]) -> bool:
    return len(row) >= 4 and sum(bool(re.fullmatch(r"[-+]?[\d.,:]+([eE][-+]?\d+)?", plain(cell))) for cell in row) >= 2


def _is_ngsim(row: Sequence[str]) -> bool:
    numbers = [cell.strip().replace(".", "", 1).removeprefix("-") for cell in row]
    return len(row) in _NGSIM_WIDTHS and all(map(str.isdecimal, numbers)) and len(numbers[3]) >= 10


def _with_header(tab: Tab, first: int, names: list[str]) -> Tab:
    """The same tab under a header of these names, and then of the columns' numbers."""
    grid = tab.grid

    def below(header: int, columns: Sequence[int]) -> Iterator[Block]:
        yield block_of_rows([grid.head[first]], first + 1, columns)
        yield from grid.below(first, columns)

    names = names + [str(number + 1) for number in range(len(names), len(grid.head[first]))]
    headed: Grid = replace(grid, head=[names, *grid.head[first:]], below=below)
    return replace(tab, grid=headed)
