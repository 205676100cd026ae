"""Read the derived tables, and what a model needs of a site."""

import json
from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np
import pandas as pd

from stopline.common.records import Parameter, SiteCalibration
from stopline.store import queries
from stopline.store.connection import Connection, dicts
from stopline_schemas.derived import DERIVED
from stopline_schemas.vocabulary import ROAD_USERS


def derived_tables(db: Connection, numbers: Sequence[int]) -> dict[str, pd.DataFrame]:
    """In the order and types in which the estimators saw them, with each row's origin."""
    tables = {}
    for name, columns in DERIVED.items():
        query = f"SELECT * EXCLUDE (place) FROM {name} WHERE {queries.among(numbers)} ORDER BY site, calibration, place"
        table = db.execute(query).df().astype(dict.fromkeys(("file", "tab", "exclude"), "str"))
        for column in (column.name for column in columns.values() if column.kind in ("code", "label")):
            words = table[column].astype("str")
            table[column] = words.astype(pd.CategoricalDtype(sorted(words.dropna().unique())))
        tables[name] = table
    return tables


def skipped_rows(db: Connection, numbers: Sequence[int]) -> pd.DataFrame:
    return db.execute(queries.skipped_rows_query(numbers)).df()


def site_calibration(db: Connection, site: str) -> SiteCalibration:
    """The site's pinned calibration, or else its latest."""
    pinned = db.execute("SELECT calibration FROM calibrations WHERE pinned AND site = ?", [site]).fetchone()
    number = pinned[0] if pinned else queries.current_numbers(db, [site])[0]
    own = queries.among([number])
    rows = dicts(db, f"SELECT * FROM stored.estimates WHERE {own} AND preferred ORDER BY place")
    names = [field.name for field in fields(Parameter)]
    parameters = tuple(replace(Parameter(*(row[n] for n in names)), warnings=tuple(row["warnings"])) for row in rows)
    facts = json.loads(db.execute(f"SELECT facts FROM calibrations WHERE {own}").fetchall()[0][0])
    counts, hours = _flows(db, own)
    stale = not pinned and site in queries.stale_sites(db)
    warnings = (f"{site}, or a method, has changed since calibration {number}. Run `stopline calibrate`.",) * stale
    correlation = np.array([row["correlations"] for row in rows], float).reshape(len(rows), len(rows))
    return SiteCalibration(site, number, bool(pinned), parameters, correlation, facts, counts, hours, warnings)


def _flows(db: Connection, own: str) -> tuple[dict[str, int], float]:
    seen = f"SELECT * FROM passages SEMI JOIN (FROM calibration_inputs WHERE {own}) USING (source, site)"
    counts = dict(db.execute(f"SELECT class, count(*) FROM ({seen}) WHERE line = 'stop' GROUP BY 1").fetchall())
    spans = f"SELECT max(time) - min(time) AS span FROM ({seen}) WHERE row IS NOT NULL GROUP BY recording"
    seconds = db.execute(f"SELECT coalesce(sum(span), 0) FROM ({spans})").fetchall()[0][0]
    return {name: counts.get(name, 0) for name in ROAD_USERS}, seconds / 3600
