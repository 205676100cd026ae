"""Read calibrations. Nothing here imports pandas until a frame is asked for, which keeps `params` quick."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from stopline.common.errors import DataError, suggest
from stopline.store.connection import Connection, dicts
from stopline_schemas.parameters import PARAMETER_COLUMNS, PARAMETERS

if TYPE_CHECKING:
    import pandas as pd

_PARAMETERS = f"SELECT {', '.join(PARAMETER_COLUMNS)} FROM parameters WHERE {{}} ORDER BY site, calibration, place"


def among(numbers: Sequence[int]) -> str:
    """A condition on `calibration`. Numbers are written out, for binding any value makes DuckDB import pandas."""
    return f"calibration IN ({', '.join(str(int(number)) for number in numbers) or 'NULL'})"


def current_numbers(db: Connection, sites: Sequence[str] = ()) -> list[int]:
    """The latest calibration of these sites, or of all."""
    current = dict(db.execute("SELECT site, calibration FROM calibrations WHERE current ORDER BY site").fetchall())
    for site in sites:
        if site not in current:
            waiting = site in stale_sites(db)
            remedy = "Run `stopline calibrate`." if waiting else suggest(site, current)
            raise DataError(f'The site "{site}" has no calibration. {remedy}')
    return [current[site] for site in sites or current]


def site_of(db: Connection, calibration: int) -> str:
    rows = db.execute(f"SELECT site FROM stored.calibrations WHERE {among([calibration])}").fetchall()
    if not rows:
        raise DataError(f"There is no calibration {calibration}. `stopline history` lists them.")
    return rows[0][0]


def chosen_numbers(db: Connection, site: str | None, calibration: int | None) -> list[int]:
    """One calibration if it is named; else the site's latest; else every site's."""
    if calibration is None:
        if not (numbers := current_numbers(db, [] if site is None else [site])):
            raise DataError("The store has no calibration yet. Run `stopline calibrate`.")
        return numbers
    if (owner := site_of(db, calibration)) != (site or owner):
        raise DataError(f'Calibration {calibration} is of "{owner}", not "{site}".')
    return [calibration]


def stale_sites(db: Connection) -> list[str]:
    """Sites whose sheets or facts have changed since their latest calibration."""
    query = """
        WITH latest AS (
            SELECT site, sources FROM stored.calibrations
            QUALIFY calibration = max(calibration) OVER (PARTITION BY site)
        )
        SELECT site FROM stored.site_sources AS now LEFT JOIN latest USING (site)
        WHERE now.sources IS DISTINCT FROM latest.sources OR awaits_calibration
        ORDER BY site
    """
    return [site for (site,) in db.execute(query).fetchall()]


def parameter_rows(db: Connection, numbers: Sequence[int], pooled: Sequence[str] = ()) -> list[dict[str, Any]]:
    """`pooled` narrows them to the pooled estimates of some of our own names."""
    narrowed = f" AND lane IS NULL AND name IN {tuple(name for name in PARAMETERS if name in pooled)}" if pooled else ""
    return dicts(db, _PARAMETERS.format(among(numbers) + narrowed))


def parameters(db: Connection, numbers: Sequence[int]) -> pd.DataFrame:
    frame = db.execute(_PARAMETERS.format(among(numbers))).df()
    frame["warnings"] = frame["warnings"].map(list).astype(object)
    return frame.astype(dict.fromkeys(("lane", "movement", "stream"), "str"))


def view_rows(db: Connection, name: str, numbers: Sequence[int]) -> list[dict[str, Any]]:
    return dicts(db, f"SELECT * FROM {name} WHERE {among(numbers)}")


def view(db: Connection, name: str, numbers: Sequence[int]) -> pd.DataFrame:
    return db.execute(f"SELECT * FROM {name} WHERE {among(numbers)}").df()
