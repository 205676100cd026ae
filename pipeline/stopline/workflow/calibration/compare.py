"""Test the difference between two sites, lanes, recordings, periods or calibrations."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from stopline.common.errors import DataError, UsageError, suggest
from stopline.common.records import DEFAULT_OUT
from stopline.estimate.contrast import contrasts
from stopline.estimate.selection import Tables, between, number_alike, with_labels
from stopline.estimate.sites import estimate_sites
from stopline.ingest.values.times import Notation, Unreadable, parse_time
from stopline.store import connection, queries, recipes
from stopline.store.history import calibrated_sites
from stopline.store.observations import derived_tables
from stopline.workflow.results import PathName, name_list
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
    Both are estimated afresh from their stored observations, by the best method that they share. `vehicle_type`
    tells apart the rows of a volume. Do not quote a row unless `first_determined` and `second_determined` are true.
    """
    names = name_list(names)
    for name in names:
        if name not in PARAMETERS:
            raise UsageError(f'"{name}" is not a parameter. {suggest(name, PARAMETERS, most=30)}')
    sides = []
    with connection.reading(Path(out)) as db:
        sites = set(calibrated_sites(db))
        for selection in (_selection(side, sites) for side in (first, second)):
            numbers = queries.chosen_numbers(db, selection.site, selection.calibration)
            if len(numbers) > 1:
                raise UsageError("Name the site on each side, as in north:lane=1.")
            sides.append((recipes.recipe_of(db, numbers[0]), _selected(derived_tables(db, numbers), selection)))
    number_alike([tables for _, tables in sides])
    pooled = [
        [
            (g, e)
            for g, e in estimate_sites(tables, *recipes.ingredients([recipe]))[recipe.site].estimates
            if g.lane is None
        ]
        for recipe, tables in sides
    ]
    rows = [row for name in names or PARAMETERS for row in contrasts(name, *pooled)]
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
    labels = {column: getattr(selection, column) for column in ("lane", "movement", "stream", "recording")}
    tables = with_labels(tables, {column: str(label) for column, label in labels.items() if label is not None})
    if selection.start is None and selection.end is None:
        return tables
    return between(tables, _seconds(selection.start, -np.inf), _seconds(selection.end, np.inf))


def _seconds(time: float | str | None, otherwise: float) -> float:
    if not isinstance(time, str):
        return otherwise if time is None else time
    if re.fullmatch(r"\s*\d+:\d+\s*", time):
        raise UsageError(f'"{time}" may be hours and minutes, or minutes and seconds. Write h:mm:ss.')
    try:
        return parse_time(time, Notation())[0] / 1000
    except Unreadable as error:
        raise UsageError(f'"{time}" {error}') from None
