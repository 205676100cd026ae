"""Write calibrations and pins."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from stopline.common.records import Estimate, SiteEstimates
from stopline.common.version import __version__
from stopline.store.appending import append, split
from stopline.store.connection import Connection, next_number, now, writing
from stopline_schemas.derived import DERIVED

_LIBRARIES = ("duckdb", "numpy", "pandas", "scipy", "statsmodels")
_FIELDS = [field.name for field in fields(Estimate) if field.name != "influence"]


@dataclass(frozen=True)
class Recipe:
    """All that a calibration depends on. Settings and facts are JSON."""

    site: str
    sources: tuple[int, ...]
    settings: str
    facts: str
    version: str = __version__


@dataclass(frozen=True)
class SiteState:
    sources: tuple[int, ...]
    setups: list[tuple[str, str]]  # settings and facts, from its oldest source to its newest
    rows: int
    latest: Recipe | None


def site_states(db: Connection) -> dict[str, SiteState]:
    """Every site that has a current source."""
    latest = {
        row[0]: Recipe(row[0], tuple(row[1]), *row[2:])
        for row in db.execute(
            "SELECT site, sources, settings, facts, version FROM stored.calibrations "
            "QUALIFY calibration = max(calibration) OVER (PARTITION BY site)"
        ).fetchall()
    }
    sites = db.execute(
        """
        SELECT site, list(source ORDER BY source), list((settings, facts) ORDER BY source), sum(size)
        FROM stored.setups
        JOIN (SELECT source, site, sum(rows) AS size FROM stored.parts GROUP BY ALL) USING (source, site)
        WHERE source IN (SELECT source FROM stored.sources WHERE withdrawn IS NULL)
        GROUP BY site ORDER BY site
        """
    ).fetchall()
    return {site: SiteState(tuple(sources), setups, rows, latest.get(site)) for site, sources, setups, rows in sites}


def recipe_of(db: Connection, calibration: int) -> Recipe:
    query = "SELECT site, sources, settings, facts, version FROM stored.calibrations WHERE calibration = ?"
    site, sources, *rest = db.execute(query, [calibration]).fetchall()[0]
    return Recipe(site, tuple(sources), *rest)


def add_calibrations(
    out: Path, recipes: Sequence[Recipe], tables: Mapping[str, pd.DataFrame], results: Mapping[str, SiteEstimates]
) -> None:
    """One transaction. All is made ready first, with the calibrations numbered from 0, to keep the connection short."""
    numbers = {recipe.site: index for index, recipe in enumerate(recipes)}
    made = {"created": now(), "libraries": _libraries()}
    rows: dict[str, list[dict[str, object]]] = {"calibrations": [], "estimates": [], "notes": []}
    for number, recipe in enumerate(recipes):
        result = results[recipe.site]
        correlations = iter(result.correlation.astype(np.float32))
        rows["calibrations"].append({"calibration": number, **vars(recipe), **made})
        for place, (group, estimate) in enumerate(result.estimates, 1):
            row = {"calibration": number, "place": place, "lane": group.lane, "movement": group.movement}
            row |= {"stream": group.stream, "correlations": next(correlations) if estimate.preferred else None}
            rows["estimates"].append(row | {name: getattr(estimate, name) for name in _FIELDS})
        rows["notes"] += [{"calibration": number, "place": p, **note._asdict()} for p, note in enumerate(result.notes)]
    small = {name: pa.Table.from_pylist(own) for name, own in rows.items() if own}
    large = {name: split(name, _as_stored(name, table, numbers)) for name, table in tables.items() if len(table)}

    with writing(out) as db:
        first = next_number(db, "calibration", "calibrations")
        for name, table in small.items():
            db.register("new", table)
            db.execute(
                f"INSERT INTO stored.{name} BY NAME SELECT * REPLACE (calibration + {first} AS calibration) FROM new"
            )
        for name, frame in large.items():
            append(db, name, frame, calibration=first)
        settle(db, list(numbers))


def settle(db: Connection, sites: Sequence[str]) -> None:
    """Record that these sites' latest calibrations answer to what survey.toml says now."""
    db.execute(
        "UPDATE stored.setups SET awaits_calibration = false WHERE awaits_calibration AND site IN ?", [list(sites)]
    )


def set_pin(db: Connection, site: str, calibration: int | None) -> None:
    db.execute("UPDATE stored.pins SET unpinned = ? WHERE site = ? AND unpinned IS NULL", [now(), site])
    if calibration is not None:
        db.execute("INSERT INTO stored.pins VALUES (?, ?, ?, NULL)", [site, calibration, now()])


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
