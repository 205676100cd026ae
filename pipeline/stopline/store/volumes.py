"""Read counts and volumes. Nothing here imports pandas until a frame is asked for."""

from __future__ import annotations

import datetime as dt
import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from stopline.common.counts import CountedHour, Flow
from stopline.common.messages import loads
from stopline.store.connection import Connection, dicts
from stopline.store.messages import with_messages

if TYPE_CHECKING:
    import pandas as pd

_OF_SITES = "site IN (SELECT unnest($sites::VARCHAR[]))"
_IN_THE_HOUR = "start + coalesce(date - $date::DATE, 0) * 86400 - $start BETWEEN 0 AND 3599"


def count_files(db: Connection) -> list[dict[str, Any]]:
    """A row for each junction in each current file of counts."""
    query = """
        SELECT site, source, file, sha256, rules, summary, record, warnings, messages
        FROM (SELECT DISTINCT site, source FROM stored.turning_counts)
        JOIN stored.sources USING (source) JOIN stored.count_summaries USING (source)
        WHERE withdrawn IS NULL ORDER BY site, file
    """
    files = [*map(with_messages, dicts(db, query))]
    for file in files:
        if record := file.pop("record"):
            file["summary"] = loads(record)
    return files


def counted_sites(db: Connection) -> list[str]:
    return list(dict.fromkeys(row["site"] for row in count_files(db)))


def intervals(db: Connection, sites: Sequence[str]) -> pd.DataFrame:
    order = "site, kind, date, CASE kind WHEN 'log' THEN recording END, start"
    order += ", approach, lane, movement, turn, class, vehicle_type"
    return _frame(db, f"SELECT * FROM volumes WHERE {_OF_SITES} ORDER BY {order}", sites)


def peak_hours(db: Connection, sites: Sequence[str]) -> pd.DataFrame:
    """Each site's busiest hour comes first."""
    order = "site, kind, period <> 'busiest', CASE period WHEN 'busiest' THEN -volume END, date, start, recording"
    return _frame(db, f"SELECT * FROM peak_hours WHERE {_OF_SITES} ORDER BY {order}", sites)


def off_clock(db: Connection, sites: Sequence[str]) -> pd.DataFrame:
    """The quarters of those peak hours of logs that do not begin at a quarter of the clock."""
    return _frame(db, f"SELECT *, 'log' AS kind FROM stored.log_off_clock WHERE {_OF_SITES}", sites)


def _frame(db: Connection, query: str, sites: Sequence[str]) -> pd.DataFrame:
    return db.sql(query, params={"sites": list(sites)}).to_arrow_table().to_pandas()


def whole_hours(db: Connection, site: str) -> list[dict[str, Any]]:
    """Those of its counts, the busiest first."""
    query = "SELECT * FROM stored.hours WHERE site = ? AND kind = 'count' ORDER BY volume DESC, date, start"
    return dicts(db, query, [site])


def counted_hour(db: Connection, site: str, date: dt.date | None, start: int, factor: float | None) -> CountedHour:
    query = f"""
        SELECT approach, turn, movement, class, sum(count)::BIGINT FROM turning_counts
        WHERE current AND site = $site AND (date IS NULL) = ($date::DATE IS NULL) AND {_IN_THE_HOUR}
        GROUP BY ALL ORDER BY ALL
    """
    flows = db.execute(query, {"site": site, "date": date, "start": start}).fetchall()
    query = (
        "SELECT facts FROM stored.setups JOIN files USING (source) WHERE withdrawn IS NULL AND site = ? ORDER BY source"
    )
    facts = {key: value for (text,) in db.execute(query, [site]).fetchall() for key, value in json.loads(text).items()}
    return CountedHour(site, date, start, factor, tuple(Flow(*flow) for flow in flows), facts.get("driving_side"))


def pcu_rows(db: Connection, sites: Sequence[str]) -> list[dict[str, Any]]:
    """From the calibration that the models use. Those of through traffic come first."""
    query = f"""
        SELECT * FROM parameters
        WHERE name = 'pcu' AND preferred AND lane IS NULL AND {_OF_SITES} AND calibration IN (
            SELECT calibration FROM calibrations WHERE current OR pinned
            QUALIFY row_number() OVER (PARTITION BY site ORDER BY pinned DESC) = 1
        )
        ORDER BY site, movement IS DISTINCT FROM 'through', n DESC
    """
    return dicts(db, query, {"sites": list(sites)})


def peaks_of_count(db: Connection, site: str) -> list[dict[str, Any]]:
    query = "SELECT * FROM peak_hours WHERE site = ? AND kind = 'count' ORDER BY volume DESC, date, start"
    return dicts(db, query, [site])


def uncoded(db: Connection, sites: Sequence[str]) -> list[dict[str, Any]]:
    """The stretches that each site's latest calibration found."""
    query = f"""
        SELECT site, uncoded.* FROM stored.uncoded JOIN calibrations USING (calibration)
        WHERE current AND {_OF_SITES} ORDER BY site, place
    """
    return dicts(db, query, {"sites": list(sites)})


def use_uncoded(db: Connection, sites: Sequence[str], stretches: pd.DataFrame) -> None:
    """For this connection, the views of volumes take these stretches in place of the sites' stored ones."""
    db.execute("SET VARIABLE searched_sites = ?::VARCHAR[]", [list(sites)])
    db.register("found", stretches)
    db.execute("""
        SET VARIABLE searched_uncoded = (
            SELECT list(struct_pack(
                site := site::VARCHAR, recording := recording::VARCHAR, lane := lane::VARCHAR, kind := kind::VARCHAR,
                start_time := start_time::BIGINT, end_time := end_time::BIGINT
            )) FROM found
        )
    """)


def uncounted_rows(db: Connection, sites: Sequence[str]) -> list[tuple[str, int]]:
    """How many of each site's motor vehicles are excluded, together with its bad rows."""
    query = f"""
        SELECT site, count(*) FROM (
            SELECT site FROM passages
            WHERE current AND exclude IS NOT NULL AND class IN ('car', 'heavy', 'vehicle', 'motorcycle')
            UNION ALL
            SELECT site FROM skipped_rows WHERE current
        )
        WHERE {_OF_SITES} GROUP BY site ORDER BY site
    """
    return db.execute(query, {"sites": list(sites)}).fetchall()
