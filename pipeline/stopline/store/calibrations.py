"""Write calibrations."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import cache
from importlib.metadata import version
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from stopline.common.records import KEYS, Estimate, SiteEstimates
from stopline.store.appending import WithKinds, append, split
from stopline.store.connection import Connection, next_number, now
from stopline.store.messages import stored_message, stored_warnings
from stopline.store.recipes import Recipe, settle
from stopline_schemas.derived import DERIVED

_LIBRARIES = ("duckdb", "numpy", "pandas", "scipy", "statsmodels")
_FIELDS = [field.name for field in fields(Estimate) if field.name not in ("influence", *KEYS)]


class NewCalibrations(NamedTuple):
    """The rows of some sites' calibrations, numbered from 0. They are made without a connection, as in a worker."""

    sites: list[str]
    small: dict[str, pa.Table]
    large: dict[str, WithKinds | pd.DataFrame]


def prepare_calibrations(
    recipes: Sequence[Recipe], tables: Mapping[str, pd.DataFrame], results: Mapping[str, SiteEstimates]
) -> NewCalibrations:
    numbers = {recipe.site: index for index, recipe in enumerate(recipes)}
    made = {"created": now(), "libraries": _libraries()}
    rows: dict[str, list[dict[str, object]]] = {"calibrations": [], "estimates": [], "notes": []}
    for number, recipe in enumerate(recipes):
        result = results[recipe.site]
        correlations = iter(result.correlation.astype(np.float32))
        rows["calibrations"].append({"calibration": number, **vars(recipe), **made})
        for place, (group, estimate) in enumerate(result.estimates, 1):
            row = {"calibration": number, "place": place} | dict(zip(KEYS, group[1:], strict=True))
            row["correlations"] = next(correlations) if estimate.preferred else None
            rows["estimates"].append(
                row | {name: getattr(estimate, name) for name in _FIELDS} | stored_warnings(estimate.warnings)
            )
        for place, note in enumerate(result.notes):
            said = {"message": stored_message(note.text), **note._asdict()}
            rows["notes"].append({"calibration": number, "place": place, **said})
    small = {name: pa.Table.from_pylist(own) for name, own in rows.items() if own}
    large = {name: split(name, _as_stored(name, table, numbers)) for name, table in tables.items() if len(table)}
    return NewCalibrations(list(numbers), small, large)


def add_calibrations(db: Connection, new: NewCalibrations) -> None:
    first = next_number(db, "calibration", "calibrations")
    for name, table in new.small.items():
        db.register("new", table)
        db.execute(
            f"INSERT INTO stored.{name} BY NAME SELECT * REPLACE (calibration + {first} AS calibration) FROM new"
        )
    for name, frame in new.large.items():
        append(db, name, frame, calibration=first)
    settle(db, new.sites)


def _as_stored(name: str, table: pd.DataFrame, numbers: Mapping[str, int]) -> pd.DataFrame:
    """The table is in order of site."""
    codes = table["site"].array.codes
    calibration = np.array([numbers[site] for site in table["site"].cat.categories], np.int32).take(codes)
    starts = np.searchsorted(codes, np.arange(codes.max() + 1, dtype=codes.dtype)).astype(np.int32)
    place = np.arange(1, len(table) + 1, dtype=np.int32) - starts.take(codes)
    timed = {c.name: table[c.name].to_numpy() * 1000 for c in DERIVED.get(name, {}).values() if c.unit == "s"}
    return table.assign(calibration=calibration, place=place, **timed)


@cache
def _libraries() -> str:
    return json.dumps({name: version(name) for name in _LIBRARIES})
