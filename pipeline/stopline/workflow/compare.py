"""Test the difference between two sites, lanes, recordings, periods or calibrations."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stopline.common.clock import DATED, DAY
from stopline.common.errors import DataError, UsageError, suggest
from stopline.common.records import DEFAULT_OUT, Estimate, Group
from stopline.estimate.contrast import contrast
from stopline.estimate.sites import estimate_sites
from stopline.ingest.parsing.times import Notation, Unreadable, parse_time
from stopline.store import calibrations, connection, queries
from stopline.store.observations import derived_tables
from stopline.workflow.calibrate import Tables, ingredients
from stopline.workflow.results import PathName
from stopline_schemas.parameters import PARAMETERS

_KEYS = {"site": "site", "lane": "lane", "movement": "movement", "stream": "stream", "recording": "recording"}
_KEYS |= {"calibration": "calibration", "from": "start", "to": "end"}
_KEY = re.compile(r"(?:^|[:,])\s*([a-z]+)=")


@dataclass(frozen=True)
class Selection:
    """One side of a comparison. `start` and `end` are seconds or h:mm:ss on the video's clock, or times of day."""

    site: str | None = None
    lane: str | None = None
    movement: str | None = None
    stream: str | None = None
    recording: str | None = None
    calibration: int | None = None
    start: float | str | None = None
    end: float | str | None = None


def compare(
    first: str | int | Selection,
    second: str | int | Selection,
    *,
    names: Iterable[str] = (),
    out: PathName = DEFAULT_OUT,
) -> pd.DataFrame:
    """A row for each parameter that both have: second less first, with a 95% interval and a two-sided p.

    A side is a Selection, a calibration's number, a site, or text such as "north:lane=2,from=7:00:00,to=9:00:00".
    Both are estimated afresh from their stored observations, by the best method that they share.
    """
    names = [names] if isinstance(names, str) else list(names)
    for name in names:
        if name not in PARAMETERS:
            raise UsageError(f'"{name}" is not a parameter. {suggest(name, PARAMETERS, most=30)}')
    sides = []
    with connection.reading(Path(out)) as db:
        sites = {site for (site,) in db.execute("SELECT DISTINCT site FROM calibrations").fetchall()}
        for selection in (_selection(side, sites) for side in (first, second)):
            numbers = queries.chosen_numbers(db, selection.site, selection.calibration)
            if len(numbers) > 1:
                raise UsageError("Name the site on each side, as in north:lane=1.")
            sides.append((calibrations.recipe_of(db, numbers[0]), _selected(derived_tables(db, numbers), selection)))
    _number_alike([tables for _, tables in sides])
    pooled = [
        [(g, e) for g, e in estimate_sites(tables, *ingredients([recipe]))[recipe.site].estimates if g.lane is None]
        for recipe, tables in sides
    ]
    rows = [row for name in names or PARAMETERS for row in _contrasts(name, *pooled)]
    if not rows:
        has = [", ".join(dict.fromkeys(e.name for _, e in side)) or "nothing" for side in pooled]
        raise DataError(f"The two have no such parameter in common. The first has {has[0]}; the second has {has[1]}.")
    return pd.DataFrame(rows)


def _selection(side: str | int | Selection, sites: set[str]) -> Selection:
    if isinstance(side, Selection):
        return side
    if side in sites:
        return Selection(str(side))
    if isinstance(side, int) or side.isdecimal():
        return Selection(calibration=int(side))
    site = max((site for site in sites if side.startswith(f"{site}:")), key=len, default="")
    head, *pieces = _KEY.split(side[len(site) :])
    chosen: dict[str, Any] = {"site": site or head or None}
    if site and head:
        chosen["lane"] = head[1:]
    for key, value in zip(pieces[::2], pieces[1::2], strict=True):
        if key not in _KEYS or (key == "calibration" and not value.isdecimal()):
            raise UsageError(f'"{key}={value}" is not understood. {suggest(key, _KEYS)}')
        chosen[_KEYS[key]] = int(value) if key == "calibration" else value
    return Selection(**chosen)


def _selected(tables: Tables, selection: Selection) -> Tables:
    for column in ("lane", "movement", "stream", "recording"):
        if (wanted := getattr(selection, column)) is not None:
            known = sorted({word for t in tables.values() if column in t for word in t[column].dropna().unique()})
            if str(wanted) not in known:
                raise DataError(f'There is no {column} "{wanted}" on that side. {suggest(str(wanted), known)}')
            tables = {name: t[t[column] == str(wanted)] if column in t else t for name, t in tables.items()}
    if selection.start is not None or selection.end is not None:
        start, end = _seconds(selection.start, -np.inf), _seconds(selection.end, np.inf)
        cycles = tables["cycles"]
        onsets = cycles["video_time"].fillna(cycles["green"]).groupby(cycles["cycle"]).first()
        for name, table in tables.items():  # a cycle goes whole to the period in which its green began
            time = table["cycle"].map(onsets).astype(float).fillna(table["video_time"])
            if max(start, end if end < np.inf else 0) < DATED / 1000:
                time = time.where(time < DATED / 1000, time % (DAY / 1000))
            tables[name] = table[(time >= start) & (time < end)]
    return {name: table.reset_index(drop=True) for name, table in tables.items()}


def _seconds(time: float | str | None, otherwise: float) -> float:
    if not isinstance(time, str):
        return otherwise if time is None else time
    if re.fullmatch(r"\s*\d+:\d+\s*", time):
        raise UsageError(f'"{time}" may be hours and minutes, or minutes and seconds. Write h:mm:ss.')
    try:
        return parse_time(time, Notation())[0] / 1000
    except Unreadable as error:
        raise UsageError(f'"{time}" {error}') from None


def _number_alike(sides: list[Tables]) -> None:
    """Give a cycle or a driver that is on both sides one number, and all others their own."""
    numbers: dict[tuple[Any, ...], int] = {}

    def renumbering(table: pd.DataFrame, column: str, *identity: str) -> dict[int, int]:
        rows = table.dropna(subset=column).drop_duplicates(column)[[column, "site", "recording", *identity]]
        keys = rows.astype(object).where(rows.notna(), None).itertuples(index=False)
        return {old: numbers.setdefault((column, *key), len(numbers) + 1) for old, *key in keys}

    for tables in sides:
        cycles = renumbering(tables["cycles"], "cycle", "green")
        gaps = tables["gaps"]
        drivers = renumbering(
            gaps.assign(row=gaps["row"].where(gaps["video_time"].isna())), "driver", "lane", "video_time", "row"
        )
        gaps["driver"] = gaps["driver"].map(drivers).astype("Int32")
        for name, table in tables.items():
            if name != "cycles":
                table["cycle"] = table["cycle"].map(cycles).astype("Int32")


def _contrasts(name: str, *sides: list[tuple[Group, Estimate]]) -> Iterator[dict[str, Any]]:
    """Where each side has one movement and stream they are compared; otherwise like goes with like."""
    first, second = ([(group, each) for group, each in side if each.name == name] for side in sides)
    lone = len(dict(first)) == len(dict(second)) == 1
    for group, other_group in product(dict(first), dict(second)):
        if lone or group[1:] == other_group[1:]:
            pairs = product((e for g, e in first if g == group), (e for g, e in second if g == other_group))
            one, other = min(pairs, key=lambda pair: pair[0].method != pair[1].method)  # each is in order of preference
            labels = {
                "movement": (group.movement, other_group.movement),
                "stream": (group.stream, other_group.stream),
                "method": (one.method, other.method),
            }
            row = {"name": name} | {key: a if a == b else f"{a} / {b}" for key, (a, b) in labels.items()}
            yield row | contrast(one, other)
