"""Read what the capacity models need of a site."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from stopline.common.messages import Message
from stopline.common.records import Parameter, SiteCalibration
from stopline.store import queries
from stopline.store.connection import Connection, dicts
from stopline.store.messages import restored
from stopline_schemas.derived import DERIVED
from stopline_schemas.vocabulary import ROAD_USERS


def site_calibrations(db: Connection, numbers: Sequence[int]) -> list[SiteCalibration]:
    own, stale = queries.among(numbers), set(queries.stale_sites(db))
    estimates = defaultdict(list)
    for row in dicts(db, f"SELECT * FROM stored.estimates WHERE {own} AND preferred ORDER BY calibration, place"):
        estimates[row["calibration"]].append(row)
    tables = {name: _by_calibration(db, name, own) for name in ("cycles", "counts", "priority_gaps")}
    counts, hours = _flows(db, own)
    uncoded = defaultdict(list)
    for row in dicts(db, f"SELECT * FROM stored.uncoded WHERE {own} ORDER BY calibration, place"):
        uncoded[row["calibration"]].append(row)
    found = []
    for made in dicts(db, f"SELECT * FROM calibrations WHERE {own} ORDER BY site"):
        number, site, rows = made["calibration"], made["site"], estimates[made["calibration"]]
        outdated = site in stale and made["current"] and not made["pinned"]
        found.append(
            SiteCalibration(
                site,
                number,
                made["pinned"],
                tuple(map(_parameter, rows)),
                np.array([row["correlations"] for row in rows], float).reshape(len(rows), len(rows)),
                json.loads(made["facts"]),
                {name: counts.get((number, name), 0) for name in ROAD_USERS},
                hours.get(number, 0.0),
                (_outdated(site, number),) if outdated else (),
                {name: table[number] for name, table in tables.items()} if made["methods"] else {},
                tuple(uncoded[number]),
            )
        )
    return found


def _outdated(site: str, number: int) -> Message:
    return Message.warning(
        "calibration-outdated",
        "{site}, or a method, has changed since calibration {number}. Run `stopline calibrate`.",
        site=site,
        number=number,
        site_name=site,
    )


def _parameter(row: dict[str, Any]) -> Parameter:
    warnings = map(restored, row["warnings"], row["messages"])
    return replace(Parameter(*(row[field.name] for field in fields(Parameter))), warnings=tuple(warnings))


def _by_calibration(db: Connection, name: str, own: str) -> dict[int, pd.DataFrame]:
    """Straight from the stored table where there is one, since the view looks up every row's origin."""
    columns = [
        f"{c.name} / 1000 AS {c.name}" if c.unit == "s" else c.name for c in DERIVED[name].values() if c.name != "site"
    ]
    source = "stored.counts JOIN stored.counts_kinds USING (kind)" if name == "counts" else f"stored.{name}"
    table = db.execute(
        f"SELECT calibration, {', '.join(columns)} FROM {source} WHERE {own} ORDER BY calibration, place"
    ).df()
    return defaultdict(lambda: table.iloc[:0], iter(table.groupby("calibration")))


def _flows(db: Connection, own: str) -> tuple[dict[tuple[int, str], int], dict[int, float]]:
    """Road users by calibration and class; and each calibration's hours, from first row to last in each recording."""
    inputs = f"SELECT calibration, source, site FROM calibration_inputs WHERE {own}"
    seen = f"FROM passages JOIN ({inputs}) USING (source, site)"
    counts = db.execute(f"SELECT calibration, class, count(*) {seen} WHERE line = 'stop' GROUP BY ALL").fetchall()
    spans = f"SELECT calibration, recording, max(time) - min(time) AS span {seen} WHERE row IS NOT NULL GROUP BY ALL"
    hours = db.execute(f"SELECT calibration, coalesce(sum(span), 0) / 3600 FROM ({spans}) GROUP BY ALL").fetchall()
    return {(number, name): count for number, name, count in counts}, dict(hours)
