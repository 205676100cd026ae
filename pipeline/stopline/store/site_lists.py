"""Which sites the store has, and what it holds of each."""

from collections.abc import Sequence
from typing import Any

from stopline.store.connection import Connection, dicts
from stopline.store.queries import among


def sites_with_sheets(db: Connection) -> list[str]:
    """Those of every file that is in use, a turning count too."""
    return _names(db, "SELECT DISTINCT site FROM stored.setups JOIN files USING (source) WHERE withdrawn IS NULL")


def surveyed_sites(db: Connection) -> list[str]:
    return _names(db, "SELECT site FROM stored.site_sources ORDER BY site")


def calibrated_sites(db: Connection) -> list[str]:
    return _names(db, "SELECT site FROM calibrations WHERE current ORDER BY site")


def setups(db: Connection) -> list[dict[str, Any]]:
    return dicts(db, "SELECT source, site, facts FROM stored.setups ORDER BY ALL")


def every_calibration(db: Connection) -> list[dict[str, Any]]:
    return dicts(db, "SELECT site, calibration, created, pinned FROM calibrations ORDER BY ALL")


def calibration_rows(db: Connection, numbers: Sequence[int]) -> list[dict[str, Any]]:
    return dicts(db, f"SELECT * FROM calibrations WHERE {among(numbers)} ORDER BY site")


def counted_peak_hours(db: Connection) -> list[dict[str, Any]]:
    return dicts(db, "SELECT * FROM peak_hours WHERE kind = 'count' ORDER BY date, start, period")


def _names(db: Connection, query: str) -> list[str]:
    return [name for (name,) in db.execute(query).fetchall()]
